"""Minimises one criterion among the answers that keep caps on the earlier ones."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from matchround.clock import Clock
from matchround.cpsat.placement import Expr
from matchround.criteria import Criterion
from matchround.search import parameters
from matchround.search.cpsat_solver import Response, minimise
from matchround.search.incumbent import Caps, Incumbent
from matchround.search.subproblem import LinearBound, Subproblem
from matchround.search.tallied import TalliedSearch

_EXACT_IN_A_FLOAT = 2**52
_SAFE_IN_64_BITS = 2**57
_ROUNDING = 1e-6


class Stage:
    def __init__(
        self, subproblem: Subproblem, caps: Caps, incumbent: Incumbent, clock: Clock, settings: Mapping[str, Any]
    ) -> None:
        """Past the last criterion, any answer will do."""
        self.subproblem = subproblem
        self._caps = caps
        self._number = len(caps)
        self._incumbent = incumbent
        self._clock = clock
        self._criterion, self._next = (*incumbent.criteria[self._number :], None, None)[:2]
        self._blend: LinearBound | None = None
        self._is_a_sum = self._criterion is not None and self._criterion.costs is not None
        self._settings = settings

    def is_worth_a_second_opinion(self, *, has_stalled: bool, largest: int) -> bool:
        is_last_sum = (best := self._best) is not None and self._weight_of(self._number, best) > 0
        return not self.is_over() and (
            self._incumbent.is_settling or (has_stalled and is_last_sum and self.size <= largest)
        )

    def is_a_long_shot(self, largest: int) -> bool:
        """Whether a search has much to decide, and no bound close to the best answer to guide it."""
        best = self._best if self.subproblem.linear_bound else None
        is_close = best is not None and best - self._incumbent.bound_given(self._caps) <= parameters.SMALL_GAP
        return self.size > largest and not is_close

    def is_over(self) -> bool:
        incumbent = self._incumbent
        return incumbent.is_settled or incumbent.open_stage > self._number or incumbent.is_refuted(self._caps)

    @property
    def size(self) -> int:
        """How many applications a search would have to decide."""
        return self._within(self._best).size

    @property
    def _best(self) -> int | None:
        """The best answer's value, if it keeps the caps and the criterion is a sum."""
        best = self._incumbent.best
        return best.values[self._number] if best and self._is_a_sum and self._incumbent.meets(self._caps) else None

    def _within(self, most: int | None) -> Subproblem:
        return self.subproblem if most is None or not self._criterion else self.subproblem.capped(self._criterion, most)

    def find_any(self, patience: Clock) -> None:
        def is_pointless() -> bool:
            return self._incumbent.meets(self._caps) or patience.expired

        if self._solve(self.subproblem, 0, is_pointless, parameters.PLAIN_SAT).status == "infeasible":
            self._incumbent.refute(self._caps)

    def relax(self, gives_up: Callable[[], bool]) -> None:
        """Bounds a sum by the linear relaxation, and searches the few options that it prices low. Only once."""
        part, criterion = self.subproblem, self._criterion
        if (
            not (part.is_linear and criterion and (self._next or part.is_nearly_a_flow))
            or criterion.costs is None
            or part.linear_bound
        ):
            return

        def is_pointless() -> bool:
            return self.is_over() or gives_up() or self._clock.expired

        if criterion.objective == "size":
            self._relax_size(criterion, is_pointless)
        elif (found := self._bound(criterion, is_pointless)) and (found.bound or criterion.objective != "generous"):
            self._search_cores(found, is_pointless)
        if part.is_impossible:
            self._incumbent.refute(self._caps)

    def _relax_size(self, size: Criterion, is_pointless: Callable[[], bool]) -> None:
        """Among the many ways to place as many, the simplex method loses its way. So ranks steer it at first."""
        light, heavy = (self._blended(size, weight) for weight in parameters.WEIGHTS_OF_A_PLACE)
        self._blend = found = self._bound(light, is_pointless)
        if found is None or found.values is None:
            return
        self._search_cores(found, is_pointless)
        if self.subproblem.value(size, found.values) > self._incumbent.bound_given(self._caps) + _ROUNDING:
            for criterion in (heavy, size):
                self._bound(criterion, is_pointless, rounds=1)

    def _blended(self, size: Criterion, weight: int) -> Criterion:
        assert size.costs is not None
        return Criterion("blend", size.costs * weight + self._incumbent.arrays.rank, size.constant * weight)

    def bound_the_next(self) -> None:
        """The bound on size and ranks together bounds the ranks, for as many placed as the best answer has."""
        if self._blend and self._next and self._next.objective == "rank" and (best := self._best) is not None:
            bound = self._blend.bound - parameters.WEIGHTS_OF_A_PLACE[0] * best
            self._incumbent.raise_bound(self._number + 1, bound, (*self._caps, best))

    def _bound(
        self, criterion: Criterion, is_pointless: Callable[[], bool], rounds: int = parameters.ROUNDS_OF_CUTS
    ) -> LinearBound | None:
        found, patience = None, self._clock.part(parameters.SHARE_FOR_CUTS)
        for number, found in enumerate(self.subproblem.bounds(criterion, is_pointless), 1):
            if criterion is self._criterion:
                self._incumbent.raise_bound(self._number, found.bound, self._caps)
            if number == rounds or patience.expired:
                break
        return None if self.subproblem.is_impossible else found

    def _search_cores(self, linear: LinearBound, is_pointless: Callable[[], bool]) -> None:
        """Ever wider ones, until one has an answer. Whatever lies outside a core costs more than its cap."""
        criterion, settings = linear.criterion, {**self._settings, **parameters.CORE}
        step = parameters.STEP_OF_THE_TIE_BREAK if criterion.objective == "tie-break" else criterion.unit
        if self.subproblem.is_nearly_a_flow and linear.values is not None and not is_pointless():
            near = self.subproblem.core(criterion, linear.bound + step).near(linear.values)
            self._solve(near, near.formulation.term(criterion), is_pointless, settings)
        for width in parameters.CORE_WIDTHS:
            cap, best = linear.bound + width * step, self._incumbent.best
            if is_pointless() or linear.values is None:
                return
            value = best and criterion.sum_over(best.answer.held, best.answer.teams)
            if value is not None and self._incumbent.meets(self._caps) and value <= cap + 1:
                return
            core = self.subproblem.core(criterion, cap)
            found = self._solve(core, core.formulation.term(criterion), is_pointless, settings)
            bound = cap + 1 if found.status == "infeasible" else found.bound
            if criterion is self._criterion and bound is not None:
                self._incumbent.raise_bound(self._number, min(bound, cap + 1), self._caps)
            if found.solution is not None:
                return

    def search(self, gives_up: Callable[[], bool], *, is_second_opinion: bool = False) -> None:
        """Until the stage is over, or another thread finds a much better answer, which rules out much more.

        Under fairness the tie-break alone is a second proof, as hard as the one before it, and gives the LP nothing to
        go by. So the two are minimised in one sum, save by a second opinion, which may prove the first sooner.
        """
        incumbent, caps, best = self._incumbent, self._caps, self._best
        is_settling = self._next is None and self._criterion is not None and self._criterion.objective == "tie-break"
        last_sum = self._number - is_settling
        weight = self._weight_of(last_sum, caps[-1] if is_settling else best)
        weight *= is_settling or not is_second_opinion
        most = (
            None if best is None or (is_settling and not self.subproblem.linear_bound) else best if weight else best - 1
        )
        gap = None if most is None or not self.subproblem.linear_bound else most - incumbent.bound_given(caps)
        part = self._within(most)
        objective = part.formulation.term(self._criterion) if self._criterion else 0
        if weight:
            objective = weight * part.formulation.term(incumbent.criteria[-2])
            objective += part.formulation.term(incumbent.criteria[-1])

        def note(bound: int) -> None:
            if not weight:
                incumbent.raise_bound(self._number, bound if most is None else min(bound, most + 1), caps)
                return
            given = caps[:last_sum]
            if not is_settling:
                incumbent.raise_bound(last_sum, -(-bound // weight), given)
            if (value := caps[-1] if is_settling else self._best) is not None:
                incumbent.raise_bound(last_sum + 1, bound - weight * value, (*given, value))

        def is_outdated() -> bool:
            if self.subproblem.linear_bound is None or (latest := self._best) is None:
                return False
            return most is None or gap is None or (gap > parameters.SMALL_GAP and 2 * (most - latest) > gap)

        def is_done() -> bool:
            return incumbent.is_settled or incumbent.is_refuted(caps) if weight else self.is_over()

        def is_pointless() -> bool:
            return is_done() or gives_up() or is_outdated()

        settings = {**self._settings, **(parameters.SECOND_OPINION if is_second_opinion and is_settling else {})}
        found = self._solve(part, objective, is_pointless, settings, note if self._criterion else None)
        if found.status == "infeasible" and (most is None or weight):
            incumbent.refute(caps)
        elif found.status == "infeasible" and most is not None:
            note(most + 1)
        elif found.bound is not None and self._criterion:
            note(found.bound)
        if not (is_pointless() or self._clock.expired):
            if found.status in ("optimal", "infeasible"):
                raise RuntimeError(f"The model and the count of stage {self._number} disagree.")
            # Whatever ended the search, such as a lack of memory, would end the next one too.
            self._clock.stop()

    def _weight_of(self, stage: int, cap: int | None) -> int:
        """What makes a stage outweigh the tie-break. 0 unless it is a sum, the last before that, and small enough.

        CP-SAT gives its bounds as floats. They cannot exceed the `cap` that the model has on the sum.
        """
        criteria, arrays = self._incumbent.criteria, self._incumbent.arrays
        is_last = stage == len(criteria) - 2 and criteria[-1].objective == "tie-break"
        if not is_last or (costs := criteria[-2].costs) is None or self.subproblem.is_nearly_a_flow:
            return 0
        weight = 1 - criteria[-1].floor(arrays)
        reach, of_costs = criteria[-2].reach, len(arrays.students) * (1 + int(abs(costs).max(initial=0)))
        largest_bound = max(of_costs, reach if cap is None else min(reach, abs(cap) + 1))
        return weight if weight * largest_bound < _EXACT_IN_A_FLOAT and weight * reach < _SAFE_IN_64_BITS else 0

    def _solve(
        self,
        part: Subproblem,
        objective: Expr,
        is_pointless: Callable[[], bool],
        settings: Mapping[str, Any],
        on_bound: Callable[[int], object] | None = None,
    ) -> Response:
        incumbent, formulation, model = self._incumbent, part.formulation, part.model()
        if incumbent.best is not None:
            formulation.placement.hint(incumbent.best.answer.held, model)
        so_far = incumbent.criteria[: self._number + 1]
        counts_squares = any(each.objective == "even-sizes" for each in so_far)
        evens_loads = bool(formulation.placement.cutoffs) and any(each.unevenness for each in so_far)
        if evens_loads or (counts_squares and formulation.rules.teams.tallies):
            settings = {**settings, **parameters.GENERAL_CUTS}
        solve = partial(minimise, objective=objective, clock=self._clock, parameters=settings, on_bound=on_bound)
        if formulation.rules.teams.tallies:
            search = TalliedSearch(formulation, incumbent.offer, counts_squares=counts_squares)
            return search.run(model, solve, self._clock, is_pointless)
        found = solve(
            model, on_solution=lambda solution: incumbent.offer(formulation.answer(solution)), is_pointless=is_pointless
        )
        if found.solution is not None:
            incumbent.offer(formulation.answer(found.solution))
        return found
