"""Deferred acceptance on a market's arrays, with the lottery for ties and with seats reserved for types."""

from collections import defaultdict
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from matchround.arrays import Arrays, AssignmentVector, Ints
from matchround.clock import Clock
from matchround.market import Rule
from matchround.methods.proposals import Proposals, ReservedSeats, Seats

Reserves: TypeAlias = Mapping[int, Mapping[int, int]]
"""For a project, the seats reserved for each type."""

_TURNS_BETWEEN_CLOCK_CHECKS = 500


def defer(
    arrays: Arrays, level: Ints, reserves: Reserves, clock: Clock, *, seats: Ints | None = None
) -> AssignmentVector:
    """Only each project's own free seats play a part, or `seats` in their place. Leftovers propose nowhere."""
    free = (arrays.upper - arrays.fixed_count if seats is None else seats).tolist()
    choosers = list(map(Seats, free))
    for project, reserve in reserves.items():
        choosers[project] = ReservedSeats(free[project], reserve, arrays.type_of.data)
    held, students = arrays.nobody(), np.flatnonzero(~arrays.is_leftover).data
    admit = Proposals(arrays, level, choosers, held).admit
    for start in range(0, len(students), _TURNS_BETWEEN_CLOCK_CHECKS):
        clock.check()
        admit(students[start : start + _TURNS_BETWEEN_CLOCK_CHECKS])
    return held


def reserves_from_quotas(arrays: Arrays) -> dict[Rule, tuple[str, str, int]]:
    """Each lower quota on one type in one project, by rule, as the project, type and seats of a reserve."""
    return {
        Rule("quota", quota.id): (quota.projects[0], quota.who, quota.lower)
        for quota in arrays.market.quotas
        if quota.lower and quota.who in arrays.types and quota.who and quota.projects and len(quota.projects) == 1
    }


def reserved_seats(arrays: Arrays) -> Reserves:
    """The market's reserves, or else its quotas', less the seats that fixed students of the type have taken."""
    reserves: dict[int, dict[int, int]] = defaultdict(dict)
    for project_id, name, seats in arrays.market.reserves or reserves_from_quotas(arrays).values():
        if name in arrays.types:
            project, kind = arrays.project_index[project_id], arrays.types.index(name)
            taken = sum(1 for i, j in arrays.fixed.items() if j == project and arrays.type_of[i] == kind)
            reserves[project][kind] = max(reserves[project].get(kind, 0), seats - taken)
    return reserves
