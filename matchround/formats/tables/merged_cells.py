"""What a merged cell says in the rows and columns that it covers. A workbook keeps its text in one corner only."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate

from matchround.formats.findings import Findings, quote, some
from matchround.formats.limits import check_cells
from matchround.formats.tables.sheet import Area, Sheet, filled_cells, row_of
from matchround.formats.tables.vocabulary import meaning_of

_TOP_ROWS = 30


def unmerged(sheet: Sheet, areas: Sequence[Area], findings: Findings) -> Sheet:
    return _Unmerger(sheet, findings).unmerge(areas) if areas and any(sheet.rows) else sheet


class _Unmerger:
    def __init__(self, sheet: Sheet, findings: Findings) -> None:
        self.sheet, self.findings = sheet, findings
        # A merge fills only rows and columns with content of their own. Across others it just makes room.
        self.rows = [at for at, row in enumerate(sheet.rows) if row and filled_cells(row)]
        self.columns = sorted({column for at in self.rows for column in filled_cells(sheet.rows[at])})
        self.changed: dict[int, dict[int, str]] = {}

    def unmerge(self, areas: Sequence[Area]) -> Sheet:
        widths = {at: len(filled_cells(self.sheet.rows[at])) for at in self.rows[:_TOP_ROWS]}
        header = next((at for at, width in widths.items() if width > 1 and 2 * width > max(widths.values())), -1)
        areas = [area for area in areas if self._text(area)]
        for covered in accumulate(len(self._down(area)) * len(self._across(area)) for area in areas):
            check_cells(self.sheet.place, covered)
        at_top = defaultdict(list)
        for area in areas:
            if area.top <= header:
                at_top[area.top].append(area)
        spread = [area for area in areas if area.top > header]
        for top, group in at_top.items():
            if not self._flatten_header(top, group):
                spread += [area._replace(right=area.left) for area in group if top == header]
        if filled := [str(area) for area in spread if self._fill(area)]:
            self.findings.note(self.sheet.place, f"Merged cells count in each cell that they cover: {some(filled)}.")
        rows = list(self.sheet.rows)
        for at, cells in self.changed.items():
            rows[at] = row_of(cells, len(rows[at]))
        return self.sheet._replace(rows=rows)

    def _flatten_header(self, top: int, areas: Sequence[Area]) -> bool:
        """'Student' two rows tall, beside 'Choice' above '1' and '2', becomes one row of headings."""
        tall = [area for area in areas if len(self._down(area)) > 1]
        groups = [area for area in areas if len(self._down(area)) == 1 and len(self._across(area)) > 1]
        if not tall or not (groups or any(meaning_of(self._text(area)) for area in tall)):
            return False
        upper, lower = self._cells(top), self._cells(self._down(tall[0])[-1])
        above = upper | {column: self._text(area) for area in groups for column in self._across(area)}
        for column, text in above.items():
            if column not in lower:
                lower[column] = upper.pop(column, text)
            elif lower[column].isdigit():
                lower[column] = f"{text} {lower[column]}"
                upper.pop(column, None)
        return True

    def _fill(self, area: Area) -> bool:
        text, rows, columns = self._text(area), self._down(area), self._across(area)
        if len(rows) == 1 and len(columns) == len(self.columns) > 1:
            place = f"{self.sheet.place}, row {area.top + 1}"
            self.findings.skip(place, f"The heading {quote(text)} runs across the table, and is left out.")
            self._cells(area.top).clear()
            return False
        for row in rows:
            self._cells(row).update(dict.fromkeys(columns, text))
        return len(rows) * len(columns) > 1

    def _text(self, area: Area) -> str:
        row = self.sheet.rows[area.top] if area.top < len(self.sheet.rows) else ()
        return row[area.left].strip() if area.left < len(row) else ""

    def _cells(self, row: int) -> dict[int, str]:
        if row not in self.changed:
            self.changed[row] = dict(filled_cells(self.sheet.rows[row]))
        return self.changed[row]

    def _down(self, area: Area) -> list[int]:
        return self.rows[bisect_left(self.rows, area.top) : bisect_right(self.rows, area.bottom)]

    def _across(self, area: Area) -> list[int]:
        return self.columns[bisect_left(self.columns, area.left) : bisect_right(self.columns, area.right)]
