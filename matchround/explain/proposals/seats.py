"""Claims from who holds the seats under each of a project's limits."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from matchround.checker.limit import Limit
from matchround.checker.reasons import claims
from matchround.checker.reasons.claims import Claim, Settled, Students, Under
from matchround.checker.scores import LEFTOVER, Scores, Standing
from matchround.checker.stable.cutoffs import Admissions
from matchround.market import Assignment, Bonus, Project, Score, Student


class _Changes(NamedTuple):
    """What was done by hand under one limit."""

    pinned: Students
    arrivals: Students
    leavers: Students


class Seats:
    def __init__(self, admissions: Admissions, bonuses: Sequence[Bonus], moved: Assignment) -> None:
        self._admissions, self._outcome, self._moved = admissions, admissions.outcome, moved
        self._scorings = {False: Scores(self._outcome.market)}
        if any(bonus.points for bonus in bonuses):
            self._scorings[True] = self._outcome.scores
        self._ladder, self._rungs = cache(self._make_ladder), cache(self._cut_ladder)
        self._too_large, self._changes = cache(self._find_groups_too_large), cache(self._find_changes)

    def is_full(self, student: Student, project: Project) -> bool:
        return any(_is_full(limit, student) for limit in self._outcome.limits_of[project.id])

    def without_seats(self, project: Project) -> list[Claim]:
        return [claims.NoSeats(limit.id) for limit in self._outcome.limits_of[project.id][1:] if not limit.upper]

    def outscoring(self, student: Student, project: Project) -> Iterator[Claim]:
        for with_bonuses, scoring in self._scorings.items():
            [score] = scoring.of_applicants([student], project)
            for limit in self._outcome.limits_of[project.id]:
                ahead, _ = self._ahead_and_tied(limit, student, score, with_bonuses)
                if len(ahead) >= limit.upper:
                    yield claims.Outscored(_under(limit), ahead, with_bonuses)

    def ties(self, student: Student, project: Project, *ways: Settled) -> Iterator[Claim]:
        with_bonuses = True in self._scorings
        [score] = self._outcome.scores.of_applicants([student], project)
        for way in ways:
            for limit in self._outcome.limits_of[project.id]:
                ahead, tied = self._ahead_and_tied(limit, student, score, with_bonuses)
                if tied and len(ahead) + len(tied) >= limit.upper and self._changes(limit).pinned.isdisjoint(tied):
                    yield claims.Tied(_under(limit), ahead, tied, way, with_bonuses)

    def ties_too_large(self, student: Student, project: Project) -> Iterator[Claim]:
        [score] = self._outcome.scores.of_applicants([student], project)
        for limit in self._outcome.limits_of[project.id]:
            for level, group in self._too_large(limit):
                if level >= score:
                    yield claims.TieTooLarge(_under(limit), group)

    def by_hand(self, student: Student, project: Project, *, uses_scores: bool) -> Iterator[Claim]:
        if not self._moved and not self._outcome.market.fixed:
            return
        [score] = self._outcome.scores.of_applicants([student], project)
        for limit in self._outcome.limits_of[project.id]:
            pinned, arrivals, leavers = self._changes(limit)
            if not _is_full(limit, student):
                yield from [claims.FreedByHand(_under(limit), leavers)] if leavers else []
                continue
            had_room = len(limit.held) - len(arrivals) + len(leavers) < limit.upper
            given = {each for each in arrivals if had_room or not uses_scores or limit.held[each] <= score}
            # A pin matters only where nobody else's seat could have been theirs.
            if (limit.room_for([student], [score])[0] if uses_scores else limit.upper - len(pinned)) <= 0:
                given |= pinned
            if given := given - {student.id}:
                yield claims.GivenByHand(_under(limit), frozenset(given))

    def _ahead_and_tied(self, limit: Limit, student: Student, score: Score, bonuses: bool) -> tuple[Students, Students]:
        scores, _ = self._ladder(limit, bonuses)
        low, high = bisect_left(scores, score), bisect_right(scores, score)
        ahead, tied = self._rungs(limit, bonuses, high, len(scores)), self._rungs(limit, bonuses, low, high)
        return (ahead - {student.id}, tied - {student.id}) if student.id in limit.held else (ahead, tied)

    def _make_ladder(self, limit: Limit, with_bonuses: bool) -> tuple[list[Standing], list[str]]:
        """Its holders from the weakest up, by the scores that they were given, pinned or not."""
        rungs: list[tuple[Standing, str]] = []
        for project in map(self._outcome.projects.__getitem__, limit.projects):
            team = self._outcome.holders[project.id]
            scores = self._scorings[with_bonuses].of_applicants(team, project)
            rungs += [(LEFTOVER if each.leftover else score, each.id) for each, score in zip(team, scores, strict=True)]
        rungs.sort()
        return [score for score, _ in rungs], [holder for _, holder in rungs]

    def _cut_ladder(self, limit: Limit, with_bonuses: bool, start: int, end: int) -> Students:
        return frozenset(self._ladder(limit, with_bonuses)[1][start:end])

    def _find_groups_too_large(self, limit: Limit) -> list[tuple[Score, Students]]:
        """Best first."""
        groups: dict[Score, set[str]] = defaultdict(set)
        for project in limit.projects:
            for student, score in zip(*self._admissions.queues[project], strict=True):
                if student.id not in limit.held:
                    groups[score].add(student.id)
        free = limit.upper - len(limit.held)
        return [
            (level, frozenset(groups[level])) for level in sorted(groups, reverse=True) if len(groups[level]) > free
        ]

    def _find_changes(self, limit: Limit) -> _Changes:
        were_here = frozenset(student for student, origin in self._moved.items() if origin in limit.projects)
        pinned = frozenset(self._outcome.market.fixed.keys() & limit.held.keys())
        arrivals = frozenset(self._moved.keys() & limit.held.keys()) - were_here
        return _Changes(pinned, arrivals, were_here.difference(limit.held))


def _is_full(limit: Limit, student: Student) -> bool:
    return len(limit.held) - (student.id in limit.held) >= limit.upper


def _under(limit: Limit) -> Under:
    return None if limit.kind == "projects" else limit.id
