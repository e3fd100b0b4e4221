"""Small parts of the market for CP-SAT to search: each group's cutoff may move by a few students, or not at all."""

from collections.abc import Mapping
from random import Random

import numpy as np

from matchround.arrays import NONE, AssignmentVector
from matchround.cpsat.scope import Scope
from matchround.methods.proportional.groups import Groups


def trading_partners(groups: Groups, held: AssignmentVector, centre: int, size: int, random: Random) -> list[int]:
    """Projects that trade students with the centre: where its waiting students are, and where its own would go."""
    arrays = groups.arrays
    in_queue, chosen = groups.in_queue(held), {centre: None}
    for _ in range(20 * size):
        if len(chosen) >= size:
            break
        members = groups.members[random.choice(groups.of_project[random.choice(list(chosen))])]
        queue = members[in_queue[members]]
        if len(queue):
            edge = int((held[arrays.student[queue]] == queue).sum()) + random.randint(-3, 2)
            student = arrays.student[queue[min(max(edge, 0), len(queue) - 1)]]
            other = held[student] if random.random() < 0.5 else NONE
            if other == NONE:
                other = random.randrange(arrays.first[student], arrays.first[student + 1])
            chosen[int(arrays.project[other])] = None
    return list(chosen)


def neighbourhood(groups: Groups, held: AssignmentVector, reaches: Mapping[int, int]) -> Scope:
    """Each group's cutoff may move past as many holders, or as many who wait, as its project's reach."""
    arrays = groups.arrays
    in_queue, counts = groups.in_queue(held), groups.counts(held).tolist()
    surely_passes, may_pass = np.zeros(len(arrays), dtype=bool), np.zeros(len(arrays), dtype=bool)
    for g, members in enumerate(groups.members):
        queue = np.flatnonzero(in_queue[members])
        slack = reaches.get(groups.project[g], 0)
        kept, reached = counts[g] - slack, counts[g] + slack
        surely_passes[members[: queue[kept - 1] + 1 if kept > 0 else 0]] = True
        may_pass[members[: queue[reached] if reached < len(queue) else len(members)]] = True
    worst = np.full(len(held), len(arrays))
    np.minimum.at(worst, arrays.student[surely_passes], np.flatnonzero(surely_passes))
    return Scope(may_pass & (np.arange(len(arrays)) <= worst[arrays.student]), worst < len(arrays))
