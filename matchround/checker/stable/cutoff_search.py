"""Finds `reject-all` cutoffs for an assignment that comes without them.

At each project, some limit must turn away the best tied group of those who want it. A limit may do that only if its
holders all score higher, and the groups that no other limit turns away would overfill it.
"""

from collections.abc import Iterator

from matchround.checker.limit import Limit
from matchround.checker.stable.cutoffs import Admissions, Cutoff, Cutoffs
from matchround.market import Score

_MOST_STEPS_BACK = 20_000


class SearchTooLongError(Exception):
    pass


def possible_cutoffs(admissions: Admissions) -> Iterator[Cutoffs]:
    """Every stable set of cutoffs that induces the assignment, by backtracking from the highest score down."""
    search = _Backtracking(admissions)
    projects = sorted(search.best, key=search.best.__getitem__, reverse=True)
    trail: list[Iterator[bool]] = []
    for _ in range(_MOST_STEPS_BACK):
        while len(trail) < len(projects):
            trail.append(search.ways_to_turn_away(projects[len(trail)]))
            if not next(trail[-1], False):
                trail.pop()
                break
        else:
            yield {limit: Cutoff.above(score) for limit, score in search.rejected.items()}
        while trail and not next(trail[-1], False):
            trail.pop()
        if not trail:
            return
    raise SearchTooLongError


class _Backtracking:
    def __init__(self, admissions: Admissions) -> None:
        self._limits_of = admissions.outcome.limits_of
        closed = admissions.outcome.closed
        queues = {
            project: queue for project, queue in admissions.queues.items() if queue.scores and project not in closed
        }
        self.best = {project: max(queue.scores) for project, queue in queues.items()}
        self._group = {
            project: {student.id for student, score in zip(*queue, strict=True) if score == self.best[project]}
            for project, queue in queues.items()
        }
        self.rejected: dict[Limit, Score] = {}
        """The highest score that each limit turns away, so far."""

    def ways_to_turn_away(self, project: str) -> Iterator[bool]:
        """Makes each choice in turn, and takes it back before the next."""
        score = self.best[project]
        if any(limit in self.rejected for limit in self._limits_of[project]):
            yield True
            return
        for limit in self._limits_of[project]:
            if not limit.held or limit.ascending[0] > score:
                self.rejected[limit] = score
                neighbours = {other for each in limit.projects for other in self._limits_of[each]}
                if all(self._would_overfill(other) for other in neighbours if self.rejected.get(other) == score):
                    yield True
                del self.rejected[limit]

    def _would_overfill(self, limit: Limit) -> bool:
        newcomers = {
            student
            for project in limit.projects
            if self.best.get(project) == self.rejected[limit]
            and not any(other in self.rejected for other in self._limits_of[project] if other is not limit)
            for student in self._group[project]
        }
        return len(limit.held) + len(newcomers) > limit.upper
