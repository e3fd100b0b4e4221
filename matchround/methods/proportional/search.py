"""`--formulation auto`: settle on a first answer, then improve it while CP-SAT tries to prove it."""

from contextlib import suppress
from random import Random

from matchround.clock import OutOfTimeError
from matchround.cpsat.formulation import Answer
from matchround.cpsat.scope import Scope
from matchround.methods.deferred_acceptance import defer
from matchround.methods.proportional.adjusting import ADJUSTED_SHARES, fewest_adjustments, shares_after
from matchround.methods.proportional.first_answer import first_answer
from matchround.methods.proportional.groups import Groups
from matchround.methods.proportional.improving import Improvements
from matchround.methods.proportional.model import Bilateral
from matchround.search.driver import Search
from matchround.search.proof import Prover
from matchround.task import Attempt, Task

_SMALL_MARKET = 300
"""Up to so many applications, the proof alone is quicker than any help."""
_PROVABLE_SIZE = 40_000
"""Beyond so many, a proof is out of reach, and its core is better spent on improving."""
_FIRST_STEPS = 150
"""A walk of so many takes a moment, and often halves the first answer's adjustments."""


class ProportionalSearch(Search):
    def __init__(self, groups: Groups, task: Task) -> None:
        # An assignment's fewest adjustments follow from the assignment alone.
        super().__init__(task, {ADJUSTED_SHARES: lambda held: len(fewest_adjustments(groups, held))})
        self._groups = groups

    def run(self) -> Attempt:
        self.task.clock.report("Looking for a first answer")
        with suppress(OutOfTimeError):
            if any(self._groups.shares) or "moves" in self.task.settings.objectives:
                self._search()
            else:
                self._defer()
        if self.incumbent.best is None:
            return Attempt("unknown")
        held = self.incumbent.best.answer.held
        shares = shares_after(self._groups, held, fewest_adjustments(self._groups, held))
        return Attempt(self.status, held, self.objectives(), repeatable=self.incumbent.is_settled, shares=shares)

    def _defer(self) -> None:
        """Without shares, all stable assignments place the same students, and this one is best for each of them."""
        measured = self.incumbent.offer(Answer(defer(self.arrays, self.arrays.level, {}, self.clock), {}))
        for stage, value in enumerate(measured.values):
            self.incumbent.raise_bound(stage, value)

    def _search(self) -> None:
        def build(*_: object) -> Bilateral:
            return Bilateral(self._groups, Scope.whole(self.arrays), self.clock)

        improvements = Improvements(self._groups, self.criteria, self.incumbent, self.clock)
        held = first_answer(self._groups, self.clock)
        prover = Prover(build, self.incumbent, self.clock, {"linearization_level": 0})
        if len(self.arrays) <= _SMALL_MARKET:
            self.incumbent.offer(Answer(held, {}))
            prover.prove()
        else:
            self.incumbent.offer(Answer(improvements.walk(held, Random(0), _FIRST_STEPS), {}))
            self.share_out(prover, improvements.moves(), _PROVABLE_SIZE)
