"""The search for the best assignment that has a kind of fairness."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property

from matchround.arrays import AssignmentVector
from matchround.clock import Clock, OutOfTimeError
from matchround.cpsat.bonuses import BonusScale
from matchround.cpsat.compact import Compact
from matchround.cpsat.formulation import Answer, Formulation
from matchround.cpsat.placement import PlacementModel
from matchround.cpsat.printed import Printed
from matchround.cpsat.rules import Relaxation
from matchround.cpsat.scope import Scope
from matchround.criteria import Criterion, criteria_for, objective_values, tie_break
from matchround.errors import InputError
from matchround.fairness import Fairness
from matchround.result import ObjectiveValue
from matchround.search.cpsat_solver import LEAN_LP, cores, minimise
from matchround.search.flow import Network
from matchround.search.incumbent import Incumbent
from matchround.search.neighbourhoods import NeighbourhoodSearch
from matchround.search.portfolio import Improver, run_portfolio
from matchround.search.priced_flow import PricedFlow
from matchround.search.stages import Prover
from matchround.task import Attempt, Goal, Task

_SMALL_MARKET = 120
"""Up to so many applications, the proof alone is quicker than any help."""
_SECONDS_FOR_EXTRAS = 2
_PRICED_STEPS_WITHOUT_GAIN = 100


class Search:
    def __init__(self, task: Task, fairness: Fairness, starts: Callable[[Clock], Iterator[AssignmentVector]]) -> None:
        self._starts = starts
        self._task = task
        self._arrays = arrays = task.arrays
        self._clock = task.clock.part()
        self._fairness = fairness
        self._is_printed = task.settings.formulation == "printed" and task.goal is Goal.BEST
        chooses_bonuses = self._fairness is Fairness.NO_BLOCKING_WITH_BONUSES and not arrays.market.bonuses
        self._scale = BonusScale(arrays) if chooses_bonuses else None
        self._relaxation = Relaxation.MINIMUMS if task.goal is Goal.REPAIR else Relaxation.NONE
        self._criteria = criteria_for(arrays, task.settings.objectives) if task.goal is Goal.BEST else []
        settling = [tie_break(arrays)] if task.goal is Goal.BEST else []
        self._incumbent = Incumbent(arrays, [*self._criteria, *settling], self._report)
        if self._is_printed:
            self._refuse_what_is_not_printed()

    @cached_property
    def _network(self) -> Network:
        return Network(self._arrays)

    def _refuse_what_is_not_printed(self) -> None:
        market = self._arrays.market
        is_about_blocking = self._fairness.forbids_blocking or bool(
            {"deficiency", "blocking-pairs"} & set(self._task.settings.objectives)
        )
        for what, is_needed in (
            ("for choosing bonuses", self._scale is not None),
            ("for blocking pairs under common_quotas", is_about_blocking and market.common_quotas),
            ("for blocking pairs with may_close", is_about_blocking and self._arrays.may_close.any()),
        ):
            if is_needed:
                raise InputError.at("formulation", f"The paper prints no model {what}. Use auto.")

    def run(self) -> None:
        if self._is_printed:
            Prover(self._build_whole, self._incumbent, self._clock, {"num_workers": cores()}).prove()
            return
        self._use_flows()
        if self._incumbent.is_settled:
            return
        prover = Prover(self._build_whole, self._incumbent, self._clock, LEAN_LP)
        if len(self._arrays) <= _SMALL_MARKET:
            prover.try_zero_first()
            prover.prove()
            return
        by_type = not self._fairness.spans_types
        relaxation = Relaxation.ALL if self._relaxation is Relaxation.NONE else self._relaxation
        neighbourhoods = NeighbourhoodSearch(
            self._build, self._incumbent, self._clock, by_type=by_type, relaxation=relaxation
        )
        if self._incumbent.best is None:
            # It meets every share, maximum and group, so that a run stopped early still has an answer.
            neighbourhoods.admit(self._arrays.nobody())
        for held in self._starts(self._clock):
            neighbourhoods.admit(held)
        run_portfolio(
            prover, [*self._use_prices(neighbourhoods), Improver(neighbourhoods.improve)], self._incumbent, self._clock
        )

    def _use_prices(self, neighbourhoods: NeighbourhoodSearch) -> list[Improver]:
        """Where a flow knows every rule, its answers count as they are. Elsewhere its best is only a start."""
        if (
            self._task.goal is Goal.REPAIR
            or self._fairness is Fairness.NO_BLOCKING_WITH_BONUSES
            or self._incumbent.is_settled
        ):
            return []
        if self._network.is_exact:
            search = PricedFlow(self._incumbent, self._fairness)
            search.run(Clock(1, self._clock.part(0.1)), patience=20)
            return [Improver(lambda _: search.run(Clock(1, self._clock), _PRICED_STEPS_WITHOUT_GAIN), seats=1)]
        looser = Incumbent(self._arrays, self._incumbent.criteria[1:])
        looser.bounds = list(self._incumbent.bounds)
        PricedFlow(looser, self._fairness).run(self._clock.part(0.1), _PRICED_STEPS_WITHOUT_GAIN)
        if looser.best is not None:
            neighbourhoods.admit(looser.best.answer.held)
        return []

    def _build(self, scope: Scope, relaxation: Relaxation, clock: Clock | None = None) -> Formulation:
        placement = PlacementModel(self._arrays, scope, clock or self._clock)
        if self._is_printed:
            return Printed(placement, relaxation, self._fairness)
        return Compact(placement, relaxation, self._fairness, self._scale)

    def _build_whole(self) -> Formulation:
        return self._build(Scope.whole(self._arrays), self._relaxation)

    def _use_flows(self) -> None:
        """A flow knows no fairness. Without any it is the answer; with some it still proves or bounds a great deal."""
        incumbent, network = self._incumbent, self._network
        if self._task.goal is Goal.REPAIR:
            shortfall = network.least_shortfall()
            incumbent.is_infeasible = shortfall is None
            incumbent.raise_bound(0, sum((shortfall or {}).values()))
            return
        is_exact = network.is_exact and self._fairness is Fairness.NONE
        held = None
        for stage, criterion in enumerate(incumbent.criteria[1:], 1):
            # Past the first stage, a looser market's optima say nothing about this one's.
            if criterion.costs is None or (stage > 1 and not is_exact):
                break
            self._clock.check()
            if (held := network.minimise(criterion, keep_best_only=is_exact)) is None:
                break
            incumbent.raise_bound(stage, criterion.sum_over(held))
            if is_exact:
                incumbent.offer(Answer(held, {}))
        if held is None and (held := network.minimise(None)) is None:
            incumbent.is_infeasible = True
        elif is_exact and not incumbent.is_settled:
            # The criteria that a flow cannot see are mostly better where ranks are.
            cheapest = network.minimise(Criterion("rank", self._arrays.rank)) if self._criteria else held
            incumbent.offer(Answer(held if cheapest is None else cheapest, {}))

    def _report(self, incumbent: Incumbent) -> None:
        stage = incumbent.open_stage
        if stage == 0:
            self._task.clock.report("Looking for a first answer")
        elif stage > len(self._criteria):
            self._task.clock.report("Settling equally good answers by the seed", self._objectives(incumbent.bounds))
        else:
            self._task.clock.report(
                f"Improving {incumbent.criteria[stage].objective}", self._objectives(incumbent.bounds)
            )

    def _objectives(self, bounds: list[int]) -> tuple[ObjectiveValue, ...]:
        assert self._incumbent.best is not None
        shown = slice(1, 1 + len(self._criteria))
        reported = objective_values(self._arrays, self._criteria, self._incumbent.best.values[shown], bounds[shown])
        return tuple(self._in_points(objective) if objective.name == "bonus" else objective for objective in reported)

    def _in_points(self, objective: ObjectiveValue) -> ObjectiveValue:
        def points(steps: object) -> int | float:
            assert isinstance(steps, int)
            total = self._scale.points(steps) if self._scale else sum(b.points for b in self._arrays.market.bonuses)
            return int(total) if total == int(total) else float(total)

        return ObjectiveValue(objective.name, points(objective.value), points(objective.bound))

    def attempt(self) -> Attempt:
        incumbent = self._incumbent
        if incumbent.is_infeasible:
            return Attempt("infeasible")
        if incumbent.best is None:
            return Attempt("unknown")
        if self._task.goal is Goal.REPAIR:
            return Attempt("optimal" if incumbent.is_settled else "feasible", given_up=incumbent.best.answer.given_up)
        if incumbent.open_stage == 0:
            return Attempt("unknown", incumbent.best.answer.held, resources=self._resources())
        if self._task.goal is Goal.ANY:
            return Attempt("optimal", incumbent.best.answer.held)
        if self._scale is not None or self._arrays.market.resources:
            self._settle_extras()
        has_bonuses = self._fairness is Fairness.NO_BLOCKING_WITH_BONUSES
        return Attempt(
            "optimal" if incumbent.open_stage > len(self._criteria) else "feasible",
            incumbent.best.answer.held,
            self._objectives(self._tightened_bounds()),
            repeatable=incumbent.is_settled,
            bonuses=(self._arrays.market.bonuses or incumbent.best.answer.bonuses) if has_bonuses else None,
            resources=self._resources(),
        )

    def _settle_extras(self) -> None:
        """Bonuses and resources for the final assignment alone, on one thread, so that they repeat as it does.

        The bonuses are the least that justify it, whether or not `bonus` was an objective.
        """
        assert self._incumbent.best is not None
        clock = Clock(_SECONDS_FOR_EXTRAS + self._task.clock.remaining)
        with suppress(OutOfTimeError):
            model = self._build(Scope.between(self._arrays, self._incumbent.best.answer.held), Relaxation.NONE, clock)
            search = minimise(model.placement.model, model.term(Criterion("bonus")), clock)
            if search.solution is not None:
                self._incumbent.offer(model.answer(search.solution))

    def _resources(self) -> dict[str, str | None] | None:
        assert self._incumbent.best is not None
        given = dict(self._incumbent.best.answer.resources)
        return {resource.id: given.get(resource.id) for resource in self._arrays.market.resources} or None

    def _tightened_bounds(self) -> list[int]:
        """Where `size` leads, the best answer places at least as many as this one, and a flow bounds its rank sum."""
        incumbent = self._incumbent
        assert incumbent.best is not None
        bounds = list(incumbent.bounds)
        for stage, criterion in enumerate(self._criteria, 1):
            if (
                criterion.objective == "rank"
                and self._criteria[0].objective == "size"
                and stage >= incumbent.open_stage
            ):
                network = Network(self._arrays)
                network.require_placed(self._criteria[0].constant - incumbent.best.values[1])
                cheapest = network.minimise(criterion)
                assert cheapest is not None
                bounds[stage] = max(bounds[stage], criterion.sum_over(cheapest))
        return bounds
