"""The sheets of an ods workbook.

Calamine would drop its errors, merged cells and leading zeros, and would fill in every blank that it repeats.
"""

import re
from collections.abc import Iterator

from matchround.formats.limits import MAX_ROW_BYTES, check_limit, check_unpacked
from matchround.formats.tables.archive import Archive, xml_parser
from matchround.formats.tables.cells import UNCOMPUTED, as_error, is_error, number_text
from matchround.formats.tables.sheet import Area, RowBuilder, SavedSheet, Sheet, sheet_place

CONTENT = "content.xml"

_ROW = "table:table-row"
_CELLS = ("table:table-cell", "table:covered-table-cell")
_SPACING = {"text:s": " ", "text:tab": "\t", "text:line-break": "\n"}
# A number that is shown as 000123, S0123 or 012-345.
_CODE = re.compile(r"[A-Za-z]*(\d[-/]?){2,20}\d")


def read_ods(archive: Archive) -> Iterator[SavedSheet]:
    row = _ROW.encode()
    archive.count_values(archive.place, CONTENT, row, [b"office:value-type"])
    reader, parser = _Reader(archive.place), xml_parser()
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler = reader.text
    for piece in archive.pieces(CONTENT, row):
        parser.Parse(piece)
        yield from reader.sheets
        reader.sheets.clear()
    parser.Parse(b"", True)
    yield from reader.sheets


class _Reader:
    def __init__(self, place: str) -> None:
        self.place = place
        self.sheets: list[SavedSheet] = []
        self.style, self.hidden_styles = "", set[str]()
        self.size = 0
        """Of all text, with what is repeated."""
        self.within: list[str] = []
        """The open elements, from the cell inwards."""
        self.cell: dict[str, str] = {}
        self.paragraphs: list[list[str]] = []
        self._start_sheet("", "")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self.within:
            self.within.append(tag)
            if len(self.within) == 2 and tag == "text:p":
                self.paragraphs.append([])
            elif tag in _SPACING:
                count = _count(attributes, "text:c")
                check_limit(self.place, count, MAX_ROW_BYTES, "bytes in one row or text")
                self.text(_SPACING[tag] * count)
        elif tag in _CELLS:
            self.within, self.cell, self.paragraphs = [tag], attributes, []
        elif tag == _ROW:
            self.column, self.filled, self.times = 0, dict[int, str](), _count(attributes, "table:number-rows-repeated")
        elif tag == "table:table":
            self._start_sheet(attributes.get("table:name", ""), attributes.get("table:style-name", ""))
        elif tag == "style:style":
            self.style = attributes.get("style:name", "")
        elif tag == "style:table-properties" and attributes.get("table:display") == "false":
            self.hidden_styles.add(self.style)

    def text(self, text: str) -> None:
        """Comments and drawings have paragraphs too, further in."""
        if self.within[1:2] == ["text:p"]:
            self.paragraphs[-1].append(text)
            self._grow(len(text))

    def end(self, tag: str) -> None:
        if self.within:
            self.within.pop()
            if not self.within:
                self._end_cell(is_covered=tag != _CELLS[0])
        elif tag == _ROW:
            self.builder.add(self.row, self.filled, self.times)
            self.row += self.times
        elif tag == "table:table":
            sheet = Sheet(self.name, self.builder.place, self.builder.rows())
            if sheet.rows:
                self.sheets.append(SavedSheet(sheet, self.merged, self.is_hidden))

    def _start_sheet(self, name: str, style: str) -> None:
        self.name, self.is_hidden = name, style in self.hidden_styles
        self.builder, self.merged = RowBuilder(sheet_place(self.place, name)), list[Area]()
        self.row, self.column, self.times, self.filled = 0, 0, 1, dict[int, str]()

    def _end_cell(self, is_covered: bool) -> None:
        first, times = self.column, _count(self.cell, "table:number-columns-repeated")
        self.column += times
        text = "" if is_covered else _value(self.cell, self.paragraphs)
        if not text.strip():
            return
        if times * self.times > 1:
            self.builder.reach(self.row + self.times - 1, self.column - 1)
            self._grow(len(text) * times * self.times)
        self.filled.update(dict.fromkeys(range(first, self.column), text))
        rows, columns = (_count(self.cell, f"table:number-{way}-spanned") for way in ("rows", "columns"))
        if rows * columns > 1:
            self.merged.append(Area(self.row, first, self.row + rows - 1, first + columns - 1))

    def _grow(self, size: int) -> None:
        self.size += size
        check_unpacked(self.place, self.size)


def _count(attributes: dict[str, str], name: str) -> int:
    return max(int(attributes[name][:18]), 1) if name in attributes else 1


def _value(cell: dict[str, str], paragraphs: list[list[str]]) -> str:
    kind, shown = cell.get("office:value-type"), "\n".join(map("".join, paragraphs))
    if cell.get("calcext:value-type") == "error":
        return as_error(shown)
    if "office:value" in cell:
        value = number_text(float(cell["office:value"]))
        is_code = _CODE.fullmatch(shown) and re.sub(r"\D", "", shown).lstrip("0") == value.lstrip("0")
        return shown if is_code or ("table:formula" in cell and is_error(shown)) else value
    if kind == "date":
        return cell.get("office:date-value", shown).replace("T", " ")
    if kind == "boolean":
        return cell.get("office:boolean-value", shown).capitalize()
    if "table:formula" in cell and kind is None and not paragraphs:
        return UNCOMPUTED
    return cell.get("office:string-value") or shown
