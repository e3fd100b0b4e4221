"""Whether placements fit, asked again and again as students arrive."""

from collections.abc import Iterable

from matchround.arrays import NONE
from matchround.clock import Clock
from matchround.methods.resources.chains import Chains, TooManyStepsError
from matchround.methods.resources.stock import Moves, Stock

CHAIN_STEPS = 20_000
"""Looks at a resource, before CP-SAT takes over. About as long as one call of it takes."""


class Fit:
    """Keeps the stock allocated so that `count` fits. Counts only grow, so a project without room stays without.

    Every answer is exact. Where the clock ends first, `OutOfTimeError` is raised.
    """

    def __init__(self, stock: Stock, upper: list[int], clock: Clock, count: list[int] | None = None) -> None:
        self.stock = stock
        self.count = count or [0] * len(upper)
        self._most = list(upper)
        self._clock = clock
        self._plans: dict[int, Moves] = {}
        """For a project, the moves that last made room for one more there. They may have gone stale."""

    def has_room(self, project: int) -> bool:
        """Whether one more student fits here, with any allocation."""
        stock, count = self.stock, self.count
        if count[project] >= self._most[project]:
            return False
        if count[project] < stock.given[project] or not stock.is_listed[project]:
            self._plans.pop(project, None)
            return True
        count[project] += 1
        try:
            plan = self._plans.get(project)
            if plan is None or not self._is_enough(plan, project):
                plan = self._repair(project)
        finally:
            count[project] -= 1
        if plan is None:
            self._most[project] = count[project]
            return False
        self._plans[project] = plan
        return True

    def room_depends_on(self, project: int) -> set[int]:
        """After `has_room` said yes, that holds until `add` disturbs one of these projects."""
        return {project, *self.stock.after(self._plans.get(project, {}))}

    def add(self, project: int) -> Iterable[int]:
        """Seats one more student where there is room. Gives the projects that this disturbs."""
        if not self.has_room(project):
            raise RuntimeError("A student is placed where there is no room.")
        moves = self._plans.pop(project, {})
        self.stock.apply(moves)
        self.count[project] += 1
        return {project, *(taker for resource in moves for taker in self.stock.takers[resource])}

    def try_confining(self, resource: int, takers: list[int]) -> bool:
        """Keeps a resource to these projects from now on, unless the students would then not fit."""
        stock = self.stock
        holder, before = stock.holder[resource], stock.takers[resource]
        self._plans.clear()
        stock.set_takers(resource, takers)
        if holder == NONE or holder in takers:
            return True
        stock.move(resource, NONE)
        if (moves := self._repair(holder)) is None:
            stock.set_takers(resource, before)
            stock.move(resource, holder)
            return False
        stock.apply(moves)
        return True

    def release_spare(self) -> None:
        """Takes back each resource that its holder can do without, largest first."""
        stock = self.stock
        for resource in stock.largest_first():
            holder = stock.holder[resource]
            if holder != NONE and stock.given[holder] - stock.seats[resource] >= self.count[holder]:
                stock.move(resource, NONE)

    def _is_enough(self, moves: Moves, short: int) -> bool:
        seats = self.stock.after(moves)
        return short in seats and all(given >= self.count[project] for project, given in seats.items())

    def _repair(self, short: int) -> Moves | None:
        self._clock.check()
        try:
            return Chains(self.stock, self.count, CHAIN_STEPS).repair(short)
        except TooManyStepsError:
            # Imported here because loading CP-SAT takes longer than most runs.
            from matchround.methods.resources.covering import cover

            return cover(self.stock, self.count, short, self._clock)
