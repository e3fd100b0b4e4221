"""Rounds a fractional matching by a flow (Lemma 2), and says which shares must then be adjusted (§7.3.2)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from math import ceil, floor

from ortools.graph.python.min_cost_flow import SimpleMinCostFlow  # type: ignore[import-untyped]

from matchround.arrays import AssignmentVector
from matchround.methods.proportional.adjusting import LOWER, UPPER
from matchround.methods.proportional.groups import Groups

_COST_OF_A_WHOLE = 1000


def rounded(groups: Groups, parts: Mapping[int, Fraction]) -> AssignmentVector:
    """Each student's, group's and project's total goes to its floor or its ceiling.

    Any such rounding is stable. This one keeps the largest parts, as students would expect.
    """
    arrays = groups.arrays
    first_group, first_project = 1 + len(arrays.students), 1 + len(arrays.students) + len(groups)
    amounts: dict[tuple[int, int], Fraction] = defaultdict(Fraction)
    application_at = {}
    for application, part in parts.items():
        student, g = 1 + int(arrays.student[application]), int(groups.of_application[application])
        group, project = first_group + g, first_project + groups.project[g]
        application_at[student, group] = application
        # A circulation through node 0.
        for arc in ((0, student), (student, group), (group, project), (project, 0)):
            amounts[arc] += part

    solver = SimpleMinCostFlow()
    supplies: dict[int, int] = defaultdict(int)
    for (tail, head), amount in amounts.items():
        cost = -ceil(amount * _COST_OF_A_WHOLE) if (tail, head) in application_at else 0
        solver.add_arc_with_capacity_and_unit_cost(tail, head, ceil(amount) - floor(amount), cost)
        supplies[tail] -= floor(amount)
        supplies[head] += floor(amount)
    for node, supply in supplies.items():
        solver.set_node_supply(node, supply)
    if (status := solver.solve()) != solver.OPTIMAL:
        raise RuntimeError(f"The flow solver finds no rounding: {status}")

    held = arrays.nobody()
    for number, (arc, amount) in enumerate(amounts.items()):
        if arc in application_at and floor(amount) + solver.flow(number):
            held[arc[0] - 1] = application_at[arc]
    return held


def adjustments(groups: Groups, parts: Mapping[int, Fraction], held: AssignmentVector) -> Iterator[tuple[int, str]]:
    """(14) and (15): each share that the fractional matching meets exactly, and each that the rounding misses."""
    masses = [Fraction(0)] * len(groups)
    for application, part in parts.items():
        masses[groups.of_application[application]] += part
    counts = groups.counts(held).tolist()
    for own in groups.of_project:
        mass, size = sum(masses[g] for g in own), sum(counts[g] for g in own)
        for g in own if size else ():
            lower, upper = groups.bands[g]
            if lower > 0 and (masses[g] == lower * mass or counts[g] < lower * size):
                yield g, LOWER
            if upper < 1 and (masses[g] == upper * mass or counts[g] > upper * size):
                yield g, UPPER
