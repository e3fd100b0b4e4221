"""Walking a project's applications up the scores, which keeps rules about pairs of students linear in size."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np
from ortools.sat.python import cp_model

from matchround.arrays import Ints
from matchround.cpsat.placement import Expr, Literal, PlacementModel, negate, total


class RunningCount:
    """How many of a growing list of literals are true, given that at most `most` are."""

    def __init__(self, placement: PlacementModel, most: int) -> None:
        self._placement = placement
        self._most = most
        self._sure = 0
        self._undecided = 0
        self._parts: list[Expr | Literal] = []

    def extend(self, literals: list[Literal]) -> None:
        for literal in literals:
            if isinstance(literal, bool):
                self._sure += literal
            else:
                self._undecided += 1
                self._parts.append(literal)

    def add_count(self, count: Expr, most: int) -> None:
        if isinstance(count, int):
            self._sure += count
        else:
            self._undecided += most
            self._parts.append(count)

    def unless(self, excuse: Literal) -> Expr:
        """At least the count so far, unless the excuse holds."""
        if excuse is True:
            return 0
        sure = self._sure * total([negate(excuse)]) if self._sure else 0
        most = min(self._undecided, self._most - self._sure)
        if most <= 0:
            return sure
        model = self._placement.model
        if len(self._parts) > 1 or not isinstance(self._parts[0], cp_model.IntVar):
            count = model.new_int_var(0, most, "")
            model.add(count == total(self._parts))
            self._parts = [count]
        if excuse is False:
            return sure + total(self._parts)
        paid = model.new_int_var(0, most, "")
        model.add(paid + most * excuse >= total(self._parts))
        return sure + paid


def ascending_ties(applications: Ints, level: Ints) -> Iterator[list[int]]:
    ordered = applications[np.argsort(level[applications], kind="stable")]
    for _, pairs in groupby(zip(level[ordered].tolist(), ordered.tolist(), strict=True), key=lambda pair: pair[0]):
        yield [application for _, application in pairs]
