"""The best answer so far and the best bounds so far, shared by every thread of a search."""

import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple

from matchround.arrays import Arrays
from matchround.cpsat.formulation import GIVEN_UP, Answer
from matchround.criteria import Criterion
from matchround.search.penalties import PENALTIES


class Measured(NamedTuple):
    answer: Answer
    values: tuple[int, ...]


class Incumbent:
    """Stage k is criterion k. Its bound holds among the answers that are best in all earlier stages."""

    def __init__(
        self, arrays: Arrays, criteria: Sequence[Criterion], on_change: Callable[["Incumbent"], object] = lambda _: None
    ) -> None:
        self.arrays = arrays
        self.criteria = (GIVEN_UP, *criteria)
        self.bounds = [criterion.floor(arrays) for criterion in self.criteria]
        self.best: Measured | None = None
        self.is_infeasible = False
        self._on_change = on_change
        self._lock = threading.Lock()

    def offer(self, answer: Answer) -> Measured:
        """Keeps an answer that is no worse, so that a search can drift among equals."""
        measured = Measured(answer, tuple(self._value(criterion, answer) for criterion in self.criteria))
        with self._lock:
            if self.best is None or measured.values <= self.best.values:
                self.best = measured
                self._on_change(self)
        return measured

    def raise_bound(self, stage: int, bound: int) -> None:
        with self._lock:
            if bound > self.bounds[stage]:
                self.bounds[stage] = bound
                self._on_change(self)

    @property
    def open_stage(self) -> int:
        """The first stage that is not proved; the number of stages if all are."""
        return 0 if self.best is None else self.open_stage_of(self.best)

    def open_stage_of(self, measured: Measured) -> int:
        gaps = (value > bound for value, bound in zip(measured.values, self.bounds, strict=True))
        return next((stage for stage, is_open in enumerate(gaps) if is_open), len(self.criteria))

    @property
    def is_settled(self) -> bool:
        return self.is_infeasible or self.open_stage == len(self.criteria)

    def _value(self, criterion: Criterion, answer: Answer) -> int:
        if criterion is GIVEN_UP:
            return sum(answer.given_up.values())
        if criterion.costs is not None:
            return criterion.sum_over(answer.held)
        if criterion.objective == "bonus":
            return answer.bonus_steps
        return PENALTIES[criterion.objective](self.arrays, answer.held)
