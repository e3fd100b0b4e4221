"""Why each unplaced student has no place: the reasons of their explanation, in short."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import chain

from matchround.checker.resources import MECHANISMS
from matchround.explain.obstacle import Obstacle
from matchround.explain.obstacles import Obstacles
from matchround.market import Market, Rule, Student
from matchround.phrases import counted, sentence
from matchround.result import Result, Unplaced

_MOST_CLAUSES = 3
_CODES = {
    "by-hand": "by-hand",
    "resources": "resources",
    "turn": "turn",
    **dict.fromkeys(("queue", "closed", "objectives"), "objectives"),
    **dict.fromkeys(("kept", "cutoff", "bonus", "tie", "lottery", "outscored"), "outscored"),
    "no-seats": "no-seats",
    "refused": "refused",
}
"""A student's code for each kind of obstacle. The first that they meet decides, unless a rule stands in the way."""
_PRECEDENCE = {kind: at for at, kind in enumerate(_CODES)}


def explain_unplaced(market: Market, result: Result) -> dict[str, Unplaced]:
    """For a result that has passed the checker, or that departs from such a result by hand."""
    assert result.assignment is not None
    unplaced = [student for student in market.students if result.assignment[student.id] is None]
    return _Summariser(market, result).explain(unplaced)


class _Summariser:
    def __init__(self, market: Market, result: Result) -> None:
        self._market, self._result, self._has_scores = market, result, market.has_scores

    def explain(self, unplaced: list[Student]) -> dict[str, Unplaced]:
        whys = {student.id: self._without_competing(student) for student in unplaced}
        if self._result.cutoffs is not None:
            whys |= self._below_cutoffs([student for student in unplaced if whys[student.id] is None])
        obstacles = self._obstacles_of([student for student in unplaced if whys[student.id] is None])
        return {student.id: whys[student.id] or self._summarise(student, obstacles[student.id]) for student in unplaced}

    def _without_competing(self, student: Student) -> Unplaced | None:
        if self._result.by_hand and student.id in self._result.by_hand:
            return Unplaced("by-hand", "The coordinator took their place away by hand.", [])
        if student.id in self._market.fixed:
            return Unplaced("rule", "The coordinator keeps this student unplaced.", [str(Rule("fixed", student.id))])
        if not student.choices:
            return Unplaced("short-list", "They listed no project.", [])
        if student.leftover:
            return Unplaced("short-list", "They gave no list, and got none of the seats left over.", [])
        return None

    def _below_cutoffs(self, students: list[Student]) -> dict[str, Unplaced]:
        """`check` has confirmed that they pass no cutoff. Where that is all, it is said at once: they can be many."""
        market = self._market
        special = {p.id for p in market.projects if p.may_close or p.refuses or not p.upper}
        special.update(project for project in market.fixed.values() if project)
        special.update(p for quota in market.common_quotas if market.fixed or not quota.upper for p in quota.projects)
        if special:
            students = [student for student in students if special.isdisjoint(chain.from_iterable(student.choices))]
        lengths = list(map(_length, students))
        whys = {
            length: Unplaced(
                self._code("outscored", length), f"{_applied(length)}: they passed the cutoff of none.", []
            )
            for length in set(lengths)
        }
        return {student.id: whys[length] for student, length in zip(students, lengths, strict=True)}

    def _obstacles_of(self, students: list[Student]) -> dict[str, dict[str, Obstacle]]:
        applicants: dict[str, list[Student]] = defaultdict(list)
        for student in students:
            for project in chain.from_iterable(student.choices):
                applicants[project].append(student)
        found: dict[str, dict[str, Obstacle]] = defaultdict(dict)
        for project, own in applicants.items():
            for student, obstacle in self._obstacles.at(self._obstacles.words.projects[project], own):
                found[student.id][project] = obstacle
        return found

    def _summarise(self, student: Student, by_project: dict[str, Obstacle]) -> Unplaced:
        kinds, length = {obstacle.kind for obstacle in by_project.values()}, len(by_project)
        if kinds == {"refused"}:
            return Unplaced("refused", "Every project on their list found them not acceptable.", [])
        if kinds <= {"outscored", "lottery", "tie"} and not (self._market.bonuses or self._result.bonuses):
            cause = f"{'it' if length == 1 else 'each'} has enough students ahead of them"
            cause += ", scored at least as high" if self._has_scores else ""
            return Unplaced(self._code("outscored", length), f"{_applied(length)}: {cause}.", [])
        obstacles = [self._brief(project, by_project[project]) for project in chain.from_iterable(student.choices)]
        obstacles.sort(key=lambda obstacle: _PRECEDENCE.get(obstacle.kind, 0))
        if ruled := [obstacle for obstacle in obstacles if obstacle.rules]:
            others = [obstacle for obstacle in obstacles if not obstacle.rules]
            message = f"A rule stands in the way: {sentence(_clauses(ruled))}"
            message += f" Elsewhere on their list: {_clauses(others)}." if others else ""
            rules = dict.fromkeys(str(rule) for obstacle in ruled for rule in obstacle.rules)
            return Unplaced("rule", message, list(rules))
        background = next((f" {each.background}" for each in obstacles if each.kind == "objectives"), "").rstrip()
        message = f"{_applied(length)}: {_clauses(obstacles)}.{background}"
        return Unplaced(self._code(_CODES[obstacles[0].kind], length), message, [])

    def _brief(self, project: str, obstacle: Obstacle) -> Obstacle:
        """A round's market also refuses a student a place that they declined, or are not eligible for."""
        if obstacle.kind != "refused":
            return obstacle
        return obstacle._replace(clause=f"{self._obstacles.words.project(project)} is not open to them")

    def _code(self, code: str, length: int) -> str:
        is_short = code in ("outscored", "objectives") and length < self._usual_length
        return "short-list" if is_short and self._result.method not in MECHANISMS else code

    @cached_property
    def _obstacles(self) -> Obstacles:
        return Obstacles(self._market, self._result)

    @cached_property
    def _usual_length(self) -> float:
        """The median."""
        fixed = self._market.fixed
        lengths = sorted(_length(s) for s in self._market.students if not s.leftover and s.id not in fixed) or [0]
        return (lengths[(len(lengths) - 1) // 2] + lengths[len(lengths) // 2]) / 2


def _length(student: Student) -> int:
    return sum(map(len, student.choices))


def _applied(length: int) -> str:
    return f"They applied to {counted(length, 'project')}"


def _clauses(obstacles: Sequence[Obstacle]) -> str:
    clauses = list(dict.fromkeys(obstacle.clause for obstacle in obstacles))
    if len(clauses) > _MOST_CLAUSES + 1:
        clauses[_MOST_CLAUSES:] = [f"and {len(clauses) - _MOST_CLAUSES:,} more reasons"]
    return "; ".join(clauses)
