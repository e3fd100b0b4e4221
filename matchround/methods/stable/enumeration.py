"""Where narrowing leaves only a few bars in doubt, trying them all is quicker than importing CP-SAT."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from matchround.arrays import NONE, AssignmentVector, Ints
from matchround.methods.stable.narrowing import Narrowing

_MOST_TRIES = 500
_MOST_WORK = 5_000_000
"""Tries times applications: about a tenth of a second."""


def bars_in_doubt(narrowing: Narrowing) -> dict[int, list[int]]:
    """For each limit in doubt, the bars that it may have."""
    entries, priority = narrowing.entries, narrowing.contest.priority
    doubtful = entries.where(priority[entries.application] <= narrowing.high[entries.limit])
    options: dict[int, set[int]] = {}
    for limit, bar in zip(doubtful.limit.tolist(), priority[doubtful.application].tolist(), strict=True):
        options.setdefault(limit, {int(narrowing.low[limit])}).add(bar)
    return {limit: sorted(bars) for limit, bars in options.items()}


def are_few(narrowing: Narrowing, options: dict[int, list[int]]) -> bool:
    tries = math.prod(map(len, options.values()))
    return tries == 1 or (tries <= _MOST_TRIES and tries * len(narrowing.contest.arrays) <= _MOST_WORK)


def stable_assignments(narrowing: Narrowing, options: dict[int, list[int]]) -> Iterator[tuple[AssignmentVector, Ints]]:
    """Each with its bars. No project may still open or close."""
    contest, entries = narrowing.contest, narrowing.entries
    priority, applications = contest.priority[entries.application], len(contest.arrays)
    for choice in product(*options.values()):
        bars = narrowing.low.copy()
        bars[list(options)] = choice
        held = contest.induce(bars)
        fails = priority <= bars[entries.limit]
        passes_elsewhere = np.bincount(entries.application[fails], minlength=applications)[entries.application] == fails
        place = held[contest.arrays.student[entries.application]]
        demand = entries.where(passes_elsewhere & ((place == NONE) | (entries.application <= place)))
        due = contest.bars_for(demand.where(contest.student_starts(demand)))
        if np.array_equal(fails, priority <= due[entries.limit]):
            yield held, bars
