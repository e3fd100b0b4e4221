"""A sheet as rows of text. Its memory follows the cells that have content, wherever they are."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import repeat
from typing import Any, NamedTuple

from matchround.errors import InputError
from matchround.formats.limits import check_extent


class Sheet(NamedTuple):
    name: str
    place: str
    rows: Sequence[Sequence[str]]
    """From row 1, and each from column A. An empty row may have no cells at all."""


class Area(NamedTuple):
    """Cells that are merged into one. It counts from 0, and includes its ends."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        return f"{letter_of(self.left + 1)}{self.top + 1}:{letter_of(self.right + 1)}{self.bottom + 1}"


class SavedSheet(NamedTuple):
    """As a workbook holds it. A hidden sheet has content, but its rows may be left unread."""

    sheet: Sheet
    merged: Sequence[Area] = ()
    is_hidden: bool = False


class SparseRow(Sequence[str]):
    __slots__ = ("filled", "width")

    def __init__(self, filled: Mapping[int, str], width: int) -> None:
        self.filled, self.width = filled, width

    def __len__(self) -> int:
        return self.width

    def __iter__(self) -> Iterator[str]:
        return map(self.filled.get, range(self.width), repeat(""))

    def __getitem__(self, at: Any) -> Any:
        columns = range(self.width)[at]
        return self.filled.get(columns, "") if isinstance(columns, int) else [self.filled.get(c, "") for c in columns]


class RowBuilder:
    """Takes the rows that have content, and refuses the first that lies past a limit."""

    def __init__(self, place: str) -> None:
        self.place = place
        self._rows: dict[int, Sequence[str]] = {}
        self._height = self._width = 0
        self._rightmost = ""

    def add(self, row: int, filled: Mapping[int, str], times: int = 1) -> None:
        if row in self._rows:
            filled = {**filled_cells(self._rows[row]), **filled}
        if filled:
            self.reach(row + times - 1, max(filled))
            self._rows.update(zip(range(row, row + times), repeat(row_of(filled, self._width))))

    def reach(self, row: int, column: int) -> None:
        if column >= self._width:
            self._width, self._rightmost = column + 1, f"{letter_of(column + 1)}{row + 1}"
        self._height = max(self._height, row + 1)
        try:
            check_extent(self.place, self._height, self._width)
        except InputError as error:
            ends = " and ".join(dict.fromkeys([self._rightmost, f"{letter_of(column + 1)}{row + 1}"]))
            raise InputError.at(self.place, f"{error.problems[0].cause} Its content reaches {ends}.") from None

    def rows(self) -> list[Sequence[str]]:
        rows: list[Sequence[str]] = [()] * self._height
        while self._rows:
            at, row = self._rows.popitem()
            rows[at] = row if len(row) == self._width else row_of(filled_cells(row), self._width)
        return rows


def row_of(filled: Mapping[int, str], width: int) -> Sequence[str]:
    row = SparseRow(filled, width)
    return row if width > 8 * len(filled) + 24 else list(row)


def filled_cells(row: Sequence[str]) -> Mapping[int, str]:
    return row.filled if isinstance(row, SparseRow) else {at: cell for at, cell in enumerate(row) if cell.strip()}


def sheet_place(file: str, name: str) -> str:
    return f"{file}, sheet {name}"


def letter_of(number: int) -> str:
    letters = ""
    while number:
        number, last = divmod(number - 1, 26)
        letters = chr(ord("A") + last) + letters
    return letters
