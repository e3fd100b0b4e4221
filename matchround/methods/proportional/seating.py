"""An assignment without envy inside any group, which changes one seat at a time and can be rolled back."""

from bisect import bisect_left

import numpy as np

from matchround.arrays import NONE, AssignmentVector
from matchround.methods.proportional.groups import Groups


class Seating:
    """A group's queue has the standings of all who hold or want its project, best first. The first `count` hold it."""

    def __init__(self, groups: Groups, held: AssignmentVector) -> None:
        arrays = groups.arrays
        self.groups = groups
        self._student: list[int] = arrays.student.tolist()
        self._group: list[int] = groups.of_application.tolist()
        self._standing: list[int] = groups.standing.tolist()
        self._ranked: list[int] = groups.ranked.tolist()
        self._end: list[int] = arrays.first[1:].tolist()
        self.place: list[int] = held.tolist()
        self.counts: list[int] = groups.counts(held).tolist()
        in_queue = groups.in_queue(held)
        self._queues: list[list[int]] = [
            groups.standing[members[in_queue[members]]].tolist() for members in groups.members
        ]
        self._own = [slice(own.start, own.stop) for own in groups.of_project]
        self.queues = [self._queues[own] for own in self._own]
        """By project. The lists are shared, and stay current."""
        self.terms = groups.terms
        self.touched: dict[int, None] = {}
        """The projects whose queues have changed, oldest first. Whoever deals with them takes them out."""
        self.moved: dict[int, int] = {}
        """Where each student who has moved since the last `keep` was then."""

    def held(self) -> AssignmentVector:
        return np.array(self.place, dtype=np.int64)

    def intake(self, project: int) -> list[int]:
        return self.counts[self._own[project]]

    def adjustments(self, project: int) -> int | None:
        return self.terms[project].adjustments(self.intake(project), self.queues[project])

    def take(self, project: int, intake: list[int]) -> None:
        """The best who wait come in, leaving their old seats empty. The weakest go to the next place they pass."""
        for g, count in zip(self.groups.of_project[project], intake, strict=True):
            queue = self._queues[g]
            while self.counts[g] < count:
                application = self._ranked[queue[self.counts[g]]]
                self._move(self._student[application], application)
            while self.counts[g] > count:
                application = self._ranked[queue[self.counts[g] - 1]]
                self._move(self._student[application], self._next_passed(application))

    def keep(self) -> None:
        self.moved = {}

    def roll_back(self) -> None:
        for student, application in list(self.moved.items()):
            self._move(student, application)
        self.moved, self.touched = {}, {}

    def _next_passed(self, application: int) -> int:
        for later in range(application + 1, self._end[self._student[application]]):
            g = self._group[later]
            if self.counts[g] and self._standing[later] < self._queues[g][self.counts[g] - 1]:
                return later
        return NONE

    def _move(self, student: int, new: int) -> None:
        old, self.place[student] = self.place[student], new
        self.moved.setdefault(student, old)
        for application, change in ((old, -1), (new, 1)):
            if application != NONE:
                self.counts[self._group[application]] += change
                self.touched[self.groups.project[self._group[application]]] = None
        before, after = (self._end[student] if each == NONE else each + 1 for each in (old, new))
        for application in range(min(before, after), max(before, after)):
            g, standing = self._group[application], self._standing[application]
            queue = self._queues[g]
            if after > before:
                queue.insert(bisect_left(queue, standing), standing)
            else:
                del queue[bisect_left(queue, standing)]
            self.touched[self.groups.project[g]] = None
