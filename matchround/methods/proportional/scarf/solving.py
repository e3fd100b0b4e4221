"""Pivot, round, adjust."""

from collections import defaultdict
from fractions import Fraction

from matchround.criteria import criteria_for, objective_values
from matchround.methods.proportional.adjusting import shares_after
from matchround.methods.proportional.groups import Groups
from matchround.methods.proportional.scarf.pivoting import dominating_weights, fractional_matching
from matchround.methods.proportional.scarf.rounding import adjustments, rounded
from matchround.task import Attempt, Task


def solve_by_pivoting(groups: Groups, task: Task) -> Attempt:
    """It optimises nothing, so the answer is `feasible`, and its objectives have values but no bounds."""
    arrays = groups.arrays
    parts = fractional_matching(dominating_weights(groups, task.clock))
    held = rounded(groups, parts)
    shares = shares_after(groups, held, list(adjustments(groups, parts, held)))

    changed = sum(
        (old.lower != new.lower) + (old.upper != new.upper)
        for old, new in zip(arrays.market.shares, shares, strict=True)
    )
    criteria = criteria_for(arrays, task.settings.objectives)
    values = [changed if criterion.costs is None else criterion.sum_over(held) for criterion in criteria]
    objectives = tuple(each._replace(bound=None) for each in objective_values(arrays, criteria, values, values))

    fractional: dict[str, dict[str, Fraction]] = defaultdict(dict)
    for application, part in parts.items():
        student, project = arrays.students[arrays.student[application]], arrays.projects[arrays.project[application]]
        fractional[student.id][project.id] = part
    return Attempt("feasible", held, objectives, repeatable=True, shares=shares, fractional=dict(fractional))
