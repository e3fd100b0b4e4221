"""The models of one run, each for a scope."""

from collections.abc import Sequence

from matchround.clock import Clock
from matchround.cpsat.bonuses import BonusScale
from matchround.cpsat.compact import Compact
from matchround.cpsat.formulation import Formulation
from matchround.cpsat.placement import PlacementModel
from matchround.cpsat.printed import Printed
from matchround.cpsat.rules import Relaxation
from matchround.cpsat.scope import Scope
from matchround.criteria import Criterion
from matchround.errors import InputError
from matchround.fairness import Fairness
from matchround.methods.table import BLOCKING_OBJECTIVES
from matchround.search import parameters
from matchround.search.flow import Network
from matchround.search.narrowing import narrow
from matchround.task import Goal, Task

_MOST_TEAMS_TO_DIVIDE = 100


class Models:
    def __init__(self, task: Task, fairness: Fairness, clock: Clock) -> None:
        self._arrays = arrays = task.arrays
        self._fairness = fairness
        self._clock = clock
        has_bonuses = fairness is Fairness.NO_BLOCKING_WITH_BONUSES
        self.scale = BonusScale(arrays) if has_bonuses and not arrays.market.bonuses else None
        self.relaxation = Relaxation.MINIMUMS if task.goal is Goal.REPAIR else Relaxation.NONE
        self.is_printed = task.settings.formulation == "printed" and task.goal is Goal.BEST
        self.has_plain_cutoffs = not (has_bonuses or self.is_printed or task.goal is Goal.REPAIR)
        """Whether narrowing, prices and linear relaxations apply."""
        self.is_small = len(arrays) <= parameters.SMALL_MARKET
        self._tallies_teams = not (fairness.forbids_blocking or task.settings.objective_names & {*BLOCKING_OBJECTIVES})
        if self.is_printed:
            self._refuse_what_is_not_printed(task.settings.objective_names)

    @property
    def can_only_tally(self) -> bool:
        """Whether a project has too many teams for starts and neighbourhoods, which tell its teams apart."""
        teams = self._arrays.teams
        counts = (min(teams.count[j], len(self._arrays.by_project[j])) for j in teams.split if j not in teams.named)
        return self._tallies_teams and self.has_plain_cutoffs and max(counts, default=0) > _MOST_TEAMS_TO_DIVIDE

    def _refuse_what_is_not_printed(self, objectives: set[str]) -> None:
        is_about_blocking = self._fairness.forbids_blocking or bool({"deficiency", "blocking-pairs"} & objectives)
        for what, is_needed in (
            ("for choosing bonuses", self.scale is not None),
            ("for blocking pairs under common_quotas", is_about_blocking and self._arrays.market.common_quotas),
            ("for blocking pairs with may_close", is_about_blocking and self._arrays.may_close.any()),
            ("for blocking pairs with teams", is_about_blocking and self._arrays.market.has_teams),
        ):
            if is_needed:
                raise InputError.at("formulation", f"The paper prints no model {what}. Use auto.")

    def build(self, scope: Scope, relaxation: Relaxation, clock: Clock) -> Formulation:
        placement = PlacementModel(self._arrays, scope, clock)
        if self.is_printed:
            return Printed(placement, relaxation, self._fairness)
        return Compact(placement, relaxation, self._fairness, self.scale)

    def for_a_proof(self, scope: Scope, caps: Sequence[tuple[Criterion, int]]) -> Formulation | None:
        if self.is_small or not self.has_plain_cutoffs:
            return self.build(Scope.whole(self._arrays), self.relaxation, self._clock)
        if (narrowed := self._narrowed(scope, caps)) is None:
            return None
        scope, fairness = narrowed
        placement = PlacementModel(self._arrays, scope, self._clock)
        return Compact(placement, Relaxation.NONE, fairness, None, tallies=self._tallies_teams)

    def undecided(self, scope: Scope, caps: Sequence[tuple[Criterion, int]]) -> int | None:
        """How many applications fairness leaves to a proof, with no model built. None if plainly no answer is left."""
        if not self.has_plain_cutoffs:
            return len(self._arrays)
        if (narrowed := self._narrowed(scope, caps)) is None:
            return None
        scope, fairness = narrowed
        return 0 if fairness is Fairness.NONE else int((scope.allowed & ~scope.sure(self._arrays)).sum())

    def _narrowed(self, scope: Scope, caps: Sequence[tuple[Criterion, int]]) -> tuple[Scope, Fairness] | None:
        """A cap of no envy, or of no blocking, is a stricter fairness. A flow may then refute the caps."""
        fairness = self._fairness
        for criterion, cap in caps:
            fairness = fairness if cap else fairness.without_any(criterion.objective)
        scope = narrow(self._arrays, fairness, scope, self._clock)
        if fairness is not Fairness.NONE:
            network = Network(self._arrays, scope)
            for criterion, cap in caps:
                if criterion.objective == "size":
                    network.require_placed(max(0, criterion.constant - cap))
            if network.minimise(None) is None:
                return None
        return scope, fairness
