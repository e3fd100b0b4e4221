"""`least-envy` begins as `envy-free`, whose search is far stronger. Where that places everyone, it is the answer."""

from contextlib import suppress
from dataclasses import replace

from matchround.clock import Clock, OutOfTimeError
from matchround.fairness import Fairness
from matchround.methods.optimising.route import OptimisingSearch
from matchround.search import parameters
from matchround.search.incumbent import Incumbent
from matchround.task import Attempt, Goal, Task

_SIZE = 1


def run(task: Task) -> Attempt:
    search = _LeastEnvySearch(task, Fairness.NONE)
    with suppress(OutOfTimeError):
        search.run()
    return search.attempt()


class _LeastEnvySearch(OptimisingSearch):
    def use_portfolio(self) -> None:
        if self.task.goal is Goal.BEST and self.task.settings.objectives[:2] == ("size", "envy"):
            with suppress(OutOfTimeError):
                _EnvyFreeSearch(self.task, self.incumbent, self.clock).run()
        if not self.incumbent.is_settled:
            self.clock.check()
            super().use_portfolio()


class _EnvyFreeSearch(OptimisingSearch):
    """Its criteria are the whole search's, less envy. It hands on all that it finds and proves."""

    def __init__(self, task: Task, whole: Incumbent, clock: Clock) -> None:
        size, _, *later = task.settings.objectives
        self._whole = whole
        self._hope = (0, whole.bounds[_SIZE])
        self._trial = _Trial(clock, parameters.SHARE_FOR_A_HOPE)
        settings = replace(task.settings, objectives=(size, *later))
        super().__init__(replace(task, settings=settings, clock=self._trial), Fairness.NO_ENVY)
        self.incumbent.bounds[_SIZE] = whole.bounds[_SIZE]

    def run(self) -> None:
        try:
            super().run()
        finally:
            self.report(self.incumbent)

    def report(self, incumbent: Incumbent) -> None:
        whole, best, without_envy = self._whole, incumbent.best, (*self._hope, 0)
        if best is not None and incumbent.open_stage > 0:
            whole.offer(best.answer)
        if incumbent.is_refuted(self._hope):
            whole.refute(without_envy)
            self._trial.stop()
        elif incumbent.meets(self._hope):
            self._trial.is_passed = True
            for stage, bound in enumerate(incumbent.bounds[len(self._hope) :], len(without_envy)):
                whole.raise_bound(stage, bound)


class _Trial(Clock):
    """It stops after a share of the time unless it is passed. Those who plan by it reckon with all of the time."""

    def __init__(self, parent: Clock, share: float) -> None:
        super().__init__(parent.remaining, parent)
        self._seconds = parent.remaining * share
        self.is_passed = False

    @property
    def remaining(self) -> float:
        if not self.is_passed and self.elapsed > self._seconds:
            self.stop()
        return super().remaining
