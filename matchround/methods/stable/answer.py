"""A stable assignment as an attempt, with its objectives and cutoffs."""

from collections.abc import Sequence

import numpy as np

from matchround.arrays import AssignmentVector, Ints, Mask
from matchround.criteria import Criterion, criteria_for, objective_values
from matchround.methods.stable.contest import Contest
from matchround.methods.stable.cutoffs import publish
from matchround.result import ObjectiveValue, Status
from matchround.task import Attempt, Goal, Task


class Aims:
    """The criteria of a run. Favouring projects reverses them, but as many leftovers as possible are still placed."""

    def __init__(self, task: Task, contest: Contest) -> None:
        self._task = task
        self._contest = contest
        self.criteria: list[Criterion] = criteria_for(task.arrays, task.settings.objectives)
        is_reversed = task.settings.favour == "projects"
        self.signs = [-1 if is_reversed and each.objective != "leftover" else 1 for each in self.criteria]

    def cost(self, held: AssignmentVector) -> list[int]:
        """Lower is better."""
        return [sign * criterion.sum_over(held) for criterion, sign in zip(self.criteria, self.signs, strict=True)]

    def costs(self, free: Mask, width: int) -> Ints:
        """A row to minimise for each criterion, in a model whose first variables are the free applications."""
        costs = np.zeros((len(self.criteria), width), dtype=np.int64)
        for row, criterion, sign in zip(costs, self.criteria, self.signs, strict=True):
            assert criterion.costs is not None
            row[: np.count_nonzero(free)] = sign * criterion.costs[free]
        return costs

    def widest_gaps(self, held: AssignmentVector) -> list[int]:
        """How much each criterion would gain if every student could take their cheapest option."""
        gaps = []
        for criterion, sign in zip(self.criteria, self.signs, strict=True):
            assert criterion.costs is not None
            signed = Criterion(criterion.objective, sign * criterion.costs)
            gaps.append(signed.sum_over(held) - signed.floor(self._task.arrays))
        return gaps

    def objectives(self, held: AssignmentVector, gaps: Sequence[int] | None = None) -> tuple[ObjectiveValue, ...]:
        values = [criterion.sum_over(held) for criterion in self.criteria]
        gaps = [0] * len(values) if gaps is None else gaps
        bounds = [value - sign * gap for value, sign, gap in zip(values, self.signs, gaps, strict=True)]
        return objective_values(self._task.arrays, self.criteria, values, bounds)

    def attempt(
        self, held: AssignmentVector, bars: Ints, status: Status = "optimal", gaps: Sequence[int] | None = None
    ) -> Attempt:
        if self._task.goal is not Goal.BEST:
            return Attempt(status, held)
        cutoffs = publish(self._contest, held, bars)
        return Attempt(status, held, self.objectives(held, gaps), repeatable=status == "optimal", cutoffs=cutoffs)
