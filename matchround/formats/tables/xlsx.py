"""The sheets of an xlsx workbook.

Calamine reads values quickly, but fills in the whole rectangle around them, and knows nothing of errors, formulas
without a value, or leading zeros. So it reads only a plain, full sheet as it is. Of any other it gets the different
cells as one column, and their values are put in their places here.
"""

import io
import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter

from matchround.formats.limits import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    MAX_UNUSED_BYTES,
    MEGABYTE,
    check_cells,
    check_limit,
    check_unpacked,
)
from matchround.formats.tables.archive import Archive
from matchround.formats.tables.cells import UNCOMPUTED, as_error, number_text
from matchround.formats.tables.sheet import RowBuilder, SavedSheet, Sheet, sheet_place
from matchround.formats.tables.xlsx_markup import Markup, Survey, shared_lengths
from matchround.formats.tables.xlsx_package import Package, as_code, read_package

_SMALL_RECTANGLE = 200_000
_LITTLE_TEXT = 32 * MEGABYTE
_USUAL_TEXT = 200
_TYPE = re.compile(rb"""\st\s*=\s*["'](\w+)["']""")
_STYLE = re.compile(rb"""\ss\s*=\s*["'](\d{1,9})["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f(?:\s[^<>]*?)?(?:/>|>[^<]*</(?:\w+:)?f>)")


def read_xlsx(archive: Archive, workbook: str, content: bytes) -> Iterator[SavedSheet]:
    package = read_package(archive, workbook)
    visible = {sheet.name: Markup(archive, sheet.part) for sheet in package.worksheets if not sheet.is_hidden}
    values = _count_values(archive, visible)
    repeats_much = _repeats_much_text(archive, package, list(visible.values()), sum(values.values()))
    surveys = {name: markup.survey() for name, markup in visible.items()}
    scattered = {
        name: _Scattered(visible[name], survey, package)
        for name, survey in surveys.items()
        if repeats_much or package.code_formats or not _is_plain(survey, values[name])
    }
    if scattered:
        content = archive.repacked({visible[name].part: cells.as_column() for name, cells in scattered.items()})
    from python_calamine import CalamineWorkbook

    reader = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for name, part, is_hidden in package.worksheets:
        place = sheet_place(archive.place, name)
        if not is_hidden:
            read = reader.get_sheet_by_name(name).to_python(skip_empty_area=False)
            texts = [[cell if type(cell) is str else _text(cell) for cell in row] for row in read]
            rows = scattered.pop(name).rows(place, texts) if name in scattered else texts
            yield SavedSheet(Sheet(name, place, rows), surveys[name].merged)
        elif Markup(archive, part).has_values():
            yield SavedSheet(Sheet(name, place, ()), is_hidden=True)


def _count_values(archive: Archive, sheets: dict[str, Markup]) -> dict[str, int]:
    values = {name: markup.count_values(sheet_place(archive.place, name)) for name, markup in sheets.items()}
    check_cells(archive.place, sum(values.values()))
    return values


def _repeats_much_text(archive: Archive, package: Package, sheets: Sequence[Markup], values: int) -> bool:
    size, usual = 0, min(_LITTLE_TEXT + _USUAL_TEXT * values, MAX_UNPACKED_BYTES)
    for part in package.shared_strings:
        lengths = shared_lengths(archive, part)
        if max(lengths, default=0) * values > usual or sum(lengths) > MAX_UNUSED_BYTES:
            size += sum(markup.shared_size(lengths) for markup in sheets)
            check_limit(
                archive.place, sum(lengths) - size, MAX_UNUSED_BYTES, "bytes of text that no visible cell shows"
            )
    check_unpacked(archive.place, size)
    return size > usual


def _is_plain(survey: Survey, values: int) -> bool:
    is_full = survey.rows * survey.columns <= min(3 * values + _SMALL_RECTANGLE, MAX_CELLS)
    is_within = survey.rows <= MAX_ROWS and survey.columns <= MAX_COLUMNS
    return is_full and is_within and survey.has_references and not survey.has_formulas_or_errors


def _text(value: object) -> str:
    return number_text(value) if isinstance(value, float) else str(value)


class _Scattered:
    """A sheet as its different cells, and the places where each stands."""

    def __init__(self, markup: Markup, survey: Survey, package: Package) -> None:
        self.prefix, self.package = markup.prefix, package
        self.places = array("q")
        """Row, column and the cell's number, for each place in turn."""
        self.cells: dict[tuple[bytes, bytes, bool], int] = {}
        for row, column, attributes, content in markup.cells(survey.has_references):
            content, formulas = _FORMULA.subn(b"", content) if survey.has_formulas_or_errors else (content, 0)
            self.places.extend(
                (row, column, self.cells.setdefault((attributes, content, formulas > 0), len(self.cells)))
            )

    def as_column(self) -> bytes:
        row = b"<_row><_c%s>%s</_c></_row>".replace(b"_", self.prefix)
        rows = (row % (_as_text_if_error(attributes), content) for attributes, content, _ in self.cells)
        return b"<_worksheet><_sheetData>%s</_sheetData></_worksheet>".replace(b"_", self.prefix) % b"".join(rows)

    def rows(self, place: str, column: Sequence[Sequence[str]]) -> list[Sequence[str]]:
        texts = [row[0] if row else "" for row in column] + [""] * (len(self.cells) - len(column))
        # XlsxWriter stores 0 for every formula, and asks the spreadsheet to compute them.
        results = {texts[at] for (_, _, is_formula), at in self.cells.items() if is_formula}
        is_uncomputed = self.package.awaits_computing and results == {"0"}
        for (attributes, _, is_formula), at in self.cells.items():
            texts[at] = UNCOMPUTED if is_formula and is_uncomputed else self._shown(texts[at], attributes, is_formula)
        builder, numbers = RowBuilder(place), iter(self.places)
        for row, cells in groupby(zip(numbers, numbers, numbers, strict=True), itemgetter(0)):
            builder.add(row, {column: texts[at] for _, column, at in cells if texts[at]})
        return builder.rows()

    def _shown(self, text: str, attributes: bytes, is_formula: bool) -> str:
        kind = found[1] if (found := _TYPE.search(attributes)) else b"n"
        if kind == b"e":
            return as_error(text)
        if not text.strip():
            return UNCOMPUTED if is_formula and kind == b"n" else ""
        if kind == b"n" and text.isdigit():
            style = int(found[1]) if (found := _STYLE.search(attributes)) else 0
            if code_format := self.package.code_formats.get(style):
                return as_code(text, code_format)
        return text


def _as_text_if_error(attributes: bytes) -> bytes:
    found = _TYPE.search(attributes)
    return attributes.replace(found[0], b' t="str"') if found and found[1] == b"e" else attributes
