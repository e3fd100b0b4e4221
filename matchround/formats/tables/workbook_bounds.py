"""Measures a workbook before it is opened. A few bytes of XML can describe billions of cells."""

import io
import re
import zipfile
from collections import Counter

from matchround.errors import InputError
from matchround.formats.limits import MAX_UNPACKED_BYTES, MEGABYTE, check_cells, check_extent
from matchround.formats.source import Source

_XLSX_LETTERS = re.compile(rb"""r\s*=\s*["']([A-Za-z]+)\d""")
_XLSX_ROW = re.compile(rb"""r\s*=\s*["'][A-Za-z]*(\d{4,})""")
_XLSX_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br\s*=\s*["']([A-Za-z]+)(\d+)["'][^<>]*?(?<!/)>""")
_XLSX_SHARED_USE = re.compile(rb"""t=["']s["'][^<>]*><(?:\w+:)?v>(\d{1,9})<""")
_XLSX_SHARED_END = re.compile(rb"</(?:\w+:)?si>")
_XLSX_ERROR = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=)["']e["']""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)([\s/][^<>]*)?>")
_ODS_REPEAT = re.compile(rb"""-repeated\s*=\s*["'](\d{1,18})""")
_ODS_SPACES = re.compile(rb"""text:c\s*=\s*["'](\d{1,18})""")


def checked_content(source: Source) -> bytes:
    """The workbook within the limits, with error cells such as #N/A as text: they would read as blanks."""
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        _check_unpacked(source.name, sum(entry.file_size for entry in archive.infolist()))
        parts = {entry.filename: archive.read(entry) for entry in archive.infolist()}
    if "content.xml" in parts:
        _check_ods(source.name, parts["content.xml"])
        return source.content
    if not any(name.endswith("workbook.xml") for name in parts):
        raise InputError.at(source.name, "This is a zip archive, but no xlsx or ods workbook.")
    sheets = {name: part for name, part in parts.items() if b"sheetData" in part}
    for sheet in sheets.values():
        _check_xlsx_sheet(source.name, sheet)
    shared = b"".join(part for name, part in parts.items() if name.lower().endswith("sharedstrings.xml"))
    _check_shared_text(source.name, shared, list(sheets.values()))
    if not any(b't="e"' in sheet for sheet in sheets.values()):
        return source.content
    repacked = io.BytesIO()
    with zipfile.ZipFile(repacked, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, _XLSX_ERROR.sub(rb'\1"str"', part) if name in sheets else part)
    return repacked.getvalue()


def _check_unpacked(place: str, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError.at(place, f"Unpacked, it is larger than the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB.")


def _check_xlsx_sheet(place: str, sheet: bytes) -> None:
    try:
        _check_references(place, _XLSX_LETTERS.findall(sheet), _XLSX_ROW.findall(sheet))
    except InputError:
        # The quick search also finds cells that are formatted but empty, and those take no room.
        cells = _XLSX_CELL.findall(sheet)
        _check_references(place, [letters for letters, _ in cells], [row for _, row in cells])


def _check_references(place: str, letters: list[bytes], rows: list[bytes]) -> None:
    columns = 0
    for letter in max((name.upper() for name in set(letters)), key=lambda name: (len(name), name), default=b"A")[:5]:
        columns = columns * 26 + letter - ord("A") + 1
    check_extent(place, max((int(row.lstrip(b"0")[:12] or 0) for row in set(rows)), default=1), columns)


def _check_shared_text(place: str, shared: bytes, sheets: list[bytes]) -> None:
    """A text is stored once, but is unpacked for every cell that shows it."""
    lengths = [len(text) for text in _XLSX_SHARED_END.split(shared)]
    if max(lengths) * sum(sheet.count(b"v>") for sheet in sheets) // 2 > MAX_UNPACKED_BYTES:
        uses = Counter(int(index) for sheet in sheets for index in _XLSX_SHARED_USE.findall(sheet))
        _check_unpacked(place, sum(lengths[index] * count for index, count in uses.items() if index < len(lengths)))


def _check_ods(place: str, content: bytes) -> None:
    size = sum(map(int, _ODS_SPACES.findall(content)))
    row = column = width = earlier_cells = cells = row_repeat = 0
    for tag in _ODS_TAG.finditer(content):
        attributes = tag[2] or b""
        repeated = _ODS_REPEAT.search(attributes)
        repeat = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            row, width, cells, earlier_cells = 0, 0, 0, earlier_cells + cells
        elif tag[1] == b"table-row":
            row, column, row_repeat = row + repeat, 0, repeat
        else:
            column += repeat
            if b"value" in attributes:
                width = max(width, column)
                cells = row * width
                check_extent(place, row, width)
                if repeat * row_repeat > 1:
                    size += repeat * row_repeat * (content.find(b"<table:", tag.end()) - tag.end())
    check_cells(place, earlier_cells + cells)
    _check_unpacked(place, size)
