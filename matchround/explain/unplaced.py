"""Why each unplaced student has no place: the obstacles at all their projects, in one sentence."""

from collections import defaultdict
from functools import cached_property
from itertools import chain

from matchround.explain.obstacle import Obstacle
from matchround.explain.obstacles import OUTSCORED, Obstacles
from matchround.market import Market, Rule, Student
from matchround.phrases import counted, listing, sentence
from matchround.result import Result, Unplaced

_MOST_CLAUSES = 3


def explain_unplaced(market: Market, result: Result) -> dict[str, Unplaced]:
    assert result.assignment is not None
    unplaced = [student for student in market.students if result.assignment[student.id] is None]
    return _Summariser(market, result).explain(unplaced) if unplaced else {}


class _Summariser:
    def __init__(self, market: Market, result: Result) -> None:
        self._market = market
        self._result = result
        self._obstacles = Obstacles(market, result)
        self._words = self._obstacles.words

    def explain(self, unplaced: list[Student]) -> dict[str, Unplaced]:
        market = self._market
        has_other_causes = market.fixed or market.together or any(p.may_close or p.refuses for p in market.projects)
        if self._result.cutoffs is None or has_other_causes:
            return self._explain_each(unplaced)
        # Only cutoffs stand in the way, so lists of one length have one explanation.
        lengths = [sum(map(len, student.choices)) for student in unplaced]
        examples = dict(zip(lengths, unplaced, strict=True))
        whys = {length: self._summarise(student, [OUTSCORED] * length) for length, student in examples.items()}
        return {student.id: whys[length] for student, length in zip(unplaced, lengths, strict=True)}

    def _explain_each(self, unplaced: list[Student]) -> dict[str, Unplaced]:
        applicants: dict[str, list[Student]] = defaultdict(list)
        for student in unplaced:
            for project_id in chain.from_iterable(student.choices):
                applicants[project_id].append(student)
        obstacles: dict[str, list[Obstacle]] = defaultdict(list)
        for project in map(self._words.projects.__getitem__, sorted(applicants)):
            students = [student for student in applicants[project.id] if student.id not in project.refuses]
            found = self._obstacles.at(project, students)
            if self._obstacles.follows_mechanism:
                full = f"{self._words.project(project.id)} is full of students scored at least as high"
                found = [Obstacle.impersonal("outscored", full) if each is OUTSCORED else each for each in found]
            for student, obstacle in zip(students, found, strict=True):
                obstacles[student.id].append(obstacle)
        return {student.id: self._summarise(student, obstacles[student.id]) for student in unplaced}

    def _summarise(self, student: Student, obstacles: list[Obstacle]) -> Unplaced:
        if student.id in self._market.fixed:
            return Unplaced("rule", "The coordinator keeps this student unplaced.", [str(Rule("fixed", student.id))])
        if student.id in (self._result.by_hand or ()):
            return Unplaced("by-hand", "The coordinator took their place away by hand.", [])
        if not student.choices:
            return Unplaced("short-list", "They listed no project.", [])
        if not obstacles:
            return Unplaced("refused", "Every project on their list found them not acceptable.", [])
        if self._obstacles.follows_mechanism:
            return _under_mechanism(obstacles)
        if by_rule := self._by_rule(student, obstacles):
            return by_rule
        applied = f"They applied to {counted(len(obstacles), 'project')}"
        if others := [each.clause for each in obstacles if each.kind not in ("outscored", "queue")]:
            cause = f"{listing(others)}, but the method's other rules and objectives left them out"
        elif self._result.cutoffs is not None:
            cause = "they passed the cutoff of none"
        else:
            cause = "each has enough students ahead of them, scored at least as high"
        if sum(map(len, student.choices)) < self._usual_length:
            return Unplaced("short-list", f"{applied}, a shorter list than most, and {cause}.", [])
        return Unplaced("objectives" if others else "outscored", f"{applied}: {cause}.", [])

    def _by_rule(self, student: Student, obstacles: list[Obstacle]) -> Unplaced | None:
        ruled = [obstacle for obstacle in obstacles if obstacle.rules]
        rules = dict.fromkeys(rule for obstacle in ruled for rule in obstacle.rules)
        partners = [rule for rule in self._obstacles.side_rules.together_rules.get(student.id, ()) if rule not in rules]
        if not rules and not partners:
            return None
        clauses = dict.fromkeys([*(obstacle.clause for obstacle in ruled), *map(self._words.rule, partners)])
        text = sentence("; ".join(list(clauses)[:_MOST_CLAUSES]))
        return Unplaced("rule", f"A rule stands in the way: {text}", list(map(str, [*rules, *partners])))

    @cached_property
    def _usual_length(self) -> float:
        """The median."""
        lengths = sorted(sum(map(len, student.choices)) for student in self._obstacles.outcome.competing) or [0]
        return (lengths[(len(lengths) - 1) // 2] + lengths[len(lengths) // 2]) / 2


def _under_mechanism(obstacles: list[Obstacle]) -> Unplaced:
    clauses = [obstacle.clause for obstacle in obstacles[:_MOST_CLAUSES]]
    if len(obstacles) > _MOST_CLAUSES:
        clauses.append(f"and {counted(len(obstacles) - _MOST_CLAUSES, 'more project')} had no seat for them")
    kinds = {obstacle.kind for obstacle in obstacles}
    kind = next(kind for kind in ("resources", "turn", "outscored", "no-seats") if kind in kinds)
    return Unplaced(kind, f"They applied to {counted(len(obstacles), 'project')}: {'; '.join(clauses)}.", [])
