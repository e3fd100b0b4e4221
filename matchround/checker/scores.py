"""A student's score at a project."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain
from typing import TypeAlias

from matchround.market import Bonus, Market, Project, Score, Student

Standing: TypeAlias = Score | float
"""A score, or one of the two infinite ones below."""

FIXED = math.inf
LEFTOVER = -math.inf


def type_of(student: Student) -> str:
    """Students without a type are one type."""
    return student.type or ""


class Scores:
    def __init__(self, market: Market, bonuses: Iterable[Bonus] = ()) -> None:
        self._market = market
        self._points: dict[tuple[str, str | None], Score] = defaultdict(int)
        for bonus in bonuses:
            self._points[bonus.type, bonus.project] += bonus.points

    def of_applicants(self, students: Sequence[Student], project: Project) -> list[Score]:
        if project.scores is None:
            given = [student.score for student in students]
        else:
            given = [project.scores.get(student.id) for student in students]
        scores = [self._missing if score is None else score for score in given]
        if not self._points:
            return scores
        return [score + self._bonus(student, project) for student, score in zip(students, scores, strict=True)]

    def of_holders(self, students: Sequence[Student], project: Project) -> list[Standing]:
        """Those placed by hand outscore every applicant, and leftovers score below everyone."""
        fixed = self._market.fixed
        return [
            FIXED if student.id in fixed else LEFTOVER if student.leftover else score
            for student, score in zip(students, self.of_applicants(students, project), strict=True)
        ]

    def _bonus(self, student: Student, project: Project) -> Score:
        return self._points.get((type_of(student), None), 0) + self._points.get((type_of(student), project.id), 0)

    @cached_property
    def _missing(self) -> Score:
        own = (student.score for student in self._market.students if student.score is not None)
        given = (min(project.scores.values()) for project in self._market.projects if project.scores)
        return min(chain(own, given), default=0) - 1
