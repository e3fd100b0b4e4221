"""A result as tables for people: by student, by project, unplaced, and a summary."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

from matchround.checker.outcome import position
from matchround.formats.output.spreadsheets import Cell, csv_bytes, xlsx_bytes
from matchround.market import Market, Student
from matchround.methods.table import METHODS
from matchround.result import Result, Value

Table: TypeAlias = Iterator[Sequence[Cell]]
Emails: TypeAlias = Mapping[str, str]

STATUS_WORDS = {
    "optimal": "Proved best",
    "feasible": "Allowed, not proved best",
    "infeasible": "Proved impossible",
    "unknown": "Out of time, with no allocation",
}
FIGURES = {
    "students": "Students",
    "placed": "Placed",
    "unplaced": "Unplaced",
    "leftover_placed": "Placed without a list",
    "leftover_unplaced": "Unplaced without a list",
    "rank_sum": "Sum of ranks",
    "blocking_pairs": "Blocking pairs",
    "within_type_envy": "Envy within a type",
    "cross_type_envy": "Envy across types",
    "moves": "Students moved",
}


def result_csv(market: Market, result: Result, emails: Emails | None = None) -> bytes:
    """One row for each student. `emails`, by student id, adds a column."""
    return csv_bytes(by_student(market, result, emails))


def result_xlsx(market: Market, result: Result, emails: Emails | None = None) -> bytes:
    return xlsx_bytes(
        {
            "By student": by_student(market, result, emails),
            "By project": by_project(market, result, emails),
            "Unplaced": unplaced(market, result, emails),
            **({"Resources": resources(market, result)} if result.resources else {}),
            "Summary": summary(result),
        }
    )


def rank_of(market: Market, student: Student, project: str | None) -> int | None:
    """None for students who are unplaced, were placed by hand or gave no list."""
    if student.leftover or student.id in market.fixed:
        return None
    return position(student, project)


def by_student(market: Market, result: Result, emails: Emails | None = None) -> Table:
    tags = _TagsColumn(market)
    yield *_student_header(emails), "Project", "Project name", "Rank", "Note", *tags.header
    names = {project.id: project.name for project in market.projects}
    for student in market.students:
        project = (result.assignment or {}).get(student.id)
        placement = project, names.get(project or ""), rank_of(market, student, project)
        yield *_student_cells(student, emails), *placement, _note(market, result, student), *tags.of(student)


def by_project(market: Market, result: Result, emails: Emails | None = None) -> Table:
    tags = _TagsColumn(market)
    yield "Project", "Project name", "Minimum", "Maximum", "Placed", *_student_header(emails), "Rank", *tags.header
    members = defaultdict(list)
    for student in market.students:
        members[(result.assignment or {}).get(student.id)].append(student)
    for project in market.projects:
        figures = project.id, project.name, project.lower, project.upper, len(members[project.id])
        if not members[project.id]:
            yield figures
        for student in members[project.id]:
            yield *figures, *_student_cells(student, emails), rank_of(market, student, project.id), *tags.of(student)


def unplaced(market: Market, result: Result, emails: Emails | None = None) -> Table:
    tags = _TagsColumn(market)
    yield *_student_header(emails), "Reason", *tags.header
    for student in market.students:
        if (result.assignment or {}).get(student.id) is None:
            yield *_student_cells(student, emails), _note(market, result, student), *tags.of(student)


def resources(market: Market, result: Result) -> Table:
    yield "Resource", "Seats", "Project", "Project name"
    names = {project.id: project.name for project in market.projects}
    for resource in market.resources:
        holder = (result.resources or {}).get(resource.id)
        yield resource.id, resource.seats, holder, names.get(holder or "")


def summary(result: Result) -> Table:
    yield "Item", "Value"
    yield "Status", f"{STATUS_WORDS[result.status]} ({result.status})"
    yield "Method", result.method
    if method := METHODS.get(result.method):
        yield "It guarantees", method.guarantees
        yield "It gives up", method.gives_up
    for name, setting in result.settings.items():
        yield f"Setting: {name}", ", ".join(setting) if isinstance(setting, list | tuple) else setting
    for objective in result.objectives:
        yield f"Objective: {objective.name}", _value(objective.value)
        yield f"Best possible: {objective.name}", _value(objective.bound)
    metrics = result.metrics or {}
    yield from ((label, metrics[key]) for key, label in FIGURES.items() if key in metrics)
    yield from ((f"Students at rank {rank}", count) for rank, count in enumerate(metrics.get("rank_profile", ()), 1))
    if result.conflict:
        yield "Conflict", result.conflict.message
    if result.repair:
        yield "Repair", result.repair.message
    yield from (("Warning", warning) for warning in result.warnings)


def _value(value: Value | None) -> Cell:
    return ", ".join(map(str, value)) if isinstance(value, list) else value


class _TagsColumn:
    """Only where a student has tags, and last, so that the other columns are always in the same place."""

    def __init__(self, market: Market) -> None:
        self.header = ("Tags",) if any(student.tags for student in market.students) else ()

    def of(self, student: Student) -> tuple[str, ...]:
        return ("; ".join(student.tags),) if self.header else ()


def _student_header(emails: Emails | None) -> tuple[str, ...]:
    return "Student", "Name", *(() if emails is None else ("Email",)), "Type"


def _student_cells(student: Student, emails: Emails | None) -> tuple[Cell, ...]:
    return student.id, student.name, *(() if emails is None else (emails.get(student.id),)), student.type


def _note(market: Market, result: Result, student: Student) -> str | None:
    if result.assignment is None:
        return STATUS_WORDS[result.status]
    if result.assignment.get(student.id) is None:
        why = (result.unplaced or {}).get(student.id)
        return why.message if why else "Unplaced"
    if student.id in market.fixed:
        return "Placed by hand"
    return "Gave no list" if student.leftover else None
