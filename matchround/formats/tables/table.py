"""A sheet as named columns: title rows, empty rows and empty columns are set aside."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, islice, zip_longest

from matchround.errors import InputError
from matchround.formats.findings import Findings, quote
from matchround.formats.limits import check_extent
from matchround.formats.tables.cells import clean, fold, is_email, is_error, number, one_line
from matchround.formats.tables.vocabulary import is_total, meaning_of
from matchround.formats.tables.workbooks import Sheet
from matchround.json_values import MAX_COUNT

_HEADER_SEARCH = 30
_PROFILE_SIZE = 500
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    header: str
    cells: Sequence[str]

    @cached_property
    def counts(self) -> Counter[str]:
        """How often each text occurs, blanks apart."""
        return Counter(filter(None, self.cells))

    @cached_property
    def meaning(self) -> str | None:
        return meaning_of(self.header)

    @cached_property
    def is_numeric(self) -> bool:
        return self.share(lambda text: number(text) is not None) >= 0.5

    @property
    def letter(self) -> str:
        letters, rest = "", self.index + 1
        while rest:
            rest, last = divmod(rest - 1, 26)
            letters = chr(ord("A") + last) + letters
        return letters

    @property
    def label(self) -> str:
        return self.header or f"column {self.letter}"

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

    def at(self, position: int, column: Column | None = None) -> str:
        if self.turned:
            letter = Column(self.rows[position], "", ()).letter
            return f"{self.place}, {f'row {column.index}, ' if column else ''}column {letter}"
        return f"{self.place}, row {self.rows[position]}{f', column {column.letter}' if column else ''}"

    def at_header(self, column: Column) -> str:
        if self.turned:
            return f"{self.place}, row {column.index}"
        return f"{self.place}, {f'row {self.header_row}, ' if self.header_row else ''}column {column.letter}"

    def without(self, positions: Collection[int]) -> "Table":
        kept = [position not in positions for position in range(len(self.rows))]
        columns = [Column(column.index, column.header, list(compress(column.cells, kept))) for column in self.columns]
        return replace(self, columns=columns, rows=list(compress(self.rows, kept)))

    def turn(self) -> "Table":
        """Rows as columns. Places in messages are still those of the file."""
        check_extent(self.place, len(self.columns), len(self.rows))
        others = self.columns[1:]
        columns = [Column(self.header_row or 1, "", [column.header for column in others])]
        for row, header, *cells in zip(self.rows, *(column.cells for column in self.columns), strict=True):
            columns.append(Column(row, header, cells))
        return replace(self, columns=columns, rows=[column.index for column in others], turned=True)


def table_of(sheet: Sheet, findings: Findings, role: str) -> Table:
    numbers, rows = [], []
    for row_number, row in enumerate(sheet.rows, 1):
        text = "".join(row).strip()
        if text and not text.startswith("```"):
            numbers.append(row_number)
            rows.append(row)
    if not rows:
        raise InputError.at(sheet.place, "It is empty.")
    top = [[one_line(clean(cell)) for cell in row] for row in rows[:_HEADER_SEARCH]]
    start = _header_position(top, numbers)
    title = " ".join(cell for row in top[:start] for cell in row if cell)
    if start:
        findings.note(sheet.place, f"The table starts at row {numbers[start]}, below {quote(title)}.")
    has_header = not _holds_values(top[start:], role)
    header, header_row = (top[start], numbers[start]) if has_header else ([], None)
    numbers, rows = numbers[start + has_header :], rows[start + has_header :]
    if not rows:
        raise InputError.at(sheet.place, "It has a header, but no rows below it.")
    columns = []
    for index, (name, *cells) in enumerate(zip_longest(header, *rows, fillvalue="")):
        cleaned = {cell: clean(cell) for cell in set(cells)}
        if name or any(cleaned.values()):
            columns.append(Column(index, name, list(map(cleaned.__getitem__, cells))))
    if not columns:
        raise InputError.at(sheet.place, "It is empty.")
    table = Table(sheet.place, columns, numbers, header_row, title)
    return _without_stray_rows(table, len(header), findings)


def _header_position(top: list[list[str]], numbers: list[int]) -> int:
    """The first row that is about as wide as the table, unless a later one is plainly the header."""
    widths = [sum(map(bool, row)) for row in top]
    typical = sorted(widths)[len(widths) * 3 // 4]
    wide = (position for position, width in enumerate(widths) if width >= min(2, typical) and 2 * width > typical)
    start = next((position for position in wide if not top[position][0].startswith("# ")), 0)
    for later in range(start + 1, min(start + 12, len(top) - 1)):
        known = _known(top[later]) - _known(top[start])
        after_gap = numbers[later] > numbers[later - 1] + 1
        wider = widths[later] > max(widths[start:later]) + (not top[start][0])
        only_words = all(number(cell) is None for cell in top[later])
        if _known(top[start]):
            is_header = known > 0 and (after_gap or wider)
        else:
            is_header = (known > 1 and only_words) or (known > 0) + after_gap + wider > 1
        is_header |= only_words and _names_students(top[later]) and not _names_students(top[start])
        if is_header and widths[later] >= widths[start]:
            start = later
    return start


def _known(row: list[str]) -> int:
    """How many cells are words that headers use."""
    words = {cell for cell in row[:30] if not cell.endswith(":") and not any(map(str.isdigit, cell))}
    return 0 if any(map(is_email, row)) else sum(meaning_of(word) not in (None, "ignore") for word in words)


def _names_students(row: list[str]) -> bool:
    return any(meaning_of(cell) in ("id", "email", "student") for cell in row[:30] if not cell.endswith(":"))


def _holds_values(rows: list[list[str]], role: str) -> bool:
    """Whether the first row is no header, but already one of the table's own."""
    first, below = rows[0], rows[1:]
    if _known(first):
        return False
    # The header of a matrix may hold numbers and addresses: they name projects or students.
    telling = (
        first[:1] if role == "scores" else first if role != "preferences" else [first[0], *filter(is_email, first)]
    )
    if any("@" in cell or number(cell) is not None for cell in telling):
        return True
    words = {fold(cell) for cell in first if cell and number(cell) is None}
    recurring = words & {fold(cell) for row in below for cell in row}
    has_numbers = any(number(cell) is not None for row in below for cell in row[1:])
    return bool(recurring) and (2 * len(recurring) >= len(words) or not has_numbers)


def _without_stray_rows(table: Table, header_width: int, findings: Findings) -> Table:
    stray = set()
    last = len(table.rows) - 1
    label, *figures = list(filter(None, (column.cells[last] for column in table.columns))) or [""]
    if last and is_total(label) and all(number(cell) is not None for cell in figures):
        findings.skip(table.at(last), "This row of totals is left out.")
        stray.add(last)
    for column in table.columns:
        if header_width and column.index >= header_width:
            for position in (position for position, cell in enumerate(column.cells) if cell):
                cause = "This row has more cells than the header. Put quotes around a title that holds the separator."
                findings.fault(table.at(position, column), cause)
    return table.without(stray) if stray else table


def check_errors(table: Table, columns: Sequence[Column], findings: Findings) -> None:
    """A broken formula in a column that is used must not pass for a title or an id."""
    for column in columns:
        if errors := set(filter(is_error, column.counts)):
            for position, cell in enumerate(column.cells):
                if cell in errors:
                    findings.fault(table.at(position, column), f"The cell shows the spreadsheet error {cell}.")


def seats_in(table: Table, position: int, column: Column, findings: Findings) -> int | None:
    """The number of seats in a cell, or None after a fault."""
    text = column.cells[position]
    value = number(text)
    if _THOUSANDS.fullmatch(text):
        cause = f"{text} could be a decimal or a thousand. Write it without the separator."
    elif value is None or value != int(value) or not 0 <= value <= MAX_COUNT:
        cause = f"Expected a whole number of students, found {quote(text)}."
    else:
        return int(value)
    findings.fault(table.at(position, column), cause)
    return None
