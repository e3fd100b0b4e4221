"""A row for each project, which names its applicants. It is read as a row for each student and project."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from matchround.formats.context import Context
from matchround.formats.options import SHAPES
from matchround.formats.shapes.long import Long
from matchround.formats.shapes.scale_cells import cell_value
from matchround.formats.sheets.identity import Identity
from matchround.formats.tables.cells import fold
from matchround.formats.tables.table import Column, Table
from matchround.formats.tables.vocabulary import header_ordinal, label_rank, meaning_of, says_nothing, speaks_of_choice

_SAMPLE = 60
_SEPARATORS = re.compile(r"[;\n>|]")
_LONGEST_RATING = 3


@dataclass(frozen=True)
class Applicants(Long):
    order: str = ""

    def describe(self) -> str:
        return f"Read as each project's applicants. {self.order}"


@dataclass(frozen=True, eq=False)
class _Unfolded(Table):
    sources: Sequence[Column] = ()
    """For each row, the file's column that names its student."""

    def at(self, position: int, column: Column | None = None) -> str:
        return super().at(position, column if column is self.columns[0] else self.sources[position])


def applicant_columns(role: str, table: Table, context: Context) -> list[Column]:
    """The columns after the projects', where they name students. Empty for a table of another kind."""
    told, shape = context.told(role, table), context.findings.options.shape if role == "preferences" else None
    projects, *others = _in_use(role, table, context)
    if shape not in (None, "applicants") or not SHAPES.keys().isdisjoint(told.values()):
        return []
    if shape:
        return [column for column in others if column.share(says_nothing) < 1]
    has_numbers = any(column.meaning in ("rank", "score") and column.is_numeric for column in others)
    if has_numbers or not _names_each_project_once(projects, told.get(projects), context):
        return []
    columns = [c for c in others if told.get(c) == "id" or (c not in told and _heads_students(c.header))]
    # 'Name' and 'Email' are about one student.
    if len({_wording(column.header) for column in columns if column.header and column not in told}) > 1:
        return []
    cells = islice(zip(*(column.cells for column in columns), strict=True), _SAMPLE)
    rows = [[name for cell in row for name in _names(cell, context)] for row in cells]
    # The words of a scale repeat within a row, and applicants do not.
    are_lists = any(len(row) > 1 for row in rows) and all(len(set(map(fold, row))) == len(row) for row in rows)
    return columns if are_lists and all(_could_be_student(name, context) for row in rows for name in row) else []


def unfold(role: str, table: Table, columns: Sequence[Column], context: Context) -> tuple[Identity, Applicants]:
    """As scores, their order is the project's. As preferences, only headings such as '2nd choice' give an order."""
    projects = _in_use(role, table, context)[0]
    ranks = [label_rank(column.header) for column in columns]
    pairs: list[tuple[int, Column, str, int]] = []
    for position in range(len(table.rows)):
        named = [
            (c, name, rank)
            for c, rank in zip(columns, ranks, strict=True)
            for name in _names(c.cells[position], context)
        ]
        for place, (column, name, rank) in enumerate(named, 1):
            pairs.append((position, column, name, rank if rank and all(ranks) else place if role == "scores" else 1))
    titles = Column(projects.index, projects.header, [projects.cells[at] for at, *_ in pairs], is_row=table.turned)
    students = Column(columns[0].index, columns[0].header, [name for _, _, name, _ in pairs], is_row=table.turned)
    numbers = Column(columns[0].index, "", [str(rank) for *_, rank in pairs], is_row=table.turned)
    rows, sources = [table.rows[at] for at, *_ in pairs], [column for _, column, *_ in pairs]
    long = _Unfolded(table.place, [titles, students, numbers], rows, table.header_row, "", table.turned, role, sources)
    identity = Identity(long, rest=[students])
    identity.fall_back(())
    if role == "scores":
        order = "Its first is its best."
    else:
        order = (
            "A heading says which choice it is of theirs." if all(ranks) else "A student's projects are equally good."
        )
    return identity, Applicants(long, [titles, numbers], "", ("lowest", "it gives an order"), True, order)


def _in_use(role: str, table: Table, context: Context) -> Sequence[Column]:
    told = context.told(role, table)
    return [column for column in table.columns if told.get(column) != "ignore" and column.counts] or table.columns[:1]


def _names_each_project_once(column: Column, told: str | None, context: Context) -> bool:
    catalogue = context.catalogue
    # Either would show that the header is not where it was taken to be.
    if catalogue.knows(column.header) or not (column.header or catalogue.knows(column.cells[0])):
        return False
    meaning = told or ("project" if catalogue.share_known(column.counts) > 0.8 else column.meaning)
    return meaning in ("project", "project-id") and len(column.counts) == len(column.cells)


def _wording(header: str) -> str:
    return ordinal.template if (ordinal := header_ordinal(header)) else header


def _heads_students(header: str) -> bool:
    words = _wording(header)
    return not words or speaks_of_choice(words) or meaning_of(words.removesuffix("s")) in ("student", "name", "email")


def _names(cell: str, context: Context) -> list[str]:
    """One comma may stand within a name, as in 'Reed, Ana'."""
    pieces = _SEPARATORS.split(cell)
    if len(pieces) == 1 and "," in cell and not context.directory.knows(cell):
        parts = [part.strip() for part in cell.split(",")]
        is_one_name = (
            len(parts) == 2 and " " not in parts[0] and all(p.istitle() and not re.search(r"[\d@]", p) for p in parts)
        )
        pieces = pieces if is_one_name and not all(map(context.directory.knows, parts)) else parts
    return [piece.strip() for piece in pieces if piece.strip() and not says_nothing(piece.strip())]


def _could_be_student(name: str, context: Context) -> bool:
    is_rating = cell_value(name) is not None and not (name.isdigit() and len(name) > _LONGEST_RATING)
    return not is_rating and not context.catalogue.knows(name)
