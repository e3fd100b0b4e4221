"""Why each unplaced student has no place. Every statement is a fact of the assignment that the checker can see."""

from collections import defaultdict
from functools import cached_property
from itertools import chain
from statistics import median
from typing import NamedTuple

from matchround.checker import Outcome
from matchround.checker.resources import MECHANISMS
from matchround.checker.scores import type_of
from matchround.explain.resources import ResourceReasons
from matchround.explain.wording import Wording, counted, listing, sentence
from matchround.market import Market, Project, Quota, Score, Student
from matchround.result import Result, Unplaced


class _Obstacle(NamedTuple):
    """What stands between one student and one project."""

    reason: str
    clause: str = ""
    rule: str | None = None


_OUTSCORED = _Obstacle("outscored")


def explain_unplaced(market: Market, result: Result) -> dict[str, Unplaced]:
    assert result.assignment is not None
    unplaced = [student for student in market.students if result.assignment[student.id] is None]
    if result.method in MECHANISMS:
        reasons = ResourceReasons(market, result)
        return {student.id: reasons.unplaced(student) for student in unplaced}
    return _Explainer(market, result).explain(unplaced) if unplaced else {}


class _Explainer:
    def __init__(self, market: Market, result: Result) -> None:
        self._market = market
        self._result = result
        self._outcome = Outcome(market, result.assignment or {}, result.bonuses or ())
        self._words = Wording(market)
        self._resources = ResourceReasons(market, result)

    def explain(self, unplaced: list[Student]) -> dict[str, Unplaced]:
        market = self._market
        has_other_causes = market.fixed or market.together or any(p.may_close or p.refuses for p in market.projects)
        if self._result.cutoffs is None or has_other_causes:
            return self._explain_each(unplaced)
        # Only cutoffs stand in the way, so lists of one length have one explanation.
        lengths = [sum(map(len, student.choices)) for student in unplaced]
        examples = dict(zip(lengths, unplaced, strict=True))
        whys = {length: self._summarise(student, [_OUTSCORED] * length) for length, student in examples.items()}
        return {student.id: whys[length] for student, length in zip(unplaced, lengths, strict=True)}

    def _explain_each(self, unplaced: list[Student]) -> dict[str, Unplaced]:
        applicants: dict[str, list[Student]] = defaultdict(list)
        for student in unplaced:
            for project_id in chain.from_iterable(student.choices):
                applicants[project_id].append(student)
        obstacles: dict[str, list[_Obstacle]] = defaultdict(list)
        for project in sorted(map(self._outcome.projects.__getitem__, applicants), key=lambda project: project.id):
            students = [student for student in applicants[project.id] if student.id not in project.refuses]
            for student, obstacle in zip(students, self._obstacles_at(project, students), strict=True):
                obstacles[student.id].append(obstacle)
        return {student.id: self._summarise(student, obstacles[student.id]) for student in unplaced}

    def _obstacles_at(self, project: Project, students: list[Student]) -> list[_Obstacle]:
        outcome = self._outcome
        if project.id in outcome.closed and project.lower > 1:
            clause = f"{self._words.project(project.id)} closed, as it needs {counted(project.lower, 'student')}"
            return [_Obstacle("rule", clause, f"lower:{project.id}")] * len(students)
        if (shortage := self._resources.shortage(project.id)) is not None:
            return [_Obstacle("rule", shortage.clause, f"resources:{project.id}")] * len(students)
        if self._result.cutoffs is not None:
            return [_OUTSCORED] * len(students)
        scores = outcome.scores.of_holders(students, project)
        rooms = zip(*(limit.room_for(students, scores) for limit in outcome.limits_of[project.id]), strict=True)  # type: ignore[arg-type]
        by_score = self._result.method != "best-ranks"
        return [
            _OUTSCORED if by_score and min(room) <= 0 else self._other_obstacle(student, project, score)
            for student, score, room in zip(students, scores, rooms, strict=True)
        ]

    def _other_obstacle(self, student: Student, project: Project, score: Score | float) -> _Obstacle:
        """The project has a free seat, or a lower-scored holder."""
        holders, name = self._outcome.holders[project.id], self._words.project(project.id)
        held = self._outcome.limits_of[project.id][0].held
        is_full = any(len(limit.held) >= limit.upper for limit in self._outcome.limits_of[project.id])
        weaker = [holder for holder in holders if held[holder.id] < score]
        for quota in self._quotas_at[project.id]:
            count, rule = self._count(quota), f"quota:{quota.id}"
            if _counts(quota, student) and quota.upper is not None and count >= quota.upper:
                return _Obstacle("rule", f"{self._words.rule(rule)}, and has reached that", rule)
            is_needed = count <= quota.lower and any(_counts(quota, holder) for holder in weaker)
            if is_full and is_needed and not _counts(quota, student):
                return _Obstacle("rule", f"{self._words.rule(rule)}, which holds a seat at {name}", rule)
        for number, group in enumerate(self._market.apart):
            if student.id in group and any(holder.id in group for holder in holders):
                return _Obstacle("rule", self._words.rule(f"apart:{number}"), f"apart:{number}")
        if is_full and weaker and self._result.method == "reserved-seats":
            return _Obstacle("rule", f"the seats left at {name} are reserved for another type", "reserves")
        if self._waits_behind_others(student, project, score):
            return _OUTSCORED
        return _Obstacle("objectives", f"{name} is full" if is_full else f"{name} has a free seat")

    def _waits_behind_others(self, student: Student, project: Project, score: Score | float) -> bool:
        """A higher-scored student wants this project too, and the method lets nobody pass them."""
        if self._result.method not in ("envy-free", "cwtefm", "min-def-cwtefm", "type-scores"):
            return False
        return any(
            rival_score > score and (self._result.method == "envy-free" or type_of(rival) == type_of(student))
            for rival, rival_score in zip(*self._outcome.queues[project.id], strict=True)
        )

    def _summarise(self, student: Student, obstacles: list[_Obstacle]) -> Unplaced:
        if student.id in self._market.fixed:
            return Unplaced("rule", "The coordinator keeps this student unplaced.", [f"fixed:{student.id}"])
        if not student.choices:
            return Unplaced("short-list", "They listed no project.", [])
        if not obstacles:
            return Unplaced("refused", "Every project on their list found them not acceptable.", [])
        named = {obstacle.rule: obstacle.clause for obstacle in obstacles if obstacle.rule}
        if any(obstacle is not _OUTSCORED for obstacle in obstacles) or student.id in self._partnered:
            named |= {rule: self._words.rule(rule) for rule in self._partnered.get(student.id, ())}
        if named:
            clauses = sentence("; ".join(list(named.values())[:3]))
            return Unplaced("rule", f"A rule stands in the way: {clauses}", list(named))
        applied = f"They applied to {counted(len(obstacles), 'project')}"
        if others := [obstacle.clause for obstacle in obstacles if obstacle is not _OUTSCORED]:
            cause = f"{listing(others)}, but the method's other rules and objectives left them out"
        elif self._result.cutoffs is not None:
            cause = "they passed the cutoff of none"
        else:
            cause = "each has enough students ahead of them, scored at least as high"
        if sum(map(len, student.choices)) < self._usual_length:
            return Unplaced("short-list", f"{applied}, a shorter list than most, and {cause}.", [])
        return Unplaced("objectives" if others else "outscored", f"{applied}: {cause}.", [])

    @cached_property
    def _usual_length(self) -> float:
        return median([sum(map(len, student.choices)) for student in self._outcome.competing] or [0])

    @cached_property
    def _partnered(self) -> dict[str, list[str]]:
        rules = defaultdict(list)
        for number, group in enumerate(self._market.together):
            for student in group if len(group) > 1 else ():
                rules[student].append(f"together:{number}")
        return dict(rules)

    @cached_property
    def _quotas_at(self) -> dict[str, list[Quota]]:
        quotas = defaultdict(list)
        for quota in sorted(self._market.quotas, key=lambda quota: quota.id):
            for project in quota.projects or self._outcome.projects:
                quotas[project].append(quota)
        return quotas

    def _count(self, quota: Quota) -> int:
        return int((self._result.metrics or {})["quota_counts"][quota.id])


def _counts(quota: Quota, student: Student) -> bool:
    return quota.who in (None, student.type, *student.tags)
