"""The sheets of an xlsx or ods workbook, as rows of text."""

import io
from collections.abc import Sequence
from typing import NamedTuple

from matchround.errors import InputError
from matchround.formats.limits import check_cells, check_extent
from matchround.formats.source import Source
from matchround.formats.tables.workbook_bounds import checked_content


class Sheet(NamedTuple):
    name: str
    place: str
    rows: Sequence[Sequence[str]]


def is_workbook(source: Source) -> bool:
    if source.content.startswith(b"\xd0\xcf\x11\xe0"):
        cause = "This is an old .xls workbook, or one with a password. Save it as .xlsx, without a password."
        raise InputError.at(source.name, cause)
    return source.content.startswith(b"PK\x03\x04")


def read_sheets(source: Source) -> list[Sheet]:
    """The visible sheets that hold something."""
    try:
        return _read_sheets(source)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # Damage surfaces as any error of zipfile, zlib or calamine, whose panics are no Exception.
    except BaseException as error:
        raise InputError.at(source.name, "The workbook is damaged. Open it and save it again.") from error


def _read_sheets(source: Source) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(checked_content(source)))
    sheets = []
    cells = 0
    for entry in workbook.sheets_metadata:
        if entry.visible != SheetVisibleEnum.Visible or entry.typ != SheetTypeEnum.WorkSheet:
            continue
        place = f"{source.name}, sheet {entry.name}"
        sheet = workbook.get_sheet_by_name(entry.name)
        if sheet.end is None:
            continue
        check_extent(place, sheet.end[0] + 1, sheet.end[1] + 1)
        cells += (sheet.end[0] + 1) * (sheet.end[1] + 1)
        check_cells(source.name, cells)
        rows = [[c if isinstance(c, str) else _text(c) for c in row] for row in sheet.to_python(skip_empty_area=False)]
        if any(map(any, rows)):
            sheets.append(Sheet(entry.name, place, rows))
    return sheets


def _text(value: object) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
