"""Justified envy, (12)–(14), in a size that is linear in the applications."""

from collections.abc import Iterator

import numpy as np

from matchround.arrays import Ints, Mask
from matchround.cpsat.placement import Expr, Literal, PlacementModel, negate, total
from matchround.cpsat.sweep import RunningCount, ascending_ties

Contest = Iterator[tuple[list[Literal], list[Literal]]]
"""Going up the scores: whether each possible wanter at this score is content, and whether each applicant is in."""


def forbid_envy(placement: PlacementModel, *, within_type_only: bool) -> None:
    """(13), or with every type in one pool, (12)."""
    for applications, types in _projects(placement):
        for pool in (types == t for t in np.unique(types)) if within_type_only else [np.full(len(types), True)]:
            _forbid(placement, _contest(placement, applications, envious=pool, enviable=pool))


def forbid_cross_type_envy(placement: PlacementModel) -> None:
    for applications, types in _projects(placement):
        for t in np.unique(types):
            _forbid(placement, _contest(placement, applications, envious=types == t, enviable=types != t))


def cross_type_envy(placement: PlacementModel) -> Expr:
    """(14), summed: whoever wants a project pays a running count of its lower-scored holders of other types."""
    terms: list[Expr] = []
    for applications, types in _projects(placement):
        seats = int(placement.arrays.upper[placement.arrays.project[applications[0]]])
        for t in np.unique(types):
            below = RunningCount(placement, seats)
            for contents, holders in _contest(placement, applications, envious=types == t, enviable=types != t):
                terms += map(below.unless, contents)
                below.extend(holders)
    return total(terms)


def _forbid(placement: PlacementModel, contest: Contest) -> None:
    """One cutoff literal for each score says that someone lower is in. If so, nobody at this score may want in."""
    lower_holders: list[Literal] = []
    for contents, holders in contest:
        if contents and lower_holders:
            lower_holders = [placement.implied_by(lower_holders)]
            for content in contents:
                placement.require_any([negate(lower_holders[0]), content])
        lower_holders += holders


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
        yield [placement.content(a) for a in tie if a in wanting], [placement.holds(a) for a in tie if a in holding]
