"""A sheet as named columns: title rows, empty rows and empty columns are set aside."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, islice, zip_longest
from typing import NamedTuple

from matchround.errors import InputError
from matchround.formats.findings import Findings, Grid, GridRow, quote
from matchround.formats.limits import check_extent
from matchround.formats.tables.cells import clean, error_cause, is_error, number, one_line
from matchround.formats.tables.header import first_of_table, header_position, holds_values
from matchround.formats.tables.sheet import Sheet, letter_of
from matchround.formats.tables.stray_rows import stray_rows
from matchround.formats.tables.vocabulary import meaning_of
from matchround.json_values import MAX_COUNT

_HEADER_SEARCH = 30
_GRID_ROWS = 15
_GRID_COLUMNS = 300
_PROFILE_SIZE = 500
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class Frame(NamedTuple):
    """How a table lies in its sheet. The header's row is 0 where there is none, and None where it is to be found."""

    direction: str = "rows"
    header_row: int | None = None


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    header: str
    cells: Sequence[str]
    code: str = ""
    """A second name, where a survey tool gives one."""
    is_row: bool = False
    """Whether the file has it as a row."""
    is_title: bool = False
    """Whether its header is known to name a project, whatever else the word may mean."""

    @cached_property
    def counts(self) -> Counter[str]:
        """How often each text occurs, blanks apart."""
        return Counter(filter(None, self.cells))

    @cached_property
    def meaning(self) -> str | None:
        return None if self.is_title else meaning_of(self.header)

    @cached_property
    def is_numeric(self) -> bool:
        return self.share(lambda text: number(text) is not None) >= 0.5

    @cached_property
    def letter(self) -> str:
        return str(self.index + 1) if self.is_row else letter_of(self.index + 1)

    @property
    def label(self) -> str:
        return self.header or f"{'row' if self.is_row else 'column'} {self.letter}"

    def share(self, test: Callable[[str], object]) -> float:
        """The share of filled cells that pass, judged by the first few hundred different texts."""
        sample = list(islice(self.counts.items(), _PROFILE_SIZE))
        return sum(count for text, count in sample if test(text)) / (sum(count for _, count in sample) or 1)


@dataclass(frozen=True, eq=False)
class Table:
    place: str
    columns: Sequence[Column]
    rows: Sequence[int]
    """The number that a spreadsheet shows for each row of cells."""
    header_row: int | None = None
    title: str = ""
    """Whatever stood above the header."""
    turned: bool = False
    role: str = ""

    def at(self, position: int, column: Column | None = None) -> str:
        if self.turned:
            return f"{self.place}, {f'row {column.letter}, ' if column else ''}column {letter_of(self.rows[position])}"
        return f"{self.place}, row {self.rows[position]}{f', column {column.letter}' if column else ''}"

    def at_header(self, column: Column) -> str:
        if self.turned:
            return f"{self.place}, row {column.letter}"
        return f"{self.place}, {f'row {self.header_row}, ' if self.header_row else ''}column {column.letter}"

    def row_of(self, place: str) -> str:
        """The place of a cell's whole row."""
        return re.sub(r", row \d+(?=, column \w+$)" if self.turned else r", column \w+$", "", place)

    def without(self, positions: Collection[int]) -> "Table":
        kept = [position not in positions for position in range(len(self.rows))]
        columns = [replace(column, cells=list(compress(column.cells, kept))) for column in self.columns]
        return replace(self, columns=columns, rows=list(compress(self.rows, kept)))


def stated_frame(role: str, findings: Findings) -> Frame:
    header_row = findings.given("header_row", role)
    return Frame(findings.given("direction", role) or "rows", None if header_row is None else int(header_row))


def table_of(sheet: Sheet, findings: Findings, role: str, frame: Frame | None = None) -> Table:
    frame = frame or stated_frame(role, findings)
    findings.sheets[sheet.place] = True
    turned = frame.direction == "columns"
    numbers, rows = _filled(sheet.place, sheet.rows)
    titles = []
    if turned:
        start = first_of_table(_top(rows))
        titles = _top(rows[:start])
        numbers, rows = _filled(sheet.place, _turn(sheet, numbers[start]))
    if frame.header_row:
        if frame.header_row not in numbers:
            findings.grids[role] = _grid(sheet.place, Frame(frame.direction, 0), numbers, rows)
            line = f"Column {letter_of(frame.header_row)}" if turned else f"Row {frame.header_row}"
            raise InputError.at(sheet.place, f"{line} is empty, so it cannot be the header.")
        start, has_header = numbers.index(frame.header_row), True
    else:
        top = _top(rows)
        start = header_position(top, numbers) if frame.header_row is None else first_of_table(top, is_headless=True)
        has_header = frame.header_row is None and not holds_values(top[start:], role)
    header, header_row = (_top([rows[start]])[0], numbers[start]) if has_header else ([], None)
    findings.grids[role] = _grid(sheet.place, Frame(frame.direction, header_row or 0), numbers, rows)
    title = " ".join(cell for row in titles + _top(rows[:start]) for cell in row if cell)
    if title:
        first = f"column {letter_of(numbers[start])}, after" if turned else f"row {numbers[start]}, below"
        findings.note(sheet.place, f"The table starts at {first} {quote(title)}.")
    numbers, rows = numbers[start + has_header :], rows[start + has_header :]
    if stray := stray_rows(header, rows, numbers, are_students=role in ("preferences", "students")):
        lines = Table(sheet.place, (), numbers, turned=turned)
        for position, why in stray.items():
            findings.skip(lines.at(position), why)
        kept = [position not in stray for position in range(len(rows))]
        numbers, rows = list(compress(numbers, kept)), list(compress(rows, kept))
    if not rows:
        raise InputError.at(sheet.place, "It has a header, but no rows below it.")
    columns = []
    for index, (name, *cells) in enumerate(zip_longest(header, *rows, fillvalue="")):
        cleaned = {cell: clean(cell) for cell in set(cells)}
        if name or any(cleaned.values()):
            columns.append(Column(index, name, list(map(cleaned.__getitem__, cells)), is_row=turned))
    if not columns:
        raise InputError.at(sheet.place, "It is empty.")
    table = Table(sheet.place, columns, numbers, header_row, title, turned, role)
    _check_widths(table, len(header), findings)
    return table


def _filled(place: str, lines: Iterable[Sequence[str]]) -> tuple[list[int], list[Sequence[str]]]:
    """The rows that hold something, and their numbers."""
    numbers, rows = [], []
    for row_number, row in enumerate(lines, 1):
        text = "".join(row).strip()
        if text and not text.startswith("```"):
            numbers.append(row_number)
            rows.append(row)
    if not rows:
        raise InputError.at(place, "It is empty.")
    return numbers, rows


def _top(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    return [[one_line(clean(cell)) for cell in row] for row in rows[:_HEADER_SEARCH]]


def _turn(sheet: Sheet, first_row: int) -> Iterable[Sequence[str]]:
    """Rows as columns. Those above the table stay as empty ones, so that places are still the file's."""
    check_extent(sheet.place, max(map(len, sheet.rows)), len(sheet.rows))
    return zip_longest(*([()] * (first_row - 1)), *sheet.rows[first_row - 1 :], fillvalue="")


def _grid(place: str, frame: Frame, numbers: Sequence[int], rows: Sequence[Sequence[str]]) -> Grid:
    across, down = (str, letter_of) if frame.direction == "columns" else (letter_of, str)
    shown = _top([row[:_GRID_COLUMNS] for row in rows[:_GRID_ROWS]])
    width = max(map(len, shown))
    lines = [GridRow(n, down(n), row + [""] * (width - len(row))) for n, row in zip(numbers, shown, strict=False)]
    return Grid(place, frame.direction, frame.header_row or 0, [across(n + 1) for n in range(width)], lines)


def _check_widths(table: Table, header_width: int, findings: Findings) -> None:
    for column in table.columns:
        if header_width and column.index >= header_width:
            for position in (position for position, cell in enumerate(column.cells) if cell):
                cause = "This row has more cells than the header. Put quotes around a title that holds the separator."
                findings.fault(table.at(position, column), cause)


def check_errors(table: Table, columns: Sequence[Column], findings: Findings) -> None:
    """A broken formula in a column that is used must not pass for a title or an id."""
    for column in columns:
        if errors := set(filter(is_error, column.counts)):
            for position, cell in enumerate(column.cells):
                if cell in errors:
                    findings.fault(table.at(position, column), error_cause(cell))


def seats_in(table: Table, position: int, column: Column, findings: Findings) -> int | None:
    """The number of seats in a cell, or None after a fault."""
    text = column.cells[position]
    value = number(text)
    if is_error(text):
        return None  # `check_errors` has named it.
    if _THOUSANDS.fullmatch(text):
        cause = f"{text} could be a decimal or a thousand. Write it without the separator."
    elif value is None or value != int(value) or not 0 <= value <= MAX_COUNT:
        cause = f"Expected a whole number of students, found {quote(text)}."
    else:
        return int(value)
    findings.fault(table.at(position, column), cause)
    return None
