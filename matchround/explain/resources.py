"""Why a student did not get a project, where resources or a resource mechanism decided it."""

from functools import cached_property
from typing import Literal, NamedTuple

from matchround.checker.resources import MECHANISMS, Allocation, Turns
from matchround.checker.scores import Scores
from matchround.explain.wording import Wording, counted, listing
from matchround.market import Market, Score, Student
from matchround.result import Result, Unplaced

_MOST_CLAUSES = 3


class Reason(NamedTuple):
    kind: Literal["refused", "tie", "resources", "turn", "outscored", "no-seats"]
    clause: str
    """Such as "no room was left that Bank can use". It names no other student."""


class ResourceReasons:
    """For a result that has passed the checker."""

    def __init__(self, market: Market, result: Result) -> None:
        assert result.assignment is not None
        self._market = market
        self._result = result
        self._assignment = result.assignment
        self._allocation = Allocation(market, result.resources, result.assignment)
        self._words = Wording(market)
        self._scores = Scores(market)

    def why_not(self, student_id: str, project_id: str) -> Reason | None:
        """For a project that the student wanted. Under a mechanism there is always a reason, even for a lost tie.

        None for any other project, and where an optimising method kept them out for a cause other than resources.
        """
        student, place = self._words.students[student_id], self._assignment[student_id]
        tie = next((tie for tie in student.choices if project_id in tie or place in tie), ())
        if project_id not in tie or project_id == place or student.leftover or student_id in self._market.fixed:
            return None
        if student_id in self._words.projects[project_id].refuses:
            return Reason("refused", f"{self._words.project(project_id)} found them not acceptable")
        if self._result.method not in MECHANISMS:
            return None if place in tie else self.shortage(project_id)
        if place is not None and place in tie:
            return Reason("tie", f"they ranked it equal with {self._words.project(place)}, which they got")
        return self._obstacle(student, project_id)

    def shortage(self, project_id: str) -> Reason | None:
        """Where a project is below its own maximum, but has filled its resources and could get no other."""
        allocation, name = self._allocation, self._words.project(project_id)
        count = allocation.counts[project_id]
        is_short = allocation.capacity[project_id] <= count < self._words.projects[project_id].upper
        if not is_short or allocation.idle_seats(project_id):
            return None
        holders = {allocation.holder[r.id] for r in allocation.usable[project_id] if r.seats} - {project_id}
        if not holders:
            return Reason("resources", f"the rooms that {name} can use seat only {count:,}, and are full")
        went_to = listing(sorted(self._words.project(holder) for holder in holders if holder is not None))
        which = "the others" if count else "they"
        return Reason("resources", f"no room was left that {name} can use, as {which} went to {went_to}")

    def unplaced(self, student: Student) -> Unplaced:
        """Under a mechanism."""
        if not student.choices:
            return Unplaced("short-list", "They listed no project.", [])
        reasons = [self._obstacle(student, project) for project in self._turns.applications(student)]
        if not reasons:
            return Unplaced("refused", "Every project on their list found them not acceptable.", [])
        clauses = [reason.clause for reason in reasons[:_MOST_CLAUSES]]
        if len(reasons) > _MOST_CLAUSES:
            clauses.append(f"and {counted(len(reasons) - _MOST_CLAUSES, 'more project')} had no seat for them")
        kinds = {reason.kind for reason in reasons}
        kind = next(kind for kind in ("resources", "turn", "outscored", "no-seats") if kind in kinds)
        return Unplaced(kind, f"They applied to {counted(len(reasons), 'project')}: {'; '.join(clauses)}.", [])

    def _obstacle(self, student: Student, project_id: str) -> Reason:
        method, name = self._result.method, self._words.project(project_id)
        count, most = self._allocation.counts[project_id], self._most_seats[project_id]
        chose_in_turn = method == "sd" or student.id in self._sample
        if not most:
            return Reason("no-seats", f"{name} has no seats")
        if count < most and (chose_in_turn or method == "ada"):
            return Reason("resources", f"no room was left that {name} can use")
        if chose_in_turn:
            return Reason("turn", f"{name} was full when their turn came")
        if not count:
            cause = "the rooms were spread evenly" if method == "acda" else "the sample chose and voted"
            return Reason("resources", f"{name} was left without a room when {cause}")
        seats = f"{name} was given rooms for {count:,} and" if count < most else name
        [score] = self._scores.of_applicants([student], self._words.projects[project_id])
        if score <= self._lowest_scores[project_id]:
            return Reason("outscored", f"{seats} is full of students scored at least as high")
        ahead = "whose places were settled earlier" if method == "ada" else "of the sample, who chose first"
        return Reason("turn", f"{seats} is full, with some lower-scored students {ahead}")

    @cached_property
    def _turns(self) -> Turns:
        return Turns(self._market, self._result.settings)

    @cached_property
    def _sample(self) -> set[str]:
        if self._result.method != "svda":
            return set()
        return {student.id for student in self._turns.order[: self._turns.sample_size]}

    @cached_property
    def _most_seats(self) -> dict[str, int]:
        """Were a project given every resource that lists it."""
        seats = {p: sum(resource.seats for resource in usable) for p, usable in self._allocation.usable.items()}
        return {p.id: min(p.upper, seats.get(p.id, p.upper)) for p in self._market.projects}

    @cached_property
    def _lowest_scores(self) -> dict[str, Score]:
        holders: dict[str, list[Student]] = {}
        for student in self._market.students:
            if (place := self._assignment[student.id]) is not None:
                holders.setdefault(place, []).append(student)
        return {p: min(self._scores.of_applicants(own, self._words.projects[p])) for p, own in holders.items()}
