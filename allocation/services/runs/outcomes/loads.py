"""A run's loads as its summary holds them, ready to be shown."""

from typing import Any

from allocation.bounds import describe_amount
from allocation.rule_kinds.loads import head_counts, room_under, size_of
from matchround import Load
from matchround.facts import Outcome


def load_rows(outcome: Outcome) -> list[dict[str, Any]]:
    """The farthest from their target come first."""
    counts = head_counts(filter(None, map(outcome.team_of, outcome.assignment)))
    sized = [(load, size_of(load.projects, load.per, *counts)) for load in outcome.market.loads]
    sized.sort(key=lambda pair: 1 if pair[0].target is None else -abs(float(pair[1] - pair[0].target)))
    return [
        {
            "key": load.id,
            "name": load.name or load.id,
            "size": describe_amount(size),
            "target": describe_amount(load.target),
            "allowed": _allowed(load),
            "is_broken": size < load.lower or (load.upper is not None and size > load.upper),
            "length": float(size),
            "mark": float(load.target or 0),
        }
        for load, size in sized
    ]


def room_left(outcome: Outcome) -> int:
    """At most so many more students fit under the loads' maximums."""
    heads, teams = head_counts(filter(None, map(outcome.team_of, outcome.assignment)))
    free = {project.id: max(0, project.seats - heads[project.id]) for project in outcome.market.projects}
    loads = outcome.market.loads
    return room_under(loads, free, {load.id: size_of(load.projects, load.per, heads, teams) for load in loads})


def _allowed(load: Load) -> str:
    lower = describe_amount(load.lower)
    if load.lower == load.upper:
        return lower
    return f"≥ {lower}" if load.upper is None else f"{lower}–{describe_amount(load.upper)}"
