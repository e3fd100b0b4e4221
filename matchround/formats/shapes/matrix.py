"""A column for each project, with ranks or scores in the cells."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from matchround.formats.context import Context
from matchround.formats.findings import quote
from matchround.formats.shapes.layout import Evidence, Mark, ScaleLayout
from matchround.formats.shapes.number_columns import share_of_rankings
from matchround.formats.shapes.scale_cells import cell_value, cell_values, is_ordinal
from matchround.formats.tables.table import Column, Table
from matchround.formats.tables.vocabulary import stated_direction
from matchround.phrases import counted

_MOST_STRAYS = 4


@dataclass(frozen=True)
class Matrix(ScaleLayout):
    labels: Sequence[str] = ()
    """The title of each column."""
    kind: str = "a matrix"
    meaning = "rating"

    def describe(self) -> str:
        return f"Read as {self.kind}, with a {'row' if self.table.turned else 'column'} for each project."

    def titles(self) -> Iterable[str]:
        return self.labels

    def marks(self, context: Context) -> list[list[Mark]]:
        projects: dict[str, Column] = {}
        for column, label in zip(self.columns, self.labels, strict=True):
            place = self.table.at_header(column)
            if not label:
                context.findings.fault(place, f"There are {counted(column.counts.total(), 'number')} but no title.")
            elif (project := context.catalogue.resolve(label, place)) in projects:
                first = self.table.at_header(projects[project])
                context.findings.fault(place, f"{quote(label)} is there twice. The first is at {first}.")
            elif project is not None:
                projects[project] = column
        values = cell_values(self.table, list(projects.values()), context.findings)
        columns = [
            map({text: (project, values[text]) for text in ("", *column.counts)}.__getitem__, column.cells)
            for project, column in projects.items()
        ]
        return [list(row) for row in zip(*columns, strict=True)] if columns else [[] for _ in self.table.rows]


def holds_marks(column: Column) -> bool:
    return column.share(lambda text: cell_value(text) is not None) >= 0.5


def direction_of(columns: Sequence[Column], *wording: str) -> Evidence | None:
    if is_ordinal(columns):
        return "lowest", "the cells say which is first"
    stated = next(filter(None, map(stated_direction, wording)), None)
    return (stated, "the file says so") if stated else None


def find_matrix(table: Table, columns: Sequence[Column], context: Context, is_told: bool = False) -> Matrix | None:
    if not table.header_row:
        return None
    if not is_told:
        columns = _listed_projects(columns, context) or _likely_projects(columns)
    if not columns or (len(columns) == 1 and not is_told and not context.catalogue.knows(columns[0].header)):
        return None
    return _matrix(table, columns)


def stated_ratings(table: Table, columns: Sequence[Column]) -> Matrix:
    matrix = _matrix(table, columns)
    if any(map(holds_marks, columns)):
        return matrix
    return replace(matrix, direction=("lowest", "each word is given its rank"), is_ordinal=True)


def _matrix(table: Table, columns: Sequence[Column]) -> Matrix:
    direction = direction_of(columns, table.title, table.columns[0].header)
    heading = f"{columns[0].label} to {columns[-1].label}"
    return Matrix(table, columns, heading, direction, is_ordinal(columns), [column.header for column in columns])


def _listed_projects(columns: Sequence[Column], context: Context) -> list[Column]:
    """Known titles, and other columns of numbers that may be a title misspelt or missing from the list."""
    catalogue = context.catalogue
    known = [column for column in columns if catalogue.knows(column.header)]
    if not known or not catalogue.is_complete:
        return []
    all_found = len(known) >= len(catalogue.offers)
    others = [c for c in _likely_projects(columns) if not all_found or known[0].index < c.index < known[-1].index]
    chosen = {*known, *others}
    return [column for column in columns if column in chosen]


def _likely_projects(columns: Sequence[Column]) -> list[Column]:
    marked = [column for column in columns if holds_marks(column) and not _is_detail(column)]
    for _ in range(_MOST_STRAYS):
        if len(marked) > 2 and (stray := _off_the_scale(marked)):
            marked.remove(stray)
    if not marked:
        return []
    chosen = set(marked)
    # A project that nobody marked has an empty column.
    return [c for c in columns if c in chosen or (not c.counts and c.meaning is None and c.index > marked[0].index - 2)]


def _is_detail(column: Column) -> bool:
    return column.meaning is not None and len(column.header.split()) == 1


def _off_the_scale(columns: Sequence[Column]) -> Column | None:
    """A column at either end, such as a year, whose numbers lie far above the others or spoil their rankings."""
    for candidate in (columns[0], columns[-1]):
        top = max((cell_value(text) or 0 for c in columns[:20] if c is not candidate for text in _few(c)), default=0)
        least = min(value for text in _few(candidate) if (value := cell_value(text)) is not None)
        if least > 2 * max(top, len(columns)):
            return candidate
    for candidate in (columns[0], columns[-1]) if len(columns) > 3 and len(columns[0].cells) >= 3 else ():
        others = [column for column in columns if column is not candidate]
        if share_of_rankings(others, full=True) == 1 and share_of_rankings(columns) < 0.5:
            return candidate
    return None


def _few(column: Column) -> list[str]:
    return list(column.counts)[:500]
