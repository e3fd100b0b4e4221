"""The methods that optimise objectives under a notion of fairness: all of the project-allocation paper's but one."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

from matchround.arrays import Held
from matchround.clock import Clock, OutOfTimeError
from matchround.cpsat.bonuses import BonusScale
from matchround.cpsat.compact import Compact
from matchround.cpsat.formulation import Answer, Fairness, Formulation
from matchround.cpsat.incumbent import Incumbent
from matchround.cpsat.placement import Placement
from matchround.cpsat.printed import Printed
from matchround.cpsat.rules import Leeway
from matchround.cpsat.search import LEAN_LP, cores, minimise
from matchround.cpsat.stages import Prover
from matchround.cpsat.team import Improver, search_as_team
from matchround.cpsat.windows import WindowSearch
from matchround.criteria import Criterion, criteria_for, objective_values, tie_break
from matchround.errors import InputError
from matchround.methods.deferred_acceptance import defer, reserved_seats
from matchround.methods.flow import Network
from matchround.methods.priced_flow import PricedFlow
from matchround.methods.prices import Notion
from matchround.methods.proportional.first_answer import first_answer
from matchround.methods.proportional.fit import misfit
from matchround.methods.proportional.groups import Groups
from matchround.methods.resources.start import fair_start
from matchround.result import ObjectiveValue
from matchround.scope import Scope
from matchround.settings import Settings
from matchround.task import Goal, Outcome, Task

_FAIRNESS = {
    "weakly-stable": Fairness.NO_BLOCKING,
    "min-deficiency": Fairness.NONE,
    "almost-stable": Fairness.NONE,
    "envy-free": Fairness.NO_ENVY,
    "cwtefm": Fairness.NO_ENVY_WITHIN_TYPES,
    "min-def-cwtefm": Fairness.NO_ENVY_WITHIN_TYPES,
    "type-scores": Fairness.NO_BLOCKING_WITH_BONUSES,
    "best-ranks": Fairness.NONE,
}
_NOTIONS = {
    Fairness.NONE: None,
    Fairness.NO_ENVY_WITHIN_TYPES: Notion.NO_ENVY_WITHIN_TYPES,
    Fairness.NO_ENVY: Notion.NO_ENVY,
    Fairness.NO_BLOCKING: Notion.NO_BLOCKING,
}
"""The kinds of fairness that prices can express."""
_SMALL_MARKET = 120
"""Up to so many applications, the proof alone is quicker than any help."""
_SECONDS_FOR_EXTRAS = 2
_PRICED_STEPS_WITHOUT_GAIN = 100


def run(task: Task) -> Outcome:
    search = _Search(task)
    with suppress(OutOfTimeError):
        search.run()
    return search.outcome()


class _Search:
    def __init__(self, task: Task) -> None:
        self._task = task
        self._arrays = arrays = task.arrays
        self._clock = task.clock.part()
        self._fairness = _FAIRNESS[task.settings.method]
        self._is_printed = task.settings.formulation == "printed" and task.goal is Goal.BEST
        chooses_bonuses = self._fairness is Fairness.NO_BLOCKING_WITH_BONUSES and not arrays.market.bonuses
        self._scale = BonusScale(arrays) if chooses_bonuses else None
        self._leeway = Leeway.MINIMUMS if task.goal is Goal.REPAIR else Leeway.NONE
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
        is_about_blocking = self._fairness in (Fairness.NO_BLOCKING, Fairness.NO_BLOCKING_WITH_BONUSES) or bool(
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
        by_type = self._fairness not in (Fairness.NO_ENVY, Fairness.NO_BLOCKING)
        leeway = Leeway.ALL if self._leeway is Leeway.NONE else self._leeway
        windows = WindowSearch(self._build, self._incumbent, self._clock, by_type=by_type, leeway=leeway)
        if self._incumbent.best is None:
            # It meets every share, maximum and group, so that a run stopped early still has an answer.
            windows.admit(self._arrays.nobody())
        for held in self._starts():
            windows.admit(held)
        search_as_team(prover, [*self._use_prices(windows), Improver(windows.improve)], self._incumbent, self._clock)

    def _use_prices(self, windows: WindowSearch) -> list[Improver]:
        """Where a flow knows every rule, its answers count as they are. Elsewhere its best is a start for windows."""
        if self._task.goal is Goal.REPAIR or self._fairness not in _NOTIONS or self._incumbent.is_settled:
            return []
        if self._network.is_exact:
            search = PricedFlow(self._incumbent, _NOTIONS[self._fairness])
            search.run(Clock(1, self._clock.part(0.1)), patience=20)
            return [Improver(lambda _: search.run(Clock(1, self._clock), _PRICED_STEPS_WITHOUT_GAIN), seats=1)]
        looser = Incumbent(self._arrays, self._incumbent.criteria[1:])
        looser.bounds = list(self._incumbent.bounds)
        PricedFlow(looser, _NOTIONS[self._fairness]).run(self._clock.part(0.1), _PRICED_STEPS_WITHOUT_GAIN)
        if looser.best is not None:
            windows.admit(looser.best.answer.held)
        return []

    def _build(self, scope: Scope, leeway: Leeway, clock: Clock | None = None) -> Formulation:
        placement = Placement(self._arrays, scope, clock or self._clock)
        if self._is_printed:
            return Printed(placement, leeway, self._fairness)
        return Compact(placement, leeway, self._fairness, self._scale)

    def _build_whole(self) -> Formulation:
        return self._build(Scope.whole(self._arrays), self._leeway)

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

    def _starts(self) -> Iterator[Held]:
        """Deferred acceptance is fair by every notion here, but may miss a rule. Reserves bring it closer to quotas."""
        arrays = self._arrays
        if arrays.market.resources:
            yield fair_start(arrays, self._clock.part(0.2))
            return
        level = arrays.level_with_bonuses if arrays.market.bonuses else arrays.level
        may_reserve = self._fairness in (Fairness.NONE, Fairness.NO_ENVY_WITHIN_TYPES)
        yield defer(arrays, level, reserved_seats(arrays) if may_reserve else {}, self._clock)
        if arrays.market.shares and not (arrays.fixed or arrays.is_leftover.any() or misfit(arrays.market, Settings())):
            # Within about one student of every share.
            with suppress(OutOfTimeError):
                yield first_answer(Groups(arrays), self._clock.part(0.2))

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

    def outcome(self) -> Outcome:
        incumbent = self._incumbent
        if incumbent.is_infeasible:
            return Outcome("infeasible")
        if incumbent.best is None:
            return Outcome("unknown")
        if self._task.goal is Goal.REPAIR:
            return Outcome("optimal" if incumbent.is_settled else "feasible", given_up=incumbent.best.answer.given_up)
        if incumbent.open_stage == 0:
            return Outcome("unknown", incumbent.best.answer.held, resources=self._resources())
        if self._task.goal is Goal.ANY:
            return Outcome("optimal", incumbent.best.answer.held)
        if self._scale is not None or self._arrays.market.resources:
            self._settle_extras()
        has_bonuses = self._fairness is Fairness.NO_BLOCKING_WITH_BONUSES
        return Outcome(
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
            model = self._build(Scope.between(self._arrays, self._incumbent.best.answer.held), Leeway.NONE, clock)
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
