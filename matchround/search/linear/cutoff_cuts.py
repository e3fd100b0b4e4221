"""Cuts that make the linear relaxation of fairness nearly exact.

A relaxation can lower a cutoff by half, and seat those above it in the other half. So a project's bounds are asked of
each half alone: they are multiplied by the cutoff's literal, and by its negation.
"""

from functools import partial

import numpy as np

from matchround.arrays import Arrays, Ints
from matchround.cpsat.intakes import intakes_of
from matchround.cpsat.placement import PlacementModel
from matchround.search.linear.program import NO_LIMIT, Floats, Rows, of_literals, values_of

_TOLERANCE = 1e-4
_LEAST_VIOLATION = 0.02


class CutoffCuts:
    def __init__(self, placement: PlacementModel) -> None:
        self._arrays = arrays = placement.arrays
        reference = placement.reference
        self._holds = np.array([reference(placement.holds(a)) for a in range(len(arrays))], dtype=np.int64)
        ties = arrays.student * (arrays.largest_rank + 1) + arrays.rank
        self._end_of_tie = np.searchsorted(ties, ties, side="right")
        intakes = intakes_of(arrays)
        # A row for each cutoff and each intake that lies wholly under it.
        cases = [
            (cutoff, intake)
            for cutoff in placement.cutoffs
            for intake in intakes[cutoff.project]
            if cutoff.type is None or cutoff.type == intake.type
        ]
        self._members = [intake.applications for _, intake in cases]
        self._is_low, self._is_open, self._level, self._least, self._most = (
            np.array(
                [
                    (
                        reference(cutoff.is_low),
                        ~reference(placement.closed[cutoff.project]),
                        cutoff.level,
                        intake.upper if cutoff.is_full_otherwise and intake.type is None else intake.lower,
                        intake.upper,
                    )
                    for cutoff, intake in cases
                ],
                dtype=np.int64,
            )
            .reshape(-1, 5)
            .T
        )

    def violated_by(self, values: Floats) -> Rows | None:
        value = partial(values_of, values=values)
        cases = np.flatnonzero(np.abs(value(self._is_low) - 0.5) < 0.5 - _TOLERANCE)
        if not len(cases):
            return None
        arrays, count = self._arrays, len(cases)
        is_low, is_open, least, most = self._is_low[cases], self._is_open[cases], self._least[cases], self._most[cases]
        case = np.repeat(np.arange(count), [len(self._members[k]) for k in cases.tolist()])
        member = np.concatenate([self._members[k] for k in cases.tolist()])
        held = value(self._holds)
        running = np.concatenate([[0], np.cumsum(held)])
        elsewhere = running[self._end_of_tie] - running[arrays.first[arrays.student]] - held
        is_above = arrays.level[member] >= self._level[cases][case]
        # While the cutoff is low, whoever is above it is in, unless they do as well elsewhere.
        low_part = np.maximum(value(is_low)[case] - elsewhere[member], 0) * is_above
        is_in = low_part > _TOLERANCE
        is_always_in = is_above & (held[member] - low_part > (value(is_open) - value(is_low))[case] + _TOLERANCE)
        each, rest = np.arange(count), is_in & ~is_always_in

        def low_parts(chosen: Ints, rows: Ints) -> list[tuple[Ints, Ints, Ints | int]]:
            position, other = _other_places(arrays, member[chosen], self._end_of_tie)
            return [(rows[chosen], is_low[case[chosen]], 1), (rows[chosen][position], self._holds[other], -1)]

        second = case + count
        terms = [
            # With the cutoff low, those who must be in fit.
            (case[~is_above], self._holds[member[~is_above]], 1),
            *low_parts(np.flatnonzero(is_in), case),
            (each, is_low, -most),
            # With it high, those above it are enough.
            (second[is_above & ~is_always_in], self._holds[member[is_above & ~is_always_in]], -1),
            *low_parts(np.flatnonzero(rest), second),
            (second[is_always_in], is_open[case[is_always_in]], -1),
            (second[is_always_in], is_low[case[is_always_in]], 1),
            (each + count, is_open, least),
            (each + count, is_low, -least),
        ]
        row, references, signs = map(np.concatenate, zip(*(np.broadcast_arrays(*term) for term in terms), strict=True))
        is_violated = np.bincount(row, signs * value(references), 2 * count) > _LEAST_VIOLATION
        if not is_violated.any():
            return None
        zeros = np.zeros(2 * count, dtype=np.int64)
        return of_literals(row, references, signs, zeros - NO_LIMIT, zeros).only(is_violated)


def _other_places(arrays: Arrays, applications: Ints, end_of_tie: Ints) -> tuple[Ints, Ints]:
    """Each application's position, as often as its student has others that are as good, and those others."""
    start = arrays.first[arrays.student[applications]]
    counts = end_of_tie[applications] - start
    position = np.repeat(np.arange(len(applications)), counts)
    other = np.arange(counts.sum()) + (start - np.cumsum(counts) + counts)[position]
    return position[other != applications[position]], other[other != applications[position]]
