"""The method's entry."""

from matchround.methods.proportional.groups import Groups
from matchround.methods.proportional.scarf.solving import solve_by_pivoting
from matchround.methods.proportional.search import ProportionalSearch
from matchround.task import Attempt, Task


def run(task: Task) -> Attempt:
    """There is always an answer (Theorem 7), so the only goal ever asked of it is the best one."""
    groups = Groups(task.arrays)
    if task.settings.formulation == "scarf":
        return solve_by_pivoting(groups, task)
    return ProportionalSearch(groups, task).run()
