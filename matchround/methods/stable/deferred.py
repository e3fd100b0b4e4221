"""Student-proposing deferred acceptance, under any tie policy (Biró and Kiselgof, 2015)."""

from heapq import heappop, heappush

import numpy as np

from matchround.arrays import Ints
from matchround.methods.stable.contest import EVERYONE, Contest


def lowest_bars(contest: Contest) -> Ints:
    """The bars of the stable assignment that is best for every student, where projects have no limit but their own."""
    arrays, admits_all = contest.arrays, contest.ties == "admit-all"
    projects, priorities = arrays.project.tolist(), contest.priority.tolist()
    following, ends = arrays.first[:-1].tolist(), arrays.first[1:].tolist()
    free = contest.seats.tolist()
    bars = [EVERYONE] * len(free)
    tied: list[dict[int, list[int]]] = [{} for _ in free]
    weakest_first: list[list[int]] = [[] for _ in free]
    waiting = np.flatnonzero(~arrays.is_leftover).tolist()
    while waiting:
        student = waiting.pop()
        for application in range(following[student], ends[student]):
            project, priority = projects[application], priorities[application]
            if priority > bars[project]:
                break
        else:
            continue
        following[student] = application + 1
        groups, heap = tied[project], weakest_first[project]
        if priority in groups:
            groups[priority].append(student)
        else:
            groups[priority] = [student]
            heappush(heap, priority)
        free[project] -= 1
        if free[project] < 0 and (not admits_all or free[project] + len(groups[heap[0]]) <= 0):
            bars[project] = heappop(heap)
            rejected = groups.pop(bars[project])
            free[project] += len(rejected)
            waiting += rejected
    return np.array(bars, dtype=np.int64)
