"""The markets that `proportional` must refuse, although it honours their kinds of rule."""

from collections import defaultdict
from itertools import chain

from matchround.market import Market
from matchround.settings import Settings

MOST_ROWS_FOR_SCARF = 5000
"""Its table has an entry for each pair of rows, and there is a row for each student and project."""
MOST_TYPES_FOR_SCARF = 6
"""Each pivot tries every order of a project's types."""


def misfit(market: Market, settings: Settings) -> str | None:
    labels: dict[str, set[str]] = defaultdict(set)
    for share in market.shares:
        if share.lower > 0 or share.upper < 1:
            labels[share.project].add(share.type)
    return _overlap(market, labels) or (_too_large(market, labels) if settings.formulation == "scarf" else None)


def _overlap(market: Market, labels: dict[str, set[str]]) -> str | None:
    projects = {project.id: project for project in market.projects}
    for student in market.students:
        for project in map(projects.__getitem__, chain.from_iterable(student.choices) if student.tags else ()):
            held = sorted(labels[project.id].intersection([student.type, *student.tags]))
            if len(held) > 1 and student.id not in project.refuses:
                return (
                    f"{student.name or student.id} is both {held[0]} and {held[1]}, and {project.name or project.id} "
                    "has a share for each. proportional needs every applicant to count towards one of a project's "
                    "shares at most. Drop one of them, or use a method that keeps shares as hard rules."
                )
    return None


def _too_large(market: Market, labels: dict[str, set[str]]) -> str | None:
    if len(market.students) + len(market.projects) > MOST_ROWS_FOR_SCARF:
        return f"scarf takes at most {MOST_ROWS_FOR_SCARF:,} students and projects together. Use auto."
    for project in market.projects:
        if len(labels[project.id]) > MOST_TYPES_FOR_SCARF:
            return (
                f"scarf takes shares for at most {MOST_TYPES_FOR_SCARF} types at a project, "
                f"but {project.name or project.id} has {len(labels[project.id])}. Use auto."
            )
    return None
