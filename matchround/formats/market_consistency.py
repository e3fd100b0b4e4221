"""Faults that no single entry of a market shows."""

from collections.abc import Iterator
from itertools import chain

from matchround.errors import Problem
from matchround.formats.json_values import show
from matchround.market import Market, Score, Student


def repeated_tickets(market: Market) -> Iterator[Problem]:
    """A student without a ticket has their id for one."""
    if not any(student.ticket for student in market.students):
        return
    holders = {student.id: student.id for student in market.students if not student.ticket}
    for student in market.students:
        if student.ticket and holders.setdefault(student.ticket, student.id) != student.id:
            yield Problem(
                f"students ({student.id}).ticket",
                f"The ticket {show(student.ticket)} is repeated: {show(holders[student.ticket])} has it too.",
            )


def unequal_common_scores(market: Market) -> Iterator[Problem]:
    """A common quota has one cutoff, so it must see each student with one score."""
    projects = {project.id: project for project in market.projects}
    applicants: dict[str, list[Student]] = {p: [] for quota in market.common_quotas for p in quota.projects}
    for student in market.students if applicants else ():
        for project_id in () if student.leftover else chain.from_iterable(student.choices):
            if project_id in applicants:
                applicants[project_id].append(student)
    for quota in market.common_quotas:
        first: dict[str, tuple[Score | None, str]] = {}
        for project in (projects[p] for p in quota.projects if p in projects):
            scores = project.scores
            for student in applicants[project.id]:
                if student.id in project.refuses:
                    continue
                score = student.score if scores is None else scores.get(student.id)
                other_score, other_project = first.setdefault(student.id, (score, project.id))
                if other_score != score:
                    yield Problem(
                        f"common_quotas ({quota.id})",
                        f"{show(student.id)} has {_describe(other_score)} at {show(other_project)} but "
                        f"{_describe(score)} at {show(project.id)}. A common quota needs one score for each "
                        "student. For a limit over projects that rank apart, use one of quotas.",
                    )


def _describe(score: Score | None) -> str:
    return "no score" if score is None else f"the score {score}"
