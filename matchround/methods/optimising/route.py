"""The methods' entry: flows first, then starts, then a proof beside the moves."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from matchround.arrays import AssignmentVector
from matchround.caching import cached_property
from matchround.clock import Grace, OutOfTimeError
from matchround.cpsat.formulation import Answer
from matchround.cpsat.rules import Relaxation
from matchround.cpsat.scope import Scope
from matchround.criteria import Criterion
from matchround.fairness import Fairness
from matchround.methods.optimising.models import Models
from matchround.methods.optimising.starts import starts
from matchround.methods.table import METHODS
from matchround.result import ObjectiveValue
from matchround.search import parameters
from matchround.search.configurations import FlowSearch
from matchround.search.cpsat_solver import cores, minimise
from matchround.search.driver import Search
from matchround.search.flow import Network
from matchround.search.narrowing import narrow
from matchround.search.neighbourhoods import NeighbourhoodSearch
from matchround.search.portfolio import Move
from matchround.search.proof import Prover
from matchround.search.turns import PoliteClock
from matchround.task import Attempt, Goal, Task

_SECONDS_FOR_EXTRAS = 2


def run(task: Task) -> Attempt:
    search = OptimisingSearch(task, METHODS[task.settings.method].fairness)
    with suppress(OutOfTimeError):
        search.run()
    return search.attempt()


class OptimisingSearch(Search):
    def __init__(self, task: Task, fairness: Fairness, known: Sequence[AssignmentVector] = ()) -> None:
        """`known` assignments stand in for the usual starts."""
        super().__init__(task)
        self._known = known
        self._fairness = fairness
        self._models = Models(task, fairness, self.clock)

    @cached_property
    def _scope(self) -> Scope:
        whole = Scope.whole(self.arrays)
        return narrow(self.arrays, self._fairness, whole, self.clock) if self._models.has_plain_cutoffs else whole

    def run(self) -> None:
        if not self._models.is_printed:
            self.use_flows()
        if self.incumbent.is_settled:
            return
        if self._models.is_printed or self._models.is_small or self._models.can_only_tally:
            self.prover().prove()
        else:
            self.use_portfolio()

    def use_portfolio(self) -> None:
        self.share_out(self.prover(), self.moves())

    def prover(self) -> Prover:
        models = self._models
        is_linear = models.has_plain_cutoffs and not models.is_small
        settings = {"num_workers": cores()} if models.is_printed else parameters.LEAN_LP
        return Prover(
            models.for_a_proof, self.incumbent, self.clock, settings, is_linear=is_linear, undecided=models.undecided
        )

    def moves(self) -> list[Move]:
        """Also gives the incumbent its starts."""
        models, clock = self._models, PoliteClock(math.inf, self.clock)
        neighbourhoods = NeighbourhoodSearch(
            partial(models.build, clock=clock),
            self.incumbent,
            self.clock,
            by_type=not (self._fairness.spans_types or "envy" in self.task.settings.objective_names),
            relaxation=Relaxation.ALL if models.relaxation is Relaxation.NONE else models.relaxation,
        )
        first = [*self._known] or list(starts(self.arrays, self._fairness, self.clock))
        for held in first:
            neighbourhoods.admit(held)
        if self.incumbent.open_stage == 0:
            # It meets every share, maximum and group, so that a run stopped early may still have an answer.
            neighbourhoods.admit(self.arrays.nobody())
        if not models.has_plain_cutoffs or self.arrays.market.resources:
            return [Move(neighbourhoods.improve)]
        flows = FlowSearch(self.incumbent, self._fairness, self._scope, first, neighbourhoods, self.clock)
        return [Move(flows.improve, seats=1), Move(neighbourhoods.improve)]

    def use_flows(self) -> None:
        """A flow knows no fairness. Without any it is the answer; with some it still proves or bounds a great deal."""
        incumbent, network = self.incumbent, Network(self.arrays, self._scope)
        if self.task.goal is Goal.REPAIR:
            shortfall = network.least_shortfall()
            incumbent.is_infeasible = shortfall is None
            incumbent.raise_bound(0, sum((shortfall or {}).values()))
            return
        is_exact = network.is_exact and self._fairness is Fairness.NONE
        held = None
        for stage, criterion in enumerate(incumbent.criteria[1:], 1):
            # Past the first stage, a looser market's optima say nothing about this one's.
            if (
                criterion.costs is None
                or criterion.unevenness
                or ((stage > 1 or criterion.team_costs) and not is_exact)
            ):
                break
            self.clock.check()
            if (held := network.minimise(criterion, keep_best_only=is_exact)) is None:
                break
            incumbent.raise_bound(stage, criterion.sum_over(held))
            if is_exact:
                incumbent.offer(Answer(held, {}))
        if held is None and (held := network.minimise(None)) is None:
            incumbent.is_infeasible = True
        elif is_exact and not incumbent.is_settled:
            # The criteria that a flow cannot see are mostly better where ranks are.
            cheapest = network.minimise(Criterion("rank", self.arrays.rank)) if self.criteria else held
            incumbent.offer(Answer(held if cheapest is None else cheapest, {}))

    def objectives(self) -> tuple[ObjectiveValue, ...]:
        return tuple(self._in_points(each) if each.name == "bonus" else each for each in super().objectives())

    def _in_points(self, objective: ObjectiveValue) -> ObjectiveValue:
        def points(steps: object) -> int | float:
            assert isinstance(steps, int)
            scale = self._models.scale
            total = scale.points(steps) if scale else sum(bonus.points for bonus in self.arrays.market.bonuses)
            return int(total) if total == int(total) else float(total)

        return ObjectiveValue(objective.name, points(objective.value), points(objective.bound))

    def attempt(self) -> Attempt:
        incumbent = self.incumbent
        if incumbent.is_infeasible:
            return Attempt("infeasible")
        if incumbent.best is None:
            return Attempt("unknown")
        if self.task.goal is Goal.REPAIR:
            return Attempt("optimal" if incumbent.is_settled else "feasible", given_up=incumbent.best.answer.given_up)
        if incumbent.open_stage == 0:
            return Attempt(
                "unknown", incumbent.best.answer.held, resources=self._resources(), teams=incumbent.best.answer.teams
            )
        if self.task.goal is Goal.ANY:
            return Attempt("optimal", incumbent.best.answer.held)
        repeatable = incumbent.is_settled and not self._models.can_only_tally
        if self._models.scale is not None or self.arrays.market.resources or (repeatable and self.arrays.teams.split):
            repeatable &= self._settle_extras()
        self._bound_ranks()
        has_bonuses = self._fairness is Fairness.NO_BLOCKING_WITH_BONUSES
        return Attempt(
            self.status,
            incumbent.best.answer.held,
            self.objectives(),
            repeatable=repeatable,
            bonuses=(self.arrays.market.bonuses or incumbent.best.answer.bonuses) if has_bonuses else None,
            resources=self._resources(),
            teams=incumbent.best.answer.teams,
        )

    def _settle_extras(self) -> bool:
        """Bonuses, resources and teams for the final assignment alone, on one thread, so that they repeat as it does.

        The bonuses are the least that justify it, whether or not `bonus` was an objective. Says if time sufficed.
        """
        assert self.incumbent.best is not None
        clock = Grace(_SECONDS_FOR_EXTRAS, self.task.clock)
        with suppress(OutOfTimeError):
            scope = Scope.between(self.arrays, self.incumbent.best.answer.held)
            model = self._models.build(scope, Relaxation.NONE, clock)
            values = self.incumbent.best.values[1:] if self.arrays.teams.split else ()
            for criterion, value in zip(self.criteria, values, strict=False):
                model.cap(criterion, value)
            search = minimise(model.placement.model, model.term(Criterion("bonus")), clock)
            if search.solution is not None:
                self.incumbent.offer(model.answer(search.solution))
            return search.status == "optimal"
        return False

    def _resources(self) -> dict[str, str | None] | None:
        assert self.incumbent.best is not None
        given = dict(self.incumbent.best.answer.resources)
        return {resource.id: given.get(resource.id) for resource in self.arrays.market.resources} or None

    def _bound_ranks(self) -> None:
        """Where `size` leads, the best answer places at least as many as this one, and a flow bounds its rank sum."""
        incumbent, size = self.incumbent, self.criteria[0]
        assert incumbent.best is not None
        for stage, criterion in enumerate(self.criteria, 1):
            if criterion.objective == "rank" and size.objective == "size" and stage >= incumbent.open_stage:
                network = Network(self.arrays, self._scope)
                network.require_placed(size.constant - incumbent.best.values[1])
                cheapest = network.minimise(criterion)
                assert cheapest is not None
                incumbent.raise_bound(stage, criterion.sum_over(cheapest))
