"""The proof: on the whole market, lock each criterion's best value, hint the last answer, and minimise the next."""

from collections.abc import Callable, Mapping
from typing import Any

from matchround.clock import Clock
from matchround.cpsat.formulation import Formulation
from matchround.cpsat.placement import Expr
from matchround.fairness import BREACHES_COUNTED
from matchround.result import Status
from matchround.search.cpsat_solver import Response, minimise
from matchround.search.incumbent import Incumbent

_SHARE_FOR_ZERO = 0.4
_SHARE_FOR_ANY = 0.6
_EXACT_IN_A_FLOAT = 2**52
_PLAIN_SAT = {"linearization_level": 0, "cp_model_presolve": False, "cp_model_probing_level": 0, "symmetry_level": 0}


class Prover:
    def __init__(
        self, build: Callable[[], Formulation], incumbent: Incumbent, clock: Clock, parameters: Mapping[str, Any]
    ) -> None:
        self._build = build
        self._incumbent = incumbent
        self._clock = clock
        self._parameters = parameters
        self._ruled_out: tuple[int, ...] = ()
        """Values of the first stages that no answer reaches all at once."""

    def find_any(self) -> None:
        """With no objective, no LP and no presolve, the solver meets a large market's minimums ten times sooner."""
        incumbent = self._incumbent
        if incumbent.open_stage > 0:
            return
        model, least = self._build(), incumbent.bounds[0]
        model.cap(incumbent.criteria[0], least)
        patience = self._clock.part(_SHARE_FOR_ANY)
        search = self._search(model, 0, lambda: incumbent.open_stage > 0 or patience.expired, parameters=_PLAIN_SAT)
        if search.status == "infeasible" and model.rules.slacks:
            incumbent.raise_bound(0, least + 1)
        elif search.status == "infeasible":
            incumbent.is_infeasible = True

    def try_zero_first(self) -> None:
        """An answer with no envy or blocking at all is found far sooner than by minimising, and is proved by itself."""
        incumbent = self._incumbent
        stage = next((k for k, each in enumerate(incumbent.criteria) if each.objective in BREACHES_COUNTED), None)
        if stage is None or incumbent.open_stage > stage or incumbent.is_infeasible:
            return
        ideal = tuple(incumbent.bounds[: stage + 1])
        model = self._build()
        for criterion, value in zip(incumbent.criteria, ideal, strict=False):
            model.cap(criterion, value)
        patience = self._clock.part(_SHARE_FOR_ZERO)

        def has_lost_hope() -> bool:
            return patience.expired and incumbent.open_stage <= stage

        # Its bounds take the zero for granted, so they count only once the zero has been reached.
        if self._search_stage(model, stage + 1, has_lost_hope, lambda: incumbent.open_stage > stage) == "infeasible":
            self._ruled_out = ideal

    def prove(self) -> None:
        """Returns when the incumbent is settled or the clock has run out."""
        incumbent = self._incumbent
        if incumbent.is_settled:
            return
        model, locked = self._build(), 0
        while not incumbent.is_settled and not self._clock.expired:
            # Where no rule may be missed, the first stage is proved by any answer: look for one that is also good.
            is_hard = not model.rules.slacks
            stage = max(incumbent.open_stage, 1) if is_hard else incumbent.open_stage
            if self._ruled_out and tuple(incumbent.bounds[: stage + 1]) == self._ruled_out:
                incumbent.raise_bound(stage, self._ruled_out[-1] + 1)
                continue
            for criterion, value in zip(incumbent.criteria[locked:stage], incumbent.bounds[locked:], strict=False):
                model.cap(criterion, value)
            locked = stage
            self._prove_stage(model, stage)

    def _prove_stage(self, model: Formulation, stage: int) -> None:
        incumbent = self._incumbent
        status = self._search_stage(model, stage, lambda: False, lambda: True)
        if status == "infeasible":
            if incumbent.open_stage > 0:
                raise RuntimeError("The model rules out an answer that is in hand.")
            incumbent.is_infeasible = True
        elif incumbent.open_stage <= min(stage, len(incumbent.criteria) - 1):
            if status == "optimal":
                raise RuntimeError(f"The model and the count of {incumbent.criteria[stage].objective} disagree.")
            # Whatever ended the search, such as a lack of memory, would end the next one too.
            self._clock.stop()

    def _search_stage(
        self, model: Formulation, stage: int, gives_up: Callable[[], bool], trusts_bounds: Callable[[], bool]
    ) -> Status:
        """Past the last stage, any answer will do."""
        incumbent = self._incumbent
        if stage == len(incumbent.criteria):
            return self._search(model, 0, lambda: incumbent.is_settled or gives_up()).status
        first, last, span = self._stages_at_once(stage)
        objective = model.term(incumbent.criteria[first])
        if last > first:
            objective = objective * span + model.term(incumbent.criteria[last])

        def note(bound: int) -> None:
            if trusts_bounds():
                incumbent.raise_bound(first, -(-bound // span))
                if last > first and incumbent.open_stage > first:
                    incumbent.raise_bound(last, bound - incumbent.bounds[first] * span)

        search = self._search(model, objective, lambda: incumbent.open_stage > last or gives_up(), note)
        if search.bound is not None and search.status != "infeasible":
            note(search.bound)
        return search.status

    def _stages_at_once(self, stage: int) -> tuple[int, int, int]:
        """The first and last stage of one search, and the weight of the first.

        The tie-break alone is a second proof as hard as the one before it, and its weights give the LP nothing to go
        by. Both in one objective take about as long as the first did.
        """
        criteria, arrays = self._incumbent.criteria, self._incumbent.arrays
        last = len(criteria) - 1
        if (
            stage >= last - 1
            and criteria[last].objective == "tie-break"
            and (costs := criteria[last - 1].costs) is not None
        ):
            span = 1 - criteria[last].floor(arrays)
            if span * len(arrays.students) * (1 + int(abs(costs).max(initial=0))) < _EXACT_IN_A_FLOAT:
                return last - 1, last, span
        return stage, stage, 1

    def _search(
        self,
        model: Formulation,
        objective: Expr,
        is_pointless: Callable[[], bool],
        on_bound: Callable[[int], object] | None = None,
        parameters: Mapping[str, Any] | None = None,
    ) -> Response:
        if (best := self._incumbent.best) is not None:
            model.placement.hint(best.answer.held)
        search = minimise(
            model.placement.model,
            objective,
            self._clock,
            parameters=parameters or self._parameters,
            on_solution=lambda solution: self._incumbent.offer(model.answer(solution)),
            on_bound=on_bound,
            is_pointless=is_pointless,
        )
        if search.solution is not None:
            self._incumbent.offer(model.answer(search.solution))
        return search
