"""Which sheet of a file to read for which purpose."""

from collections.abc import Sequence
from functools import partial

from matchround.errors import InputError
from matchround.formats.context import Context
from matchround.formats.findings import Findings, Question, some
from matchround.formats.limits import check_extent
from matchround.formats.scrutiny.weighing import likeliest_frame
from matchround.formats.source import Source
from matchround.formats.tables.cells import fold
from matchround.formats.tables.delimited import read_rows
from matchround.formats.tables.sheet import Sheet
from matchround.formats.tables.sheet_names import is_prose, role_of
from matchround.formats.tables.spaced_lines import as_lists, as_sized_entries
from matchround.formats.tables.table import Frame, Table, table_of
from matchround.formats.tables.workbooks import is_workbook, read_sheets


def sheets_of(source: Source, findings: Findings, role: str = "") -> list[Sheet]:
    if not is_workbook(source):
        return [Sheet("", source.name, read_rows(source, findings, role))]
    if sheets := read_sheets(source, findings):
        return sheets
    raise InputError.at(source.name, "It is empty.")


def choose_table(role: str, source: Source, context: Context) -> Table:
    return table_among(role, sheets_of(source, context.findings, role), source.name, context)


def table_among(role: str, sheets: Sequence[Sheet], place: str, context: Context) -> Table:
    for sheet in sheets:
        context.findings.sheets.setdefault(sheet.place, False)
    sheet = _split_at_spaces(role, _choose_sheet(role, sheets, place, context), context)
    frame = likeliest_frame(role, sheet, context) if role in ("preferences", "scores") else None
    table = table_of(sheet, context.findings, role, frame)
    # Someone can then name its columns even if no shape is found.
    context.show_columns(role, table, context.told(role, table))
    if any(q.subject == role and q.option in Frame._fields for q in context.findings.open_questions):
        raise InputError([])
    return table


def _choose_sheet(role: str, sheets: Sequence[Sheet], place: str, context: Context) -> Sheet:
    """The sheet that someone named, else the one named for this purpose, else the only table."""
    if len(sheets) == 1:
        return sheets[0]
    if wanted := context.findings.options.sheet.get(role):
        fitting = [sheet for sheet in sheets if fold(sheet.name) == fold(wanted)]
        if not fitting:
            raise InputError.at(place, f"It has no sheet {wanted!r}, only {some([sheet.name for sheet in sheets])}.")
    else:
        fitting = [sheet for sheet in sheets if role_of(sheet) == role]
        fitting = fitting or [sheet for sheet in sheets if role_of(sheet) is None and _is_table(sheet)]
    answer = fitting[0].name if len(fitting) == 1 else None
    choices = {sheet.name: sheet.name for sheet in sheets}
    context.findings.ask(Question("sheet", f"Which sheet holds the {role}?", choices, [place], role, answer))
    if answer is None:
        raise InputError([])
    return fitting[0]


def _split_at_spaces(role: str, sheet: Sheet, context: Context) -> Sheet:
    rows = None
    if role == "preferences":
        rows = as_lists(sheet.rows, context.catalogue.share_known)
    elif role == "projects":
        rows = as_sized_entries(sheet.rows, partial(context.mentions.share, "preferences"))
    elif role in ("supervisors", "resources"):
        rows = as_sized_entries(sheet.rows, None)
    if rows is None:
        return sheet
    check_extent(sheet.place, len(rows), max(map(len, rows)))
    context.findings.note(sheet.place, "Spaces were read as separating its cells.")
    return sheet._replace(rows=rows)


def _is_table(sheet: Sheet) -> bool:
    wide_rows = sum(sum(map(bool, row)) > 1 for row in sheet.rows[:50])
    return wide_rows > 1 and not is_prose(sheet)
