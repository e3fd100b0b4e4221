"""The proof: cap each criterion at its best value, and minimise the next."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from matchround.clock import Clock
from matchround.cpsat.formulation import Formulation
from matchround.cpsat.scope import Scope
from matchround.criteria import Criterion
from matchround.fairness import BREACHES_COUNTED, Fairness
from matchround.search import parameters
from matchround.search.incumbent import Caps, Incumbent
from matchround.search.stage import Stage
from matchround.search.subproblem import Subproblem

Build: TypeAlias = Callable[[Scope, Sequence[tuple[Criterion, int]]], Formulation | None]
"""A model for the answers within a scope and some caps, both of which it may ignore. None if there are plainly none."""
Count: TypeAlias = Callable[[Scope, Sequence[tuple[Criterion, int]]], int | None]
"""How many applications fairness leaves undecided in that model."""
Pause: TypeAlias = Callable[[Stage, Callable[[], bool]], object]
"""Is given the stage to be searched, and how to tell that the search is no longer wanted."""


class Prover:
    def __init__(
        self,
        build: Build,
        incumbent: Incumbent,
        clock: Clock,
        settings: Mapping[str, Any],
        *,
        is_linear: bool = False,
        undecided: Count | None = None,
    ) -> None:
        """`settings` are CP-SAT's. With `is_linear` it uses linear relaxations, and no rule may have slack."""
        self._build = build
        self._undecided = undecided or (lambda *_: len(incumbent.arrays))
        self._incumbent = incumbent
        self._criteria = incumbent.criteria
        self._clock = clock
        self._settings = settings
        self._is_linear = is_linear
        self._stages: dict[Caps, Stage] = {}
        self._probed: set[Caps] = set()
        self.searching: Stage | None = None
        """The stage whose long search is under way."""

    def find_any(self) -> None:
        """Looks for a first answer alone, with no regard for how good it is."""
        self._find_any((self._incumbent.bounds[0],), parameters.SHARE_FOR_ANY_ANSWER)

    def _find_any(self, caps: Caps, share: float) -> None:
        if not self._incumbent.meets(caps) and (stage := self._stage(caps, probes=False)):
            stage.find_any(self._clock.part(share))
            del self._stages[caps]

    def try_hopes(self) -> int:
        """Refutes those that are quick to refute. Gives how many applications fairness leaves undecided."""
        caps = self._hope((self._incumbent.bounds[0],), is_first=True)
        limits = list(zip(self._criteria, caps, strict=False))
        if (undecided := self._undecided(self._scope_within(limits), limits)) is None:
            self._incumbent.refute(caps)
        elif any(BREACHES_COUNTED.get(criterion.objective) is Fairness.NO_ENVY for criterion, _ in limits):
            # Where quotas force some envy, clauses alone often show it, far sooner than a relaxation is solved.
            self._find_any(caps, parameters.SHARE_FOR_A_GLANCE)
        return undecided or 0

    def prove(self, before_a_long_search: Pause = lambda *_: None) -> None:
        """Returns when the incumbent is settled or the clock has run out."""
        incumbent, failures = self._incumbent, 0
        try:
            while not incumbent.is_settled and not self._clock.expired:
                # Where no rule may be missed, any answer proves the first stage: look for one that is also good.
                proved = tuple(incumbent.bounds[: max(incumbent.open_stage, not incumbent.may_give_up)])
                caps = self._hope(proved, is_first=not failures) if failures < parameters.MOST_HOPES else proved
                patience = self._clock.part(1 if caps == proved else parameters.SHARE_FOR_A_HOPE)
                self._minimise(caps, patience, before_a_long_search)
                if not incumbent.meets(caps):
                    failures += parameters.MOST_HOPES if patience.expired else 1
        finally:
            for stage in self._stages.values():
                stage.bound_the_next()

    def _hope(self, caps: Caps, *, is_first: bool) -> Caps:
        """As many placed as the bound allows, and no envy or last choices at all, are often to be had.

        As caps they make a far tighter model than as objectives, and an answer that keeps them proves them.
        """
        incumbent = self._incumbent
        for criterion in self._criteria[len(caps) : -1] if caps else ():
            if criterion.objective not in ("size", *BREACHES_COUNTED, *(["generous"] * self._is_linear)):
                break
            if criterion.objective == "size" and not self._is_linear and not (is_first and len(caps) == 1):
                # Nothing would tighten the bound, so each further hope would cost a search and gain one student.
                break
            if self._needs_a_bound(caps, is_first=is_first) and (stage := self._stage(caps)):
                stage.relax(lambda: False)
            bound = incumbent.bound_given(caps)
            if bound > 0 or incumbent.is_refuted(caps):
                break
            caps += (bound,)
        return caps

    def _needs_a_bound(self, caps: Caps, *, is_first: bool) -> bool:
        """Whether to relax a stage before hoping past it. That everyone can be placed is first taken on trust."""
        incumbent, (criterion, following) = self._incumbent, self._criteria[len(caps) :][:2]
        if not self._is_linear or criterion.costs is None:
            return False
        leaves_some_out = incumbent.bound_given(caps) > criterion.floor(incumbent.arrays)
        return criterion.objective != "size" or not is_first or (leaves_some_out and following.costs is not None)

    def _minimise(self, caps: Caps, patience: Clock, before_a_long_search: Pause) -> None:
        def gives_up() -> bool:
            return patience.expired and not self._incumbent.meets(caps)

        if self._incumbent.is_refuted(caps) or (stage := self._stage(caps)) is None:
            return
        stage.relax(gives_up)

        def is_unwanted() -> bool:
            return stage.is_over() or gives_up() or self._clock.expired

        while not is_unwanted():
            before_a_long_search(stage, is_unwanted)
            if is_unwanted():
                return
            self.searching = stage
            try:
                stage.search(gives_up)
            finally:
                self.searching = None

    def _stage(self, caps: Caps, *, probes: bool = True) -> Stage | None:
        """None if no answer keeps the caps."""
        stage = self._stages.get(caps)
        part = stage.subproblem if stage else self._subproblem(caps)
        if part and probes and caps not in self._probed and len(caps) < len(self._criteria) - 1:
            self._probed.add(caps)
            part.probe()
        if part is None or part.is_impossible:
            self._incumbent.refute(caps)
            return None
        return stage or self._stages.setdefault(caps, Stage(part, caps, self._incumbent, self._clock, self._settings))

    def _scope_within(self, limits: Sequence[tuple[Criterion, int]], parent: Subproblem | None = None) -> Scope:
        arrays = self._incumbent.arrays
        scope = Scope.whole(arrays) if parent is None else parent.scope
        for criterion, cap in limits:
            scope = criterion.narrow(arrays, scope, cap)
        return scope

    def _subproblem(self, caps: Caps) -> Subproblem | None:
        """It inherits what is known of the nearest one with fewer caps."""
        start = next((k for k in reversed(range(len(caps))) if caps[:k] in self._stages), None)
        parent = None if start is None else self._stages[caps[:start]].subproblem
        limits = list(zip(self._criteria, caps, strict=False))
        if parent is not None and all(criterion.costs is not None for criterion, _ in limits[start:]):
            for criterion, cap in limits[start:]:
                parent = parent.capped(criterion, cap)
            return parent
        if (model := self._build(self._scope_within(limits, parent), limits)) is None:
            return None
        for criterion, cap in limits:
            model.cap(criterion, cap)
        for criterion in self._criteria:
            if criterion.additions:
                # Its variables must be there when the relaxation is read.
                model.term(criterion)
        is_linear = self._is_linear and len(model.placement.variables) <= parameters.LARGEST_RELAXATION
        caps_breaches = any(criterion.costs is None for criterion, _ in limits[1:])
        return Subproblem(model, self._clock, is_linear=is_linear, caps_breaches=caps_breaches)
