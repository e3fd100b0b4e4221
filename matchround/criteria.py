"""Objectives as criteria: whole numbers to minimise in turn. `greedy` and `generous` are one for each rank."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from matchround import lottery
from matchround.arrays import NONE, Arrays, AssignmentVector, Ints
from matchround.cpsat.scope import Scope
from matchround.result import ObjectiveValue

_MAXIMISED = ("size", "greedy", "leftover")
_LISTS = ("greedy", "generous")


class Criterion(NamedTuple):
    objective: str
    costs: Ints | None = None
    """What holding each application adds. None where the criterion is no such sum."""
    constant: int = 0

    def sum_over(self, held: AssignmentVector) -> int:
        assert self.costs is not None
        return self.constant + int(self.costs[held[held != NONE]].sum())

    def floor(self, arrays: Arrays) -> int:
        """The value if each student could take their cheapest option."""
        return self.constant + int(self._cheapest(arrays).sum())

    def narrow(self, arrays: Arrays, scope: Scope, cap: int) -> Scope:
        """Without the options that alone would take the value over the cap."""
        if self.costs is None:
            return scope
        dearest = self._cheapest(arrays) + cap - self.floor(arrays)
        return Scope(scope.allowed & (self.costs <= dearest[arrays.student]), scope.must_place | (dearest < 0))

    def _cheapest(self, arrays: Arrays) -> Ints:
        cheapest = np.zeros(len(arrays.students), dtype=np.int64)
        if self.costs is not None:
            np.minimum.at(cheapest, arrays.student, self.costs)
        return cheapest


def criteria_for(arrays: Arrays, objectives: Sequence[str]) -> list[Criterion]:
    """Placing the most leftovers comes after all that was asked for."""
    names = [*objectives, "leftover"] if arrays.is_leftover.any() else objectives
    return [criterion for name in names for criterion in _criteria_of(arrays, name)]


def _criteria_of(arrays: Arrays, name: str) -> Iterator[Criterion]:
    ranks = range(1, max(1, arrays.largest_rank) + 1)
    match name:
        case "size" | "leftover":
            counted = arrays.is_leftover == (name == "leftover")
            fixed = sum(1 for i, j in arrays.fixed.items() if j != NONE and counted[i])
            yield Criterion(name, -counted[arrays.student].astype(np.int64), -fixed)
        case "rank":
            yield Criterion(name, arrays.rank)
        case "greedy":
            yield from (Criterion(name, -(arrays.rank == rank).astype(np.int64)) for rank in ranks)
        case "generous":
            yield from (Criterion(name, (arrays.rank == rank).astype(np.int64)) for rank in reversed(ranks))
        case "moves":
            yield _moves(arrays)
        case _:
            yield Criterion(name)


def _moves(arrays: Arrays) -> Criterion:
    costs = np.zeros(len(arrays), dtype=np.int64)
    constant = 0
    for student_id, project_id in (arrays.market.base or {}).items():
        i = arrays.student_index[student_id]
        j = NONE if project_id is None else arrays.project_index[project_id]
        own = slice(arrays.first[i], arrays.first[i + 1])
        constant += arrays.fixed.get(i, NONE) != j
        costs[own] = 1 if j == NONE else np.where(arrays.project[own] == j, -1, 0)
    return Criterion("moves", costs, constant)


def tie_break(arrays: Arrays) -> Criterion:
    """Settles equal optima with a weight for each student and project that only the seed decides."""
    students = _words([lottery.draw(arrays.seed, student) for student in arrays.students])
    projects = _words([lottery.draw_for_project(arrays.seed, project.id) for project in arrays.projects])
    mixed = students[arrays.student] ^ projects[arrays.project]
    # Multiplying and folding makes one student's weights independent of another's.
    for _ in range(2):
        mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
    return Criterion("tie-break", -1 - (mixed >> np.uint64(40)).astype(np.int64))


def _words(digests: list[bytes]) -> "np.ndarray[tuple[int], np.dtype[np.uint64]]":
    # The last bytes, as the first decide the lottery's order.
    return np.frombuffer(b"".join(digest[-8:] for digest in digests), dtype=">u8").astype(np.uint64)


def objective_values(
    arrays: Arrays, criteria: Sequence[Criterion], values: Sequence[int], bounds: Sequence[int]
) -> tuple[ObjectiveValue, ...]:
    """Criteria as a result reports them. A list has a bound only once it is proved."""
    reported = []
    for name, rows in groupby(zip(criteria, values, bounds, strict=True), key=lambda row: row[0].objective):
        sign = -1 if name in _MAXIMISED else 1
        own_values, own_bounds = zip(*((sign * value, sign * bound) for _, value, bound in rows), strict=True)
        if name in _LISTS:
            counts = list(own_values[: arrays.largest_rank])
            reported.append(ObjectiveValue(name, counts, counts if own_values == own_bounds else None))
        else:
            reported.append(ObjectiveValue(name, own_values[0], own_bounds[0]))
    return tuple(reported)
