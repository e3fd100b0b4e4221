"""Bilateral stability as a CP-SAT model, of a size that is linear in the applications."""

from collections.abc import Sequence
from copy import copy
from fractions import Fraction
from itertools import combinations
from math import lcm

import numpy as np

from matchround.arrays import Ints
from matchround.clock import Clock
from matchround.cpsat.formulation import Formulation
from matchround.cpsat.placement import Expr, Literal, PlacementModel, negate, total
from matchround.cpsat.rules import Relaxation
from matchround.cpsat.scope import Scope
from matchround.methods.proportional.groups import Groups

_LARGEST_COEFFICIENT = 2**40


class Bilateral(Formulation):
    def __init__(self, groups: Groups, scope: Scope, clock: Clock) -> None:
        strict = copy(groups.arrays)
        strict.rank = np.arange(len(strict)) - strict.first[strict.student] + 1
        super().__init__(PlacementModel(strict, scope, clock), Relaxation.NONE)
        self._groups = groups
        self._adjusted: list[Literal] = []
        for project in range(len(groups.of_project)):
            clock.check()
            self._add_project(project)

    def penalty(self, objective: str) -> Expr:
        return total(self._adjusted)

    def _add_project(self, project: int) -> None:
        groups, placement = self._groups, self.placement
        own, seats = groups.of_project[project], int(groups.arrays.upper[project])
        counts = {g: self._number(placement.count(groups.members[g]), min(seats, len(groups.members[g]))) for g in own}
        size = self._number(total(counts.values()), seats)
        protected = {g: self._binds(counts[g], size, groups.bands[g].lower, 1) for g in own}
        surplus = {g: self._binds(counts[g], size, groups.bands[g].upper, -1) for g in own}
        telling = {g: self._telling(groups.members[g]) for g in own}
        drained = {g: self._forbid_envy(telling[g]) for g in own}

        is_full, is_capped = self._literal(), self._literal()
        placement.require(size >= seats, [is_full])
        starved = [self._both(protected[g], drained[g]) for g in own if protected[g] is not False]
        placement.require_any([is_full, is_capped, *starved])
        for g in own:
            placement.require_any([negate(is_capped), drained[g], surplus[g]])
        self._add_up_to_less_than_one([(groups.bands[g].upper, negate(drained[g])) for g in own], is_capped)
        if len(own) > 1:
            self._excuse_envy(np.concatenate(list(telling.values())), protected, surplus)

    def _binds(self, count: Expr, size: Expr, share: Fraction, side: int) -> Literal:
        """Keeps a lower share (side 1) or an upper one (-1). True only where it is met exactly, or is adjusted."""
        if share == (0 if side > 0 else 1):
            return False
        placement = self.placement
        margin = side * (count * share.denominator - size * share.numerator)
        tolerance = share.denominator + share.numerator - 1
        binds, is_adjusted = self._literal(), self._literal()
        placement.require(margin + tolerance * total([is_adjusted]) >= 0)
        placement.require(margin <= tolerance * total([is_adjusted]), [binds])
        placement.require_any([negate(is_adjusted), binds])
        self._adjusted.append(is_adjusted)
        return binds

    def _telling(self, best_first: Ints) -> Ints:
        """Of a group's certain holders only the weakest can matter, and of those who surely wait only the best."""
        placement = self.placement
        sure, waits = placement.sure[best_first], placement.surely_wants[best_first]
        is_weakest_sure = sure & (np.cumsum(sure) == sure.sum())
        may_be_best_waiting = placement.may_want[best_first] & (np.cumsum(waits) - waits == 0)
        telling: Ints = best_first[placement.free[best_first] | is_weakest_sure | may_be_best_waiting]
        return telling

    def _forbid_envy(self, best_first: Ints) -> Literal:
        """Whoever is ahead of a holder in their group is content. Returns a literal for all of it being content."""
        placement = self.placement
        passes: Literal = True
        for application in best_first.tolist():
            placement.require_any([negate(placement.holds(application)), passes])
            passes = self._both(passes, placement.content(application))
        return passes

    def _excuse_envy(self, applications: Ints, protected: dict[int, Literal], surplus: dict[int, Literal]) -> None:
        """Above some line in the order of merit only the surplus wait, and below it only the protected are placed."""
        groups, placement = self._groups, self.placement
        is_above: Literal = True
        for application in applications[np.argsort(groups.standing[applications])].tolist():
            g = int(groups.of_application[application])
            placement.require_any([negate(placement.holds(application)), protected[g], is_above])
            if placement.may_want[application]:
                before, is_above = is_above, self._literal()
                placement.require_any([negate(is_above), before])
                placement.require_any([negate(is_above), placement.content(application), surplus[g]])

    def _add_up_to_less_than_one(self, parts: Sequence[tuple[Fraction, Literal]], when: Literal) -> None:
        whole = lcm(*(part.denominator for part, _ in parts))
        if whole <= _LARGEST_COEFFICIENT:
            counted = total(int(part * whole) * total([counts]) for part, counts in parts)
            self.placement.require(counted <= whole - 1, [when])
            return
        for number in range(1, len(parts) + 1):
            for some in combinations(parts, number):
                if sum(part for part, _ in some) >= 1:
                    self.placement.require_any([negate(when), *(negate(counts) for _, counts in some)])

    def _both(self, first: Literal, second: Literal) -> Literal:
        """True only if both are."""
        return negate(self.placement.implied_by([negate(first), negate(second)]))

    def _literal(self) -> Literal:
        return self.placement.model.new_bool_var("")

    def _number(self, value: Expr, most: int) -> Expr:
        if isinstance(value, int):
            self.placement.require(value <= most)
            return value
        number = self.placement.model.new_int_var(0, most, "")
        self.placement.require(number == value)
        return number
