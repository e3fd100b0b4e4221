"""Cutoffs: who passes them, and reading those that a result publishes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal, InvalidOperation
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from matchround.checker import lottery
from matchround.checker.limit import Limit
from matchround.checker.outcome import Outcome, Queue
from matchround.checker.scores import FIXED, LEFTOVER, Standing
from matchround.market import Score, Student


class Cutoff(NamedTuple):
    """Higher scores pass and lower ones fail. At exactly `score`, lottery positions up to `last` pass."""

    score: Standing
    last: float = math.inf

    @classmethod
    def above(cls, score: Standing) -> "Cutoff":
        return cls(score, 0)

    @property
    def height(self) -> tuple[Standing, float]:
        return self.score, -self.last


EVERYONE = Cutoff(-math.inf)
NOBODY = Cutoff(math.inf)
Cutoffs: TypeAlias = dict[Limit, Cutoff]


class UnreadableCutoffsError(ValueError):
    pass


class Admissions:
    """An outcome as `stable` sees it: the lottery has broken the ties in students' own lists."""

    def __init__(self, outcome: Outcome, seed: str) -> None:
        self.outcome = outcome
        self._seed = seed
        self.limits = [limit for limit in outcome.limits if limit.kind != "projects" or limit.id not in outcome.closed]
        """Those of closed projects do not exist."""

    @cached_property
    def positions(self) -> dict[str, int]:
        return lottery.positions(self.outcome.market.students, self._seed)

    @cached_property
    def queues(self) -> dict[str, Queue]:
        outcome, also = self.outcome, defaultdict(list)
        for student, rank in zip(outcome.competing, outcome.ranks, strict=True):
            if rank is not None and len(tie := student.choices[rank - 1]) > 1:
                for project in lottery.in_drawn_order(student, tie, self._seed):
                    if project == outcome.assignment[student.id]:
                        break
                    also[project].append(student)
        return outcome.queues | {p: outcome.queue(p, outcome.queues[p].students + more) for p, more in also.items()}

    @cached_property
    def _applicants(self) -> dict[str, list[Student]]:
        applicants = defaultdict(list)
        for student in self.outcome.competing:
            for tie in student.choices:
                for project in tie:
                    applicants[project].append(student)
        return applicants

    def next_score(self, limit: Limit, cutoff: Standing) -> Score | None:
        """The highest score below a cutoff, among the applications to the limit's open projects."""
        if cutoff == EVERYONE.score:
            return None
        below = (self._next_at(project, cutoff) for project in limit.projects if project not in self.outcome.closed)
        return max((score for score in below if score is not None), default=None)

    def _next_at(self, project: str, cutoff: Standing) -> Score | None:
        # Listing every applicant is slow. It is not needed where someone in the queue has the next score in the table.
        table = self.outcome.projects[project].scores or {}
        listed = max((score for score in table.values() if score < cutoff), default=None)
        if listed is not None and listed in self.queues[project].scores:
            return listed
        scores = self.outcome.queue(project, self._applicants[project]).scores
        return max((score for score in scores if score < cutoff), default=None)

    def passes(self, student: str, score: Standing, cutoff: Cutoff) -> bool:
        if score != cutoff.score:
            return score > cutoff.score
        return cutoff.last == math.inf or (cutoff.last > 0 and self.positions[student] <= cutoff.last)

    def passing(self, project: str, cutoffs: Cutoffs, *, but: Limit | None = None) -> Iterator[tuple[Student, Score]]:
        """Those who want a project and pass the cutoffs of all its limits, or of all but one."""
        limits = [limit for limit in self.outcome.limits_of[project] if limit is not but]
        cutoff = max((cutoffs.get(limit, EVERYONE) for limit in limits), key=lambda each: each.height, default=EVERYONE)
        students, scores = self.queues[project]
        if scores and max(scores) >= cutoff.score:
            for index in [index for index, score in enumerate(scores) if score >= cutoff.score]:
                if self.passes(students[index].id, scores[index], cutoff):
                    yield students[index], scores[index]

    def of_last_seat(self, limit: Limit, *, by_lottery: bool) -> Cutoff:
        """The cutoff of a limit that rejects only when it is full of better students."""
        if not is_full(limit):
            return EVERYONE
        score = limit.ascending[-limit.upper] if limit.upper else FIXED
        if score == FIXED:
            return NOBODY
        if not by_lottery:
            return Cutoff(score)
        return Cutoff(score, max(self.positions[student] for student, held in limit.held.items() if held == score))


def is_full(limit: Limit) -> bool:
    """Leftovers justify no rejection."""
    return len(limit.held) - limit.ascending.count(LEFTOVER) >= limit.upper


def read_cutoffs(published: Mapping[str, Any], limits: list[Limit], *, by_lottery: bool) -> Cutoffs:
    cutoffs = {}
    for limit in limits:
        score = _number(published, limit, "cutoffs")
        last = _number(published.get("lottery"), limit, "cutoffs.lottery") if by_lottery and score is not None else None
        cutoffs[limit] = EVERYONE if score is None else Cutoff(score, math.inf if last is None else float(last))
    return cutoffs


def _number(tables: Any, limit: Limit, place: str) -> Score | None:
    try:
        value = tables[limit.kind][limit.id]
        if value is None or type(value) is int:
            return value
        if (number := Decimal(str(value))).is_finite():
            return number
    except (KeyError, TypeError, InvalidOperation):
        pass
    raise UnreadableCutoffsError(f"{place}.{limit.kind}.{limit.id} must be a number or null.")
