"""A row for each student and project, with a rank or a score."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

from matchround.formats.context import Context
from matchround.formats.findings import Findings, Question, quote
from matchround.formats.shapes.layout import Evidence, Mark, ScaleLayout
from matchround.formats.shapes.matrix import direction_of, holds_marks
from matchround.formats.shapes.scale_cells import cell_value, cell_values, is_ordinal
from matchround.formats.sheets.identity import Identity
from matchround.formats.tables.table import Column
from matchround.formats.tables.vocabulary import header_ordinal, is_remark, plain, speaks_of_choice


@dataclass(frozen=True)
class Long(ScaleLayout):
    """`columns` are the project's and the number's. Without the latter, the order of the rows is the ranking."""

    def describe(self) -> str:
        return "Read as a row for each student and project."

    def titles(self) -> Iterable[str]:
        return self.columns[0].counts

    @property
    def uses(self) -> list[tuple[Column, str]]:
        return list(zip(self.columns, ("project", "answer"), strict=False))

    def marks(self, context: Context) -> list[list[Mark]]:
        titles, *numbers = self.columns
        values: Iterable[Decimal | str | None]
        if numbers:
            values = map(cell_values(self.table, numbers, context.findings).__getitem__, numbers[0].cells)
        else:
            values = map(Decimal, self._places(context.findings))
        marks: list[list[Mark]] = []
        for position, (title, value) in enumerate(zip(titles.cells, values, strict=True)):
            project = context.project(title, self.table, position, titles) if title else None
            if not title and numbers and value is not None:
                context.findings.fault(self.table.at(position, titles), "The project is missing.")
            marks.append([(project, value)] if project else [])
        return marks

    def _places(self, findings: Findings) -> Sequence[int]:
        """Without numbers, the rows are in order or they are ticks."""
        order, rows = findings.options.list_order, self.table.rows
        evidence = ("ranked", "their order is given") if order else None
        if findings.decide("lists", self.table.at_header(self.columns[0]), evidence) == "tied":
            return [1] * len(rows)
        return rows[::-1] if findings.given("list_order") == "best-last" else rows


def find_long(identity: Identity, told: Mapping[Column, str], context: Context, is_stated: bool = False) -> Long | None:
    rest = [column for column in identity.rest if column.counts]
    project = _project_column(rest, told, context)
    student = identity.key or next((column for column in rest if column is not project), None)
    if student is None:
        return None
    rest = [column for column in rest if column is not student]
    repeats = is_stated or student.counts.total() >= 1.4 * len(student.counts)
    if project is None and repeats and len(rest) == 2 and not any(context.catalogue.knows(c.header) for c in rest):
        project = min(rest, key=holds_marks)
        if any(header_ordinal(column.header) for column in rest):
            return None
    by_structure = _only_text_that_varies(rest, student) if repeats else None
    project = project or by_structure
    if project is None:
        return None
    numbers = [column for column in rest if column is not project and holds_marks(column)]
    named = [c for c in numbers if told.get(c) in ("answer", "score")] or [c for c in numbers if _is_named(c)]
    if len(student.counts) < student.counts.total():
        varying = [column for column in named or numbers if _varies_within(column, student)]
        named = named and (varying or named)
        numbers = named or [column for column in varying if not _ranks_nothing(column, project)]
    if not (repeats or project in told or (len(numbers) == 1 and (named or len(rest) == 2))):
        return None
    if not numbers:
        is_sure = project is by_structure or project in told or project.meaning or _is_listed(project, context)
        if len(rest) > 1 and not is_sure:
            return None
        return Long(identity.table, [project], project.label, ("lowest", "the rows are in order"), is_ordinal=True)
    value = _pick(named or numbers, identity, context)
    direction = direction_of([value], value.header, identity.table.title) or _direction_of_header(value)
    return Long(identity.table, [project, value], value.label, direction, is_ordinal([value]))


def _project_column(columns: Sequence[Column], told: Mapping[Column, str], context: Context) -> Column | None:
    if given := [column for column in columns if told.get(column) == "project"]:
        return given[0]
    if any(header_ordinal(c.header) and speaks_of_choice(c.header) and not _is_named(c) for c in columns):
        return None
    listed = [column for column in columns if _is_listed(column, context)]
    named = [column for column in columns if column.meaning in ("project", "project-id")]
    if named:
        return next((column for column in named if column in listed), named[0])
    listed = [column for column in listed if not column.is_numeric]
    return listed[0] if len(listed) == 1 else None


def _is_listed(column: Column, context: Context) -> bool:
    return context.catalogue.share_known(column.counts) > 0.5


def _only_text_that_varies(columns: Sequence[Column], student: Column) -> Column | None:
    """Under any heading: it is filled in every row, students share its values, and none has one twice."""
    varying = [column for column in columns if not holds_marks(column) and _varies_within(column, student)]
    if len(varying) != 1 or is_remark(varying[0].header) or header_ordinal(varying[0].header):
        return None
    column = varying[0]
    pairs = set(zip(student.cells, column.cells, strict=True))
    is_list = column.share(lambda text: ";" in text or ">" in text) > 0.5
    fits = all(column.cells) and len(column.counts) < len(pairs) and len(pairs) > 0.9 * len(column.cells)
    return column if fits and not is_list else None


def _varies_within(column: Column, groups: Column) -> bool:
    """A term's code or a year of study is the same in all of a student's rows, and ranks nothing."""
    firsts: dict[str, str] = {}
    return any(firsts.setdefault(id, cell) != cell for id, cell in zip(groups.cells, column.cells, strict=True))


def _ranks_nothing(column: Column, project: Column) -> bool:
    """It counts the rows, or it belongs to the project, as credits do."""
    values = [cell_value(cell) or 0 for cell in column.cells[:200]]
    if len(values) > 3 and all(later == earlier + 1 for earlier, later in pairwise(values)):
        return True
    return 1 not in values and len(project.counts) < len(project.cells) and not _varies_within(column, project)


def _is_named(column: Column) -> bool:
    if column.meaning in ("rank", "score"):
        return True
    return speaks_of_choice(column.header) and header_ordinal(column.header.partition("(")[0]) is None


def _pick(columns: list[Column], identity: Identity, context: Context) -> Column:
    if len(columns) == 1:
        return columns[0]
    wanted = next(iter(context.findings.options.questions), "")
    fitting = [c for c in columns if wanted == c.label] or [c for c in columns if plain(wanted) in plain(c.label)]
    chosen = fitting[0] if wanted and fitting else None
    choices = {column.label: column.label for column in columns}
    text = "Several columns hold numbers. Which is the one to read?"
    answer = chosen.label if chosen else None
    context.findings.ask(Question("question", text, choices, [identity.table.place], None, answer))
    return chosen or columns[0]


def _direction_of_header(column: Column) -> Evidence | None:
    because = f"the column is headed {quote(column.header)}"
    if column.meaning == "score" and "grade" not in plain(column.header):  # In many countries 1 is the best grade.
        return "highest", because
    if column.meaning == "rank" and "priori" not in plain(column.header):
        return "lowest", because
    return ("lowest", because) if plain(column.header) in ("choice", "choice number", "choice no") else None
