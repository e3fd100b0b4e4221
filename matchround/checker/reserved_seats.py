"""`reserved-seats` determines its answer, so the checker works it out again."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import TypeAlias

from matchround.checker import lottery
from matchround.checker.fault import Fault, examples
from matchround.checker.outcome import Outcome
from matchround.checker.scores import type_of
from matchround.market import Market, Score, Student

Proposal: TypeAlias = tuple[Score, int, Student]
"""Sorts best first: the negated score, then the lottery position."""


def reserved_seat_faults(outcome: Outcome, seed: str) -> Iterator[Fault]:
    expected = _deferred_acceptance(outcome, seed)
    messages = (
        f"{outcome.describe_place(student.id)}, but deferred acceptance gives them "
        f"{outcome.project_name(expected[student.id]) if student.id in expected else 'no place'}."
        for student in outcome.competing
        if outcome.assignment[student.id] != expected.get(student.id)
    )
    return examples("reserved-seats", messages)


def _deferred_acceptance(outcome: Outcome, seed: str) -> dict[str, str]:
    market = outcome.market
    seats, reserves = {project.id: project.upper for project in market.projects}, reserves_of(market)
    for fixed, place in market.fixed.items():
        if place is not None:
            seats[place] -= 1
            reserves[place][type_of(outcome.students[fixed])] -= 1
    drawn = lottery.positions(market.students, seed)
    untried = {student.id: _applications(outcome, student, seed) for student in outcome.competing}
    held: dict[str, list[Proposal]] = defaultdict(list)
    rejected = outcome.competing
    while rejected:
        arriving = defaultdict(list)
        for student in rejected:
            if (choice := next(untried[student.id], None)) is not None:
                arriving[choice].append(student)
        rejected = []
        for project, students in arriving.items():
            scores = outcome.scores.of_applicants(students, outcome.projects[project])
            new = [(-score, drawn[student.id], student) for student, score in zip(students, scores, strict=True)]
            in_line = _in_line(sorted(held[project] + new), reserves[project])
            free = max(seats[project], 0)
            held[project] = in_line[:free]
            rejected += [student for _, _, student in in_line[free:]]
    return {student.id: project for project, proposals in held.items() for _, _, student in proposals}


def _applications(outcome: Outcome, student: Student, seed: str) -> Iterator[str]:
    for tie in student.choices:
        for project in tie if len(tie) == 1 else lottery.in_drawn_order(student, tie, seed):
            if student.id not in outcome.projects[project].refuses:
                yield project


def _in_line(best_first: list[Proposal], reserved: Counter[str]) -> list[Proposal]:
    """The best of each type for its reserved seats, then the best of the rest."""
    if not reserved:
        return best_first
    left, first, rest = dict(reserved), [], []
    for proposal in best_first:
        kind = type_of(proposal[2])
        if left.get(kind, 0) > 0:
            left[kind] -= 1
            first.append(proposal)
        else:
            rest.append(proposal)
    return first + rest


def reserves_of(market: Market) -> dict[str, Counter[str]]:
    """Without `reserves`, each single-project lower quota on a type is one."""
    reserves: dict[str, Counter[str]] = defaultdict(Counter)
    for reserve in market.reserves:
        reserves[reserve.project][reserve.type] += reserve.seats
    if not market.reserves:
        for quota in market.quotas:
            if quota.who is not None and quota.projects is not None and len(quota.projects) == 1:
                seats = reserves[quota.projects[0]]
                seats[quota.who] = max(seats[quota.who], quota.lower)
    return reserves
