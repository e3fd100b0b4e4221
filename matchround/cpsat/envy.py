"""Justified envy, (12)–(14), in a size that is linear in the applications."""

from collections.abc import Container, Iterator

import numpy as np

from matchround.arrays import Ints, Mask
from matchround.cpsat.placement import Cutoff, Expr, Literal, PlacementModel, negate, total
from matchround.cpsat.sweep import RunningCount, ascending_ties

Contest = Iterator[tuple[int, list[Literal], list[Literal]]]
"""Going up the levels: each, whether its possible wanters are content, and whether its applicants are in."""


def forbid_envy(placement: PlacementModel, *, within_type_only: bool, spared: Container[int] = ()) -> None:
    """(13), or with every type in one pool, (12)."""
    for applications, types in _projects(placement):
        project = int(placement.arrays.project[applications[0]])
        if project in spared:
            continue
        for kind in np.unique(types).tolist() if within_type_only and len(placement.arrays.types) > 1 else [None]:
            pool = np.full(len(types), True) if kind is None else types == kind
            cutoffs = _forbid(placement, _contest(placement, applications, envious=pool, enviable=pool))
            placement.cutoffs += [Cutoff(is_low, project, kind, level) for level, is_low in cutoffs.items()]


def forbid_cross_type_envy(placement: PlacementModel) -> None:
    for applications, types in _projects(placement):
        for t in np.unique(types):
            _forbid(placement, _contest(placement, applications, envious=types == t, enviable=types != t))


def count_envy(placement: PlacementModel, *, across_types_only: bool) -> Expr:
    """(14), summed: whoever wants a project pays a running count of its lower-scored holders."""
    terms: list[Expr] = []
    for applications, types in _projects(placement):
        seats = int(placement.arrays.upper[placement.arrays.project[applications[0]]])
        for envious in (types == t for t in np.unique(types)) if across_types_only else [np.full(len(types), True)]:
            below, enviable = RunningCount(placement, seats), ~envious if across_types_only else envious
            for _, contents, holders in _contest(placement, applications, envious=envious, enviable=enviable):
                terms += map(below.unless, contents)
                below.extend(holders)
    return total(terms)


def _forbid(placement: PlacementModel, contest: Contest) -> dict[int, Literal]:
    """One cutoff literal for each score says that someone lower is in. If so, nobody at this score may want in."""
    lower_holders: list[Literal] = []
    cutoffs = {}
    for level, contents, holders in contest:
        if contents and lower_holders:
            cutoffs[level] = placement.implied_by(lower_holders)
            lower_holders = [cutoffs[level]]
            for content in contents:
                placement.require_any([negate(cutoffs[level]), content])
        lower_holders += holders
    return cutoffs


def _projects(placement: PlacementModel) -> Iterator[tuple[Ints, Ints]]:
    arrays = placement.arrays
    for applications in arrays.by_project:
        placement.clock.check()
        if len(applications):
            yield applications, arrays.type_of[arrays.student[applications]]


def _contest(placement: PlacementModel, applications: Ints, *, envious: Mask, enviable: Mask) -> Contest:
    level = placement.arrays.level
    wanters = applications[envious & placement.may_want[applications]]
    holders = applications[enviable & placement.allowed[applications]]
    if not len(wanters) or not len(holders):
        return
    wanting = set(wanters[level[wanters] > level[holders].min()].tolist())
    holding = set(holders[level[holders] < level[wanters].max()].tolist())
    for tie in ascending_ties(np.array(sorted(wanting | holding), dtype=np.int64), level):
        contents = [placement.content(a) for a in tie if a in wanting]
        yield int(level[tie[0]]), contents, [placement.holds(a) for a in tie if a in holding]
