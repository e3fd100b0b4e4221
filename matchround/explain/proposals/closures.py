"""Claims about why a project closed."""

from collections.abc import Iterator
from functools import cache, cached_property

from matchround.checker import Outcome
from matchround.checker.reasons import claims
from matchround.checker.reasons.claims import Claim, Students
from matchround.fairness import Fairness
from matchround.market import Assignment, Project, Quota, Student


class Closures:
    def __init__(self, outcome: Outcome, moved: Assignment) -> None:
        self._outcome, self._moved = outcome, moved
        self._shortages, self._unfair = cache(self._find_shortages), cache(self._find_unfair)

    def for_want_of_students(self, project: Project) -> list[Claim]:
        return self._shortages(project.id)

    def by_fairness(self, project: Project, fairness: Fairness) -> list[Claim]:
        return self._unfair(project.id, not fairness.spans_types)

    def _find_shortages(self, project: str) -> list[Claim]:
        leavers = frozenset(student for student, origin in self._moved.items() if origin == project)
        found: list[Claim] = [claims.ClosedByHand(leavers)] if leavers else []
        for quota in self._quotas(project):
            counted = frozenset(each.id for each in self._applicants[project] if _has(each, quota))
            found.append(claims.TooFewApplied(quota.id, counted))
        return [*found, claims.TooFewWant(self._waiting(project))]

    def _find_unfair(self, project: str, within_type: bool) -> list[Claim]:
        return [claims.NoFairTeam(self._waiting(project), team, within_type) for team in self._some_team(project)]

    def _some_team(self, project_id: str) -> Iterator[Students]:
        """Greedily: whoever fills most of what is lacking joins next, with their group."""
        project, quotas = self._outcome.projects[project_id], self._quotas(project_id)
        applicants = {each.id: each for each in self._applicants[project_id]}
        parties = {self._parties.get(each) or frozenset([each]) for each in applicants}
        left = sorted((party for party in parties if party <= applicants.keys()), key=lambda p: (len(p), min(p)))

        def lacking(team: Students) -> tuple[int, int] | None:
            counts = [(quota, sum(_has(applicants[each], quota) for each in team)) for quota in quotas]
            if len(team) > project.upper or any(q.upper is not None and count > q.upper for q, count in counts):
                return None
            if any(len(team.intersection(group)) > 1 for group in self._outcome.market.apart):
                return None
            return sum(max(0, quota.lower - count) for quota, count in counts), int(len(team) < project.lower)

        team: Students = frozenset()
        while lacking(team) != (0, 0):
            options = [(lack, at) for at, party in enumerate(left) if (lack := lacking(team | party))]
            if not options:
                return
            team |= left.pop(min(options)[1])
        yield team

    def _waiting(self, project: str) -> Students:
        return frozenset(student.id for student in self._outcome.queues[project].students)

    def _quotas(self, project: str) -> list[Quota]:
        return sorted(quota for quota in self._outcome.market.quotas if quota.projects == (project,))

    @cached_property
    def _applicants(self) -> dict[str, list[Student]]:
        """Of each closed project."""
        outcome = self._outcome
        found: dict[str, list[Student]] = {project: [] for project in outcome.closed}
        for student in outcome.market.students:
            for project in (project for tie in student.choices for project in tie if project in found):
                if student.id not in outcome.market.fixed and student.id not in outcome.projects[project].refuses:
                    found[project].append(student)
        return found

    @cached_property
    def _parties(self) -> dict[str, Students]:
        """For each student in a group, everyone who must be placed with them."""
        parties: dict[str, Students] = {}
        for group in self._outcome.market.together:
            party = frozenset(group).union(*(parties.get(each, ()) for each in group))
            parties |= dict.fromkeys(party, party)
        return parties


def _has(student: Student, quota: Quota) -> bool:
    return quota.who in (None, student.type, *student.tags)
