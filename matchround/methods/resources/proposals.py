"""Deferred acceptance that takes its students one at a time."""

from heapq import heappush, heappushpop

import numpy as np

from matchround.arrays import NONE, Arrays, AssignmentVector


class Proposals:
    def __init__(self, arrays: Arrays, held: AssignmentVector, seats: list[int]) -> None:
        """`settle` writes places into `held`."""
        self._arrays = arrays
        self._held = held
        self.seats = seats
        """What each project has for the students who are not yet settled."""
        # Applications are numbered by the lottery, so this is a strict order of merit that also names each one.
        self._merit = (arrays.level * len(arrays) - np.arange(len(arrays))).tolist()
        self._project, self._student = arrays.project.tolist(), arrays.student.tolist()
        self._first = arrays.first.tolist()
        self._kept: list[list[int]] = [[] for _ in seats]

    def admit(self, student: int) -> int:
        """Lets one more student propose, and all whom that displaces. Gives the project that grew, or `NONE`."""
        merit, project_of, first, size = self._merit, self._project, self._first, len(self._merit)
        application = first[student]
        while application < first[student + 1]:
            project = project_of[application]
            kept = self._kept[project]
            if len(kept) < self.seats[project]:
                heappush(kept, merit[application])
                return int(project)
            rejected = -heappushpop(kept, merit[application]) % size
            student, application = self._student[rejected], rejected + 1
        return NONE

    def settle(self) -> None:
        """Makes every place final. Later students compete for the seats that are left."""
        applications = [-merit % len(self._merit) for kept in self._kept for merit in kept]
        self._held[self._arrays.student[applications]] = applications
        for project, kept in enumerate(self._kept):
            self.seats[project] -= len(kept)
            kept.clear()
