"""A promise that a student gets one of their choices, or a better one."""

from collections.abc import Set
from dataclasses import replace

from matchround.market import Market, Student
from matchround.phrases import Names
from matchround.rules.kind import Effect, RuleKind


class AtLeast(RuleKind[Student]):
    name, prefix, effect = "at_least", "at-least", Effect.BUILT_IN
    keys_are_students = True

    def is_used(self, market: Market) -> bool:
        return any(student.at_least is not None for student in market.students)

    def entries(self, market: Market) -> dict[str, Student]:
        return {student.id: student for student in market.students if student.at_least is not None}

    def describe(self, names: Names, entry: Student) -> str:
        return f"{names.student(entry.id)} is promised {names.project(entry.at_least or '')} or better"

    def without(self, market: Market, keys: Set[str]) -> Market:
        return replace(
            market, students=tuple(s._replace(at_least=None) if s.id in keys else s for s in market.students)
        )
