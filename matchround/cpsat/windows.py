"""Search in windows of cutoffs: hold most cutoffs still, let a few move, and solve what is left exactly."""

from bisect import bisect_left
from collections.abc import Callable
from functools import cached_property

import numpy as np

from matchround.arrays import NONE, UNRANKED, Arrays, Held, Ints
from matchround.clock import Clock
from matchround.cpsat.formulation import Formulation
from matchround.cpsat.incumbent import Incumbent, Measured
from matchround.cpsat.placement import Expr
from matchround.cpsat.rules import Leeway
from matchround.cpsat.search import minimise
from matchround.scope import Scope

_WORK_LIMIT = 0.5
"""In CP-SAT's deterministic time, which is about a second here."""
_STAGE_WEIGHT = 200
_STAGES_AT_ONCE = 4


class Cutoffs:
    """Turns an assignment and a choice of projects into a scope that holds the assignment."""

    def __init__(self, arrays: Arrays, *, by_type: bool) -> None:
        self._arrays = arrays
        self._per_project = len(arrays.types) if by_type else 1
        self._pool = arrays.project * self._per_project + (arrays.type_of[arrays.student] if by_type else 0)
        self._pool_count = len(arrays.projects) * self._per_project

    @cached_property
    def _step(self) -> Ints:
        """Each application's position among the distinct scores of its pool."""
        distinct, position = np.unique(self._pool * len(self._arrays.scale) + self._arrays.level, return_inverse=True)
        return position - np.searchsorted(distinct, self._pool * len(self._arrays.scale))

    def window(self, held: Held, reach: Ints, rng: np.random.Generator) -> Scope:
        """Each project's cutoffs may move by its `reach`, in distinct scores."""
        arrays, pool, step = self._arrays, self._pool, self._step
        holders, wanted = held[held != NONE], arrays.wanted(held)
        best_wanter, worst_holder = np.full(self._pool_count, -1), np.full(self._pool_count, UNRANKED)
        np.maximum.at(best_wanter, pool[wanted], step[wanted])
        np.minimum.at(worst_holder, pool[holders], step[holders])
        worst_holder = np.where(worst_holder == UNRANKED, best_wanter, worst_holder)
        # Any cutoff between the two fits the assignment. With envy they cross, and all between them is left open.
        low, high = np.minimum(best_wanter, worst_holder), np.maximum(best_wanter, worst_holder)
        pool_reach = np.repeat(reach, self._per_project)
        is_still = (pool_reach == 0) & (best_wanter <= worst_holder)
        still_at = rng.integers(low, high + 1)
        low, high = np.where(is_still, still_at, low - pool_reach), np.where(is_still, still_at, high + pool_reach)

        guaranteed = (step > high[pool]) & (arrays.rank > 0)
        worst_rank = np.full(len(held), UNRANKED)
        np.minimum.at(worst_rank, arrays.student[guaranteed], arrays.rank[guaranteed])
        return Scope((step >= low[pool]) & (arrays.rank <= worst_rank[arrays.student]), worst_rank < UNRANKED)


class WindowSearch:
    def __init__(
        self,
        build: Callable[[Scope, Leeway], Formulation],
        incumbent: Incumbent,
        clock: Clock,
        *,
        cutoffs: Cutoffs,
        leeway: Leeway,
        seed: int,
    ) -> None:
        """`leeway` applies for as long as the incumbent misses a rule."""
        self._build = build
        self._incumbent = incumbent
        self._clock = clock
        self._cutoffs = cutoffs
        self._leeway = leeway
        self._rng = np.random.default_rng(seed)
        self._size = 300.0
        """How many applications a window leaves undecided. It follows what can be solved within the work limit."""

    def admit(self, held: Held) -> None:
        """Offers an assignment from elsewhere, if the model allows it."""
        model = self._build(Scope.between(self._incumbent.arrays, held), self._leeway)
        search = minimise(model.placement.model, model.term(self._incumbent.criteria[0]), self._clock)
        if search.solution is not None:
            self._incumbent.offer(model.answer(search.solution))

    def improve(self) -> bool:
        """Solves one window. True if that beat the answer that it started from."""
        centre = self._incumbent.best
        assert centre is not None
        found, is_proved = self._solve(self._draw_window(centre), centre)
        self._size = min(max(self._size * (1.15 if is_proved else 0.75), 20), len(self._incumbent.arrays))
        if found is None or found.values[:-1] >= centre.values[:-1]:
            return False
        latest = self._incumbent.best
        assert latest is not None
        if latest is not found:
            # Another thread has moved on meanwhile. Changes far apart in the market add up.
            self._solve(Scope.between(self._incumbent.arrays, found.answer.held, latest.answer.held), latest)
        return True

    def _draw_window(self, centre: Measured) -> Scope:
        arrays = self._incumbent.arrays
        position = self._rng.permutation(len(arrays.projects))
        reach = int(self._rng.choice([1, 1, 2, 3, 5, 8]))
        seed = int(self._rng.integers(2**31))

        def window(count: int) -> Scope:
            return self._cutoffs.window(
                centre.answer.held, np.where(position < count, reach, 0), np.random.default_rng(seed)
            )

        def undecided(count: int) -> int:
            scope = window(count)
            return int(scope.allowed.sum() - scope.must_place.sum())

        return window(bisect_left(range(len(position)), undecided(0) + self._size, lo=1, key=undecided))

    def _solve(self, scope: Scope, centre: Measured) -> tuple[Measured | None, bool]:
        incumbent = self._incumbent
        model = self._build(scope, self._leeway if centre.values[0] else Leeway.NONE)
        first_open = min(incumbent.open_stage, len(incumbent.criteria) - 1)
        objective: Expr = 0
        weighed = 0
        for stage, (criterion, value) in enumerate(zip(incumbent.criteria, centre.values, strict=True)):
            if stage <= first_open:
                model.cap(criterion, value)
            if stage >= first_open and weighed < _STAGES_AT_ONCE and criterion.objective != "tie-break":
                objective = objective * _STAGE_WEIGHT + model.term(criterion)
                weighed += 1
        model.placement.hint(centre.answer.held)
        search = minimise(
            model.placement.model,
            objective,
            self._clock,
            parameters={"max_deterministic_time": _WORK_LIMIT, "random_seed": int(self._rng.integers(2**31))},
        )
        found = None if search.solution is None else incumbent.offer(model.answer(search.solution))
        return found, search.status in ("optimal", "infeasible")
