"""Student-proposing deferred acceptance, with the lottery for ties and with seats reserved for types."""

from collections import defaultdict
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from matchround.arrays import Arrays, AssignmentVector, Ints
from matchround.clock import Clock
from matchround.market import Rule

Reserves: TypeAlias = Mapping[int, Mapping[int, int]]
"""For a project, the seats reserved for each type."""


def defer(arrays: Arrays, level: Ints, reserves: Reserves, clock: Clock) -> AssignmentVector:
    """Only each project's own `upper` plays a part. Leftovers propose nowhere."""
    seats = np.maximum(arrays.upper - arrays.fixed_count, 0).tolist()
    # Students are numbered by the lottery, so this is a strict order of merit.
    merit = (arrays.student - level * len(arrays.students)).tolist()
    student_of, project_of = arrays.student.tolist(), arrays.project.tolist()
    type_of = arrays.type_of[arrays.student].tolist()
    next_choice, end = arrays.first[:-1].tolist(), arrays.first[1:].tolist()
    kept: dict[int, list[int]] = defaultdict(list)
    proposers = np.flatnonzero(~arrays.is_leftover).tolist()
    while proposers:
        clock.check()
        asked = set()
        for student in proposers:
            if (application := next_choice[student]) < end[student]:
                next_choice[student] += 1
                kept[project_of[application]].append(application)
                asked.add(project_of[application])
        proposers = []
        for project in asked:
            in_line = _reserved_first(sorted(kept[project], key=merit.__getitem__), type_of, reserves.get(project, {}))
            kept[project] = in_line[: seats[project]]
            proposers += [student_of[application] for application in in_line[seats[project] :]]
    held = arrays.nobody()
    for applications in kept.values():
        held[arrays.student[applications]] = applications
    return held


def _reserved_first(by_merit: list[int], type_of: list[int], reserve: Mapping[int, int]) -> list[int]:
    left = dict(reserve)
    reserved, others = [], []
    for application in by_merit:
        if left.get(type_of[application], 0) > 0:
            left[type_of[application]] -= 1
            reserved.append(application)
        else:
            others.append(application)
    return reserved + others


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
