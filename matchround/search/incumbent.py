"""The best answer so far and the best bounds so far, shared by every thread of a search."""

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from matchround.arrays import Arrays, AssignmentVector
from matchround.cpsat.formulation import GIVEN_UP, Answer
from matchround.criteria import Criterion
from matchround.search.penalties import PENALTIES

Caps: TypeAlias = tuple[int, ...]
"""The most that each of the first criteria may be."""


class Measured(NamedTuple):
    answer: Answer
    values: tuple[int, ...]


class Incumbent:
    """Stage k is criterion k. Its bound holds among the answers that are best in all earlier stages."""

    def __init__(
        self,
        arrays: Arrays,
        criteria: Sequence[Criterion],
        on_change: Callable[["Incumbent"], object] = lambda _: None,
        penalties: Mapping[str, Callable[[AssignmentVector], int]] | None = None,
        *,
        may_give_up: bool = False,
    ) -> None:
        """With `may_give_up`, an answer that misses rules counts, at their price. Otherwise it is only a step."""
        self.may_give_up = may_give_up
        self.arrays = arrays
        self.criteria = (GIVEN_UP, *criteria)
        self.bounds = [criterion.floor(arrays) for criterion in self.criteria]
        self.best: Measured | None = None
        self.is_infeasible = False
        self._given: dict[Caps, int] = {}
        """Bounds among the answers that keep some caps, each for the next criterion."""
        self._on_change = on_change
        self._penalties = penalties or {}
        self._lock = threading.Lock()

    def offer(self, answer: Answer) -> Measured:
        """Keeps an answer that is no worse, so that a search can drift among equals."""
        measured = Measured(answer, tuple(self._value(criterion, answer) for criterion in self.criteria))
        with self._lock:
            if self.best is None or measured.values <= self.best.values:
                self.best = measured
                self._note_change()
        return measured

    def raise_bound(self, stage: int, bound: int, given: Caps | None = None) -> None:
        """A bound that is `given` caps on the earlier stages counts once the best answers are known to keep them."""
        with self._lock:
            if given is None:
                self.bounds[stage] = max(self.bounds[stage], bound)
            else:
                self._given[given] = max(self._given.get(given, bound), bound)
            self._note_change()

    def refute(self, caps: Caps) -> None:
        """No answer keeps these caps."""
        if self.meets(caps):
            raise RuntimeError("The model rules out an answer that is in hand.")
        if len(caps) > (0 if self.may_give_up else 1):
            self.raise_bound(len(caps) - 1, caps[-1] + 1, caps[:-1])
        else:
            self.is_infeasible = True

    def bound_given(self, caps: Caps) -> int:
        """For the next criterion. The caps must be bounds themselves."""
        return max(self.bounds[len(caps)], self._given.get(caps, self.bounds[len(caps)]))

    def is_refuted(self, caps: Caps) -> bool:
        return self.is_infeasible or any(self.bound_given(caps[:stage]) > cap for stage, cap in enumerate(caps))

    def meets(self, caps: Caps) -> bool:
        return self.best is not None and all(map(int.__le__, self.best.values, caps))

    def _note_change(self) -> None:
        for caps in sorted(self._given, key=len):
            stage = len(caps)
            is_vacuous = stage == 0 or (stage == 1 and not self.may_give_up)
            if is_vacuous or (self.open_stage >= stage - 1 and self.meets(caps)):
                self.bounds[stage] = max(self.bounds[stage], self._given[caps])
        self._on_change(self)

    @property
    def open_stage(self) -> int:
        """The first stage that is not proved; the number of stages if all are."""
        return 0 if self.best is None else self.open_stage_of(self.best)

    def open_stage_of(self, measured: Measured) -> int:
        gaps = (value > bound for value, bound in zip(measured.values, self.bounds, strict=True))
        return next((stage for stage, is_open in enumerate(gaps) if is_open), len(self.criteria))

    @property
    def may_place_more(self) -> bool:
        """Whether `size` is still to be proved."""
        return any(criterion.objective == "size" for criterion in self.criteria[self.open_stage :])

    @property
    def is_settled(self) -> bool:
        return self.is_infeasible or self.open_stage == len(self.criteria)

    @property
    def is_settling(self) -> bool:
        """Whether only the choice among equally good answers is left."""
        return self.criteria[-1].objective == "tie-break" and self.open_stage == len(self.criteria) - 1

    def _value(self, criterion: Criterion, answer: Answer) -> int:
        if criterion is GIVEN_UP:
            return sum(answer.given_up.values())
        if criterion.costs is not None:
            return criterion.sum_over(answer.held, answer.teams)
        if criterion.parts:
            return sum(weight * self._value(part, answer) for weight, part in criterion.parts)
        if criterion.objective == "bonus":
            return answer.bonus_steps
        if criterion.objective in self._penalties:
            return self._penalties[criterion.objective](answer.held)
        return PENALTIES[criterion.objective](self.arrays, answer.held, answer.teams)
