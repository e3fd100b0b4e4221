"""One run's search: its incumbent, the progress that it reports, and the threads that work on it."""

from collections.abc import Callable, Mapping, Sequence

from matchround.arrays import AssignmentVector
from matchround.criteria import criteria_for, objective_values, tie_break
from matchround.result import ObjectiveValue, Status
from matchround.search import parameters
from matchround.search.incumbent import Incumbent
from matchround.search.portfolio import Move, Portfolio
from matchround.search.proof import Prover
from matchround.task import Goal, Task


class Search:
    """A method gives it a proof and moves. Its stages are the rules, the objectives, and the tie-break."""

    def __init__(self, task: Task, penalties: Mapping[str, Callable[[AssignmentVector], int]] | None = None) -> None:
        """`penalties` count the objectives that only this method has."""
        self.task = task
        self.arrays = task.arrays
        self.clock = task.clock.part()
        self.criteria = criteria_for(task.arrays, task.settings.objectives) if task.goal is Goal.BEST else []
        settling = [tie_break(task.arrays)] if task.goal is Goal.BEST else []
        self.incumbent = Incumbent(
            task.arrays, [*self.criteria, *settling], self.report, penalties, may_give_up=task.goal is Goal.REPAIR
        )

    def share_out(self, prover: Prover, moves: Sequence[Move], provable_size: int | None = None) -> None:
        size = parameters.PROVABLE_SIZE if provable_size is None else provable_size
        Portfolio(prover, moves, self.incumbent, self.clock, size).run()

    @property
    def status(self) -> Status:
        """Of an answer that meets the rules. Settling equal optima is no part of being best."""
        return "optimal" if self.incumbent.open_stage > len(self.criteria) else "feasible"

    def objectives(self) -> tuple[ObjectiveValue, ...]:
        best, shown = self.incumbent.best, slice(1, 1 + len(self.criteria))
        assert best is not None
        return objective_values(self.arrays, self.criteria, best.values[shown], self.incumbent.bounds[shown])

    def report(self, incumbent: Incumbent) -> None:
        if (stage := incumbent.open_stage) == 0:
            self.task.clock.report("Looking for a first answer")
        elif stage > len(self.criteria):
            self.task.clock.report("Settling equally good answers by the seed", self.objectives())
        else:
            shown = tuple(map(self._as_progress, self.objectives()))
            self.task.clock.report(f"Improving {incumbent.criteria[stage].objective}", shown)

    def _as_progress(self, objective: ObjectiveValue) -> ObjectiveValue:
        """A sum's bound is 0 until the proof gets to it, which says nothing."""
        is_a_sum = any(each.objective == objective.name and each.costs is not None for each in self.criteria)
        return objective._replace(bound=None) if is_a_sum and objective.value and objective.bound == 0 else objective
