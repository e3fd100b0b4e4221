"""Cuts that keep groups whole. A relaxation would fill a team's last seat with a third of a trio.

A team's size is a knapsack of parties: groups, and students on their own. The cuts are its mixed-integer roundings,
taken after the parties that are mostly in have been counted by their absence.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from matchround.arrays import Arrays, Ints
from matchround.cpsat.placement import PlacementModel
from matchround.search.linear.program import NO_LIMIT, Floats, Rows, of_literals, values_of

_TOLERANCE = 1e-4
_LEAST_VIOLATION = 0.02


class _Knapsack(NamedTuple):
    """`weights @ parties >= least * is_open`. A maximum has its signs turned."""

    parties: Ints
    weights: Ints
    least: int
    is_open: int


class GroupCuts:
    def __init__(self, placement: PlacementModel) -> None:
        self._knapsacks = list(_knapsacks(placement))

    def violated_by(self, values: Floats) -> Rows | None:
        cuts = [cut for knapsack in self._knapsacks if (cut := _best_rounding(knapsack, values))]
        if not cuts:
            return None
        row = np.repeat(np.arange(len(cuts)), [len(cut.parties) + 1 for cut in cuts])
        references = np.concatenate([np.append(cut.parties, cut.is_open) for cut in cuts])
        coefficients = np.concatenate([np.append(cut.weights, -cut.least) for cut in cuts])
        zeros = np.zeros(len(cuts), dtype=np.int64)
        return of_literals(row, references, coefficients, zeros, zeros + NO_LIMIT)


def _knapsacks(placement: PlacementModel) -> Iterator[_Knapsack]:
    arrays, reference = placement.arrays, placement.reference
    sizes = _party_sizes(arrays)[arrays.student] * placement.allowed
    for j, limit in enumerate(arrays.limits[: len(arrays.projects)]):
        leading = limit.applications[sizes[limit.applications] > 0]
        if (sizes[leading] > 1).any():
            parties = np.array([reference(placement.holds(a)) for a in leading.tolist()], dtype=np.int64)
            for sign, bound in (1, limit.lower), (-1, limit.upper or 0):
                yield _Knapsack(
                    parties, sign * sizes[leading], sign * (bound - limit.fixed), ~reference(placement.closed[j])
                )


def _party_sizes(arrays: Arrays) -> Ints:
    """One member stands for a group, and the others count 0. A group with a fixed or shared member counts singly."""
    sizes = np.ones(len(arrays.students), dtype=np.int64)
    for ids in arrays.market.together:
        members = sorted({arrays.student_index[student] for student in ids})
        if members and (sizes[members] == 1).all() and arrays.fixed.keys().isdisjoint(members):
            sizes[members] = 0
            sizes[members[0]] = len(members)
    return sizes


def _best_rounding(knapsack: _Knapsack, values: Floats) -> _Knapsack | None:
    parts, is_open = values_of(knapsack.parties, values), float(values_of(np.array(knapsack.is_open), values))
    if (np.minimum(parts, is_open - parts) < _TOLERANCE).all():
        return None
    # A row for each divisor, and each number of the fullest parties that are counted by their absence.
    position = np.argsort(np.argsort(-parts, kind="stable"))
    is_turned = position < np.arange(1 + np.count_nonzero(parts > _TOLERANCE))[:, None]
    divisor = np.arange(2, np.abs(knapsack.weights).max() + 2)[:, None, None]
    weights = np.where(is_turned, -knapsack.weights, knapsack.weights)
    least = knapsack.least - (is_turned @ knapsack.weights)[:, None]
    rest = least % divisor
    rounded = rest * (weights // divisor) + np.minimum(weights % divisor, rest)
    bound = rest * (least // divisor + 1) - (rounded * is_turned).sum(axis=2, keepdims=True)
    rounded, bound = np.where(is_turned, -rounded, rounded).reshape(-1, len(parts)), bound.ravel()
    violation = (bound * is_open - rounded @ parts) / np.maximum(np.abs(rounded).max(axis=1), 1)
    best = int(violation.argmax())
    if violation[best] < _LEAST_VIOLATION:
        return None
    return knapsack._replace(weights=rounded[best], least=int(bound[best]))
