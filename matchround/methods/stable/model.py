"""What narrowing leaves in doubt, as a CP-SAT model: one literal for each limit and priority between the bounds."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby, pairwise

import numpy as np

from matchround.arrays import Ints
from matchround.clock import Clock
from matchround.cpsat.placement import Expr, Literal, PlacementModel, negate, total
from matchround.cpsat.rules import HardRules, Relaxation
from matchround.cpsat.scope import Scope
from matchround.methods.stable.contest import EVERYONE
from matchround.methods.stable.narrowing import Narrowing

_LONGEST_SUM = 40


class CutoffModel:
    def __init__(self, narrowing: Narrowing, clock: Clock, relaxation: Relaxation = Relaxation.NONE) -> None:
        self._narrowing = narrowing
        self._contest = contest = narrowing.contest
        self._arrays = arrays = contest.arrays
        # The solver's path settles equal optima here, so published lotteries rest on this very model.
        self.placement = placement = PlacementModel(arrays, self._scope(), clock, eager=True)
        for project in np.flatnonzero(arrays.may_close & ~narrowing.may_open_or_close[: len(arrays.projects)]).tolist():
            placement.closed[project] = bool(narrowing.closed[project])
        self.rules = HardRules(placement, relaxation)
        self.rules.add_side_conditions()

        settled = placement.sure[narrowing.entries.application]
        self._settled = np.bincount(narrowing.entries.limit[settled], minlength=len(contest.seats)).tolist()
        self._applications: dict[int, list[int]] = defaultdict(list)
        """For each limit in doubt, its unsettled applications, best first."""
        self._passes: dict[int, dict[int, Literal]] = defaultdict(dict)
        """For each limit, whether each priority in doubt passes, highest first."""
        self._gates: dict[int, dict[int, Literal]] = defaultdict(dict)
        """For each application, whether each limit in doubt lets it in."""
        self._reached: dict[int, Literal] = {}
        for limit, application in zip(*(each.tolist() for each in narrowing.entries.where(~settled)), strict=True):
            self._add_entry(limit, application)
        self._add_induced()
        for limit in sorted({*self._applications, *np.flatnonzero(narrowing.may_open_or_close).tolist()}):
            clock.check()
            self._add_limit(limit)
        self._add_leftovers()

    def bars(self, solution: Ints) -> Ints:
        bars = self._narrowing.low.copy()
        for limit, levels in self._passes.items():
            failing = (priority for priority, passes in levels.items() if not solution[_index(passes)])
            bars[limit] = next(failing, bars[limit])
        return bars

    def _scope(self) -> Scope:
        arrays, narrowing = self._arrays, self._narrowing
        allowed = (arrays.rank == 0) & (self._contest.project_bars(narrowing.low) == EVERYONE)[arrays.project]
        allowed[narrowing.possible] = True
        return Scope(allowed, narrowing.placed)

    def _add_entry(self, limit: int, application: int) -> None:
        priority = int(self._contest.priority[application])
        conditions: list[Literal] = []
        if priority <= self._narrowing.high[limit]:
            if priority not in self._passes[limit]:
                self._passes[limit][priority] = self.placement.model.new_bool_var("")
            conditions.append(self._passes[limit][priority])
        if self._narrowing.may_open_or_close[limit]:
            conditions.append(negate(self.placement.closed[limit]))
        self._applications[limit].append(application)
        self._gates[application][limit] = self._all_of(conditions)

    def _add_induced(self) -> None:
        """A student holds the first application that all its limits let in: (32), (34)."""
        placement, student = self.placement, self._arrays.student
        unsettled = np.flatnonzero(placement.free & (self._arrays.rank > 0)).tolist()
        for _, applications in groupby(unsettled, key=student.__getitem__):
            placement.clock.check()
            reached: Literal = True
            for application in applications:
                holds, gates = placement.holds(application), self._gates[application].values()
                for gate in gates:
                    placement.require_any([negate(holds), gate])
                placement.require_any([holds, negate(reached), *map(negate, gates)])
                self._reached[application] = reached
                reached = self._all_of([reached, negate(holds)])

    def _add_limit(self, limit: int) -> None:
        """A priority passes exactly when the demand above it leaves it room."""
        placement, seats, levels = self.placement, int(self._contest.seats[limit]), self._passes[limit]
        rejects_all = self._contest.ties == "reject-all"
        above: list[Expr | Literal] = [self._settled[limit]]
        takers: list[Expr | Literal] = []
        for priority, tied in groupby(self._applications[limit], key=self._contest.priority.__getitem__):
            passes = levels.get(int(priority), True)
            demand = [self._demands(limit, list(own)) for _, own in groupby(tied, key=self._arrays.student.__getitem__)]
            if passes is not True:
                above = self._shortened(above, self._settled[limit] + len(self._applications[limit]))
                needed = total([*above, *demand] if rejects_all else [*above, 1])
                placement.require(needed <= seats, when=[passes])
                placement.require(needed > seats, when=[negate(passes)])
            above += demand
            if self._narrowing.may_open_or_close[limit]:
                takers += [self._all_of([passes, each]) for each in demand]
        for higher, lower in pairwise(levels.values()):
            placement.require_any([higher, negate(lower)])
        if levels:
            self._add_head_count(limit)
        if self._narrowing.may_open_or_close[limit]:
            self._add_closing(limit, total(takers))

    def _demands(self, limit: int, own: list[int]) -> Literal:
        """Whether one student would be under this limit if it let them in."""
        if all(self._gates[application][limit] is True for application in own):
            return self._any_of(map(self.placement.holds, own))
        return self._any_of(
            self._all_of([self._reached[a], *(gate for other, gate in self._gates[a].items() if other != limit)])
            for a in own
        )

    def _add_head_count(self, limit: int) -> None:
        """(26) and (35). The levels imply them, but they give the linear relaxation its bound."""
        placement, seats = self.placement, int(self._contest.seats[limit])
        count = total([self._settled[limit], *map(placement.holds, self._applications[limit])])
        if self._contest.ties != "admit-all":
            placement.require(count <= seats)
        if self._contest.ties != "reject-all" and not self._narrowing.may_open_or_close[limit]:
            placement.require(count >= seats, when=[negate(self._lowest_level(limit))])

    def _add_closing(self, project: int, takers: Expr) -> None:
        """Closed means empty, and too few would come for it to block."""
        placement = self.placement
        closed, nobody_would = placement.closed[project], placement.model.new_bool_var("")
        placement.require(placement.count(self._arrays.by_project[project]) >= 1, when=[negate(closed)])
        placement.require(takers <= 0, when=[nobody_would])
        placement.require(takers < placement.minimum[project], when=[closed, negate(nobody_would)])

    def _add_leftovers(self) -> None:
        """A leftover needs a free seat at limits that turn nobody away."""
        placement, arrays = self.placement, self._arrays
        is_option = placement.allowed & (arrays.rank == 0)
        for number, limit in enumerate(arrays.limits) if is_option.any() else ():
            options = limit.applications[is_option[limit.applications]].tolist()
            if options:
                taken = placement.implied_by(map(placement.holds, options))
                fits = placement.count(limit.applications) <= int(self._contest.seats[number])
                placement.require(fits, when=[taken] if self._contest.ties == "admit-all" else [])
                placement.require_any([negate(taken), self._lowest_level(number)])

    def _lowest_level(self, limit: int) -> Literal:
        return next(reversed(self._passes[limit].values()), True)

    def _shortened(self, terms: list[Expr | Literal], most: int) -> list[Expr | Literal]:
        """Running totals keep the model linear in size."""
        if len(terms) <= _LONGEST_SUM:
            return terms
        so_far = total(terms)
        if isinstance(so_far, int):
            return [so_far]
        running = self.placement.model.new_int_var(0, most, "")
        self.placement.require(running == so_far)
        return [running]

    def _all_of(self, literals: Iterable[Literal]) -> Literal:
        open_ = [literal for literal in literals if literal is not True]
        if any(literal is False for literal in open_):
            return False
        if len(open_) <= 1:
            return open_[0] if open_ else True
        result = self.placement.model.new_bool_var("")
        self.placement.model.add_bool_and(open_).only_enforce_if(result)
        self.placement.require_any([result, *map(negate, open_)])
        return result

    def _any_of(self, literals: Iterable[Literal]) -> Literal:
        return negate(self._all_of(map(negate, literals)))


def _index(literal: Literal) -> int:
    assert not isinstance(literal, bool)
    return literal.index
