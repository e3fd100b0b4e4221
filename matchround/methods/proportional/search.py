"""`--formulation auto`: settle on a first answer, then improve it while CP-SAT tries to prove it."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

from matchround.clock import OutOfTimeError
from matchround.cpsat.formulation import Answer
from matchround.cpsat.scope import Scope
from matchround.criteria import Criterion, criteria_for, objective_values, tie_break
from matchround.methods.deferred_acceptance import defer
from matchround.methods.proportional.adjusting import ADJUSTED_SHARES, fewest_adjustments, shares_after
from matchround.methods.proportional.first_answer import first_answer
from matchround.methods.proportional.groups import Groups
from matchround.methods.proportional.improving import Improvements
from matchround.methods.proportional.model import Bilateral
from matchround.result import ObjectiveValue
from matchround.search.cpsat_solver import cores
from matchround.search.incumbent import Incumbent
from matchround.search.stages import Prover
from matchround.task import Attempt, Task

_SMALL_MARKET = 300
"""Up to so many applications, the proof alone is quicker than any help."""
_LARGE_MARKET = 40_000
"""Beyond so many, a proof is out of reach, and its core is better spent on improving."""
_MOST_THREADS = 4


class _Best(Incumbent):
    """An assignment's fewest adjustments follow from the assignment alone."""

    def __init__(self, groups: Groups, criteria: Sequence[Criterion], on_change: Callable[[Incumbent], object]) -> None:
        super().__init__(groups.arrays, criteria, on_change)
        self._groups = groups

    def _value(self, criterion: Criterion, answer: Answer) -> int:
        if criterion.objective == ADJUSTED_SHARES:
            return len(fewest_adjustments(self._groups, answer.held))
        return super()._value(criterion, answer)


class ProportionalSearch:
    def __init__(self, groups: Groups, task: Task) -> None:
        self._groups = groups
        self._task = task
        self._clock = task.clock.part()
        self._criteria = criteria_for(task.arrays, task.settings.objectives)
        self._incumbent = _Best(groups, [*self._criteria, tie_break(task.arrays)], self._report)

    def run(self) -> Attempt:
        self._task.clock.report("Looking for a first answer")
        with suppress(OutOfTimeError):
            if any(self._groups.shares) or "moves" in self._task.settings.objectives:
                self._search()
            else:
                self._defer()
        best = self._incumbent.best
        if best is None:
            return Attempt("unknown")
        held = best.answer.held
        return Attempt(
            "optimal" if self._incumbent.open_stage > len(self._criteria) else "feasible",
            held,
            self._objectives(),
            repeatable=self._incumbent.is_settled,
            shares=shares_after(self._groups, held, fewest_adjustments(self._groups, held)),
        )

    def _defer(self) -> None:
        """Without shares, all stable assignments place the same students, and this one is best for each of them."""
        arrays = self._task.arrays
        measured = self._incumbent.offer(Answer(defer(arrays, arrays.level, {}, self._clock), {}))
        for stage, value in enumerate(measured.values):
            self._incumbent.raise_bound(stage, value)

    def _search(self) -> None:
        self._incumbent.offer(Answer(first_answer(self._groups, self._clock), {}))
        applications = len(self._task.arrays)
        if applications <= _SMALL_MARKET:
            self._prove()
            return
        jobs: list[Callable[[], None]] = [
            partial(self._improve, seed) for seed in range(max(2, min(cores(), _MOST_THREADS)))
        ]
        if applications <= _LARGE_MARKET:
            jobs[0] = self._prove
        with ThreadPoolExecutor(len(jobs)) as pool:
            for future in [pool.submit(self._work, job) for job in jobs]:
                future.result()

    def _work(self, job: Callable[[], None]) -> None:
        """The first job to end, ends them all."""
        try:
            with suppress(OutOfTimeError):
                job()
        finally:
            self._clock.stop()

    def _prove(self) -> None:
        def build() -> Bilateral:
            return Bilateral(self._groups, Scope.whole(self._task.arrays), self._clock)

        Prover(build, self._incumbent, self._clock, {"linearization_level": 0}).prove()

    def _improve(self, seed: int) -> None:
        improver = Improvements(self._groups, self._criteria, self._incumbent, self._clock, seed)
        while not self._incumbent.is_settled and not self._clock.expired:
            if self._incumbent.open_stage > len(self._criteria):
                self._clock.wait(0.05)
            else:
                improver.improve()

    def _report(self, incumbent: Incumbent) -> None:
        if incumbent.best is None:
            return
        if (stage := incumbent.open_stage) > len(self._criteria):
            self._task.clock.report("Settling equally good answers by the seed", self._objectives())
        else:
            self._task.clock.report(f"Improving {incumbent.criteria[stage].objective}", self._objectives())

    def _objectives(self) -> tuple[ObjectiveValue, ...]:
        best, shown = self._incumbent.best, slice(1, 1 + len(self._criteria))
        assert best is not None
        return objective_values(self._task.arrays, self._criteria, best.values[shown], self._incumbent.bounds[shown])
