"""Bars as the cutoff scores that a result publishes."""

from typing import Any

import numpy as np

from matchround.arrays import NONE, AssignmentVector, Ints
from matchround.market import Rule, score_to_json
from matchround.methods.stable.contest import EVERYONE, Contest


def publish(contest: Contest, held: AssignmentVector, bars: Ints) -> dict[str, Any]:
    """Under `reject-all` a cutoff is the next score above the rejected group. Otherwise it is that of the last seat."""
    arrays = contest.arrays
    is_held = np.zeros(len(arrays), dtype=bool)
    is_held[held[held != NONE]] = True
    closed = set(np.flatnonzero(contest.closed(held)).tolist())
    scores: list[int | float | str | None] = []
    positions: list[int | None] = []
    for number, (limit, seats, bar) in enumerate(
        zip(arrays.limits, contest.seats.tolist(), bars.tolist(), strict=True)
    ):
        applications = limit.applications[arrays.rank[limit.applications] > 0]
        if contest.ties == "reject-all":
            passing, binds = applications[contest.priority[applications] > bar], bar != EVERYONE
        else:
            passing = applications[is_held[applications]]
            binds = len(passing) >= seats
        if not len(applications) or not (binds or number in closed):
            score, position = None, None
        elif number in closed or not len(passing):
            score, position = arrays.scale[arrays.level[applications].max()] + 1, None
        else:
            last = passing[contest.priority[passing].argmin()]
            score, position = arrays.scale[arrays.level[last]], int(arrays.student[last]) + 1
        scores.append(None if score is None else score_to_json(score))
        positions.append(position)
    cutoffs: dict[str, Any] = _by_id(contest, scores)
    return cutoffs | {"lottery": _by_id(contest, positions)} if contest.ties == "lottery" else cutoffs


def _by_id(contest: Contest, values: list[Any]) -> dict[str, dict[str, Any]]:
    arrays = contest.arrays
    by_rule = {limit.rule: value for limit, value in zip(arrays.limits, values, strict=True)}
    return {
        "projects": {project.id: values[arrays.project_index[project.id]] for project in arrays.market.projects},
        "common_quotas": {quota.id: by_rule[Rule("common-quota", quota.id)] for quota in arrays.market.common_quotas},
    }
