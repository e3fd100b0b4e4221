"""What sizes, quotas and shares together leave for one project's intake, in whole students."""

from collections.abc import Iterator
from itertools import pairwise
from math import ceil, floor
from typing import NamedTuple, TypeAlias

import numpy as np

from matchround.arrays import Arrays, CountConstraint, Ints
from matchround.market import Share

Point: TypeAlias = tuple[int, int]

_LARGEST_TEAM = 200
"""In larger teams, rounding to whole students changes next to nothing."""


class Intake(NamedTuple):
    """How many of these applications a project takes, unless it is closed."""

    type: int | None
    applications: Ints
    lower: int
    upper: int


def intakes_of(arrays: Arrays) -> list[list[Intake]]:
    """For each project: in all, and then of each type."""
    seats, needed = arrays.upper - arrays.fixed_count, np.maximum(arrays.lower - arrays.fixed_count, 0)
    lower = np.zeros((len(seats), len(arrays.types)), dtype=np.int64)
    upper = lower + seats[:, None]
    for constraint in (*arrays.quotas, *share_counts(arrays)):
        if constraint.who in arrays.types and len(constraint.projects) == 1:
            at = constraint.projects[0], arrays.types.index(constraint.who)
            # A tag of the same name makes it count more than the type.
            if (arrays.type_of[arrays.student[constraint.applications]] == at[1]).all():
                lower[at] = max(lower[at], constraint.lower - constraint.fixed)
                if constraint.upper is not None:
                    upper[at] = min(upper[at], constraint.upper - constraint.fixed)
    # What the other types need, or cannot fill.
    upper = np.minimum(upper, (seats - lower.sum(axis=1))[:, None] + lower)
    lower = np.maximum(lower, (needed - upper.sum(axis=1))[:, None] + upper)
    intakes = []
    for j, applications in enumerate(arrays.by_project):
        types = arrays.type_of[arrays.student[applications]]
        kinds = np.unique(types).tolist() if len(arrays.types) > 1 else []
        by_type = (Intake(t, applications[types == t], int(lower[j, t]), int(upper[j, t])) for t in kinds)
        intakes.append([Intake(None, applications, int(needed[j]), int(seats[j])), *by_type])
    return intakes


def share_counts(arrays: Arrays) -> list[CountConstraint]:
    """The fewest and the most of its type that each share allows in a team of any size."""
    return [
        constraint._replace(
            lower=min(parts), upper=max(parts), waived_by=arrays.limits[constraint.projects[0]].waived_by
        )
        for share, constraint in arrays.shares
        if (parts := [part for _, part in _teams(arrays, share, constraint)])
    ]


def share_hull(arrays: Arrays, share: Share, constraint: CountConstraint) -> Iterator[tuple[int, int, int]]:
    """Each `(a, b, c)` with `a * size + b * part >= c` that bounds the open teams which meet the share."""
    if teams := _teams(arrays, share, constraint):
        parts = [part for _, part in teams]
        yield from ((1, 0, teams[0][0]), (-1, 0, -teams[-1][0]), (0, 1, min(parts)), (0, -1, -max(parts)))
        for (size, part), (next_size, next_part) in (*pairwise(_chain(teams)), *pairwise(_chain(teams[::-1]))):
            a, b = part - next_part, next_size - size
            yield a, b, a * size + b * part


def _teams(arrays: Arrays, share: Share, constraint: CountConstraint) -> list[Point]:
    """For each size, with the least and the largest part that the share allows, in order."""
    project = arrays.limits[constraint.projects[0]]
    largest = min(project.upper or 0, len(project.applications) + project.fixed)
    sizes = range(project.lower, largest + 1) if largest <= _LARGEST_TEAM else ()
    ends = ((size, ceil(share.lower * size), floor(share.upper * size)) for size in sizes)
    return sorted({(size, part) for size, least, most in ends if least <= most for part in (least, most)})


def _chain(points: list[Point]) -> list[Point]:
    """Half of a convex hull, turning left (Andrew's monotone chain)."""
    chain: list[Point] = []
    for x, y in points:
        while len(chain) > 1:
            (x0, y0), (x1, y1) = chain[-2:]
            if (x1 - x0) * (y - y0) > (y1 - y0) * (x - x0):
                break
            chain.pop()
        chain.append((x, y))
    return chain
