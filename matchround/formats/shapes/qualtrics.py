"""Qualtrics: three header rows (codes, `Question - item`, import ids), and previews among the answers."""

import os.path
import re
from collections import defaultdict
from dataclasses import replace

from matchround.formats.context import Context
from matchround.formats.shapes.grid import grid_layout
from matchround.formats.shapes.layout import Layout, Survey
from matchround.formats.shapes.matrix import Matrix
from matchround.formats.shapes.scale_cells import cell_value
from matchround.formats.tables.cells import identifier
from matchround.formats.tables.table import Column, Table
from matchround.formats.tables.vocabulary import plain, speaks_of_order, yes_or_no

_IMPORT_ID = re.compile(r'"?ImportId"?: ?"?(\w+)', re.IGNORECASE)
# A question of the kind "Pick, group and rank" has a ranking for each group, G0 and so on.
_ITEM = re.compile(r"(QID\d+(?:_G\d+)?)_\w+(?<!_TEXT)(?<!_GROUP)", re.IGNORECASE)
# These names hold in every language. Qualtrics' own other columns say nothing about the student.
_HEADERS = {
    "recipientemail": "Recipient Email",
    "recipientfirstname": "Recipient First Name",
    "recipientlastname": "Recipient Last Name",
    "externaldatareference": "External Data Reference",
    "recordeddate": "Recorded Date",
}
_BOOKKEEPING = {
    *("startdate", "enddate", "status", "ipaddress", "progress", "duration", "finished", "_recordid"),
    *("locationlatitude", "locationlongitude", "distributionchannel", "userlanguage"),
}
_DASH = re.compile(" [-–—] ")
_NOT_REAL = re.compile(r"^(1|2|8|9|12|17)$|preview|test|spam")


def unwrap_qualtrics(table: Table, context: Context) -> Survey | None:
    marker = next(
        (row for row in range(min(2, len(table.rows))) if any(_IMPORT_ID.search(c.cells[row]) for c in table.columns)),
        None,
    )
    has_wording = marker != 0
    if marker is not None:
        ids = {c.index: match[1] if (match := _IMPORT_ID.search(c.cells[marker])) else "" for c in table.columns}
    elif _has_lost_its_ids(table):
        marker, ids = 0, {c.index: re.sub(r"^Q(?=\d)", "QID", c.header) for c in table.columns}
    else:
        return None
    headers = {c.index: c.cells[0].replace("\n", " ") if has_wording else c.header for c in table.columns}
    table = table.without({*range(marker + 1), *_rows_to_skip(table, marker + 1, ids, context)})
    columns = [
        replace(column, header=_HEADERS.get(ids[column.index].lower(), headers[column.index]), code=column.header)
        for column in table.columns
    ]
    table = replace(table, columns=columns, header_row=(table.header_row or 1) + has_wording)
    questions: defaultdict[str, list[Column]] = defaultdict(list)
    for column in columns:
        item = _ITEM.fullmatch(ids[column.index])
        if item and _DASH.search(column.header):
            questions[item[1]].append(column)
    used = [items for items in questions.values() if len(items) > 1 and any(column.counts for column in items)]
    bookkeeping = [c for c in columns if ids[c.index].lower() in _BOOKKEEPING or ids[c.index].endswith("_GROUP")]
    return Survey(table, [_layout(table, items, context) for items in used], bookkeeping)


def _has_lost_its_ids(table: Table) -> bool:
    """People often delete the third header row."""
    items = [column for column in table.columns if re.fullmatch(r"Q\d+_\d+", column.header) and column.cells]
    return len(items) > 1 and all(
        _DASH.search(c.cells[0]) and c.counts[c.cells[0]] == 1 and c.is_numeric for c in items
    )


def _rows_to_skip(table: Table, start: int, ids: dict[int, str], context: Context) -> list[int]:
    columns = {ids[column.index].lower(): column for column in table.columns}
    status, finished = columns.get("status"), columns.get("finished")
    skipped = []
    for position in range(start, len(table.rows)):
        if status and _NOT_REAL.search(plain(identifier(status.cells[position]))):
            context.findings.skip(table.at(position), "This is a preview or a test, and is left out.")
            skipped.append(position)
        elif (
            finished
            and yes_or_no(identifier(finished.cells[position])) is False
            and context.findings.decide("unfinished", table.at(position, finished)) != "keep"
        ):
            context.findings.skip(table.at(position), "This answer was not finished, and is left out.")
            skipped.append(position)
    return skipped


def _layout(table: Table, columns: list[Column], context: Context) -> Layout:
    shared = os.path.commonprefix([_DASH.sub(" - ", column.header) for column in columns])  # noqa: RUF071
    cuts = [match.end() for match in _DASH.finditer(shared)] or [0]
    cut = max(reversed(cuts), key=lambda at: context.catalogue.share_known(c.header[at:] for c in columns))
    labels = [column.header[cut:] for column in columns]
    if all(map(_DASH.search, labels)) and len(endings := {_DASH.split(label)[-1] for label in labels}) == 1:
        shorter = [label[: -len(" - ") - len(*endings)] for label in labels]
        is_rank = columns[0].code.endswith("_RANK") or speaks_of_order(*endings)
        if is_rank and context.catalogue.share_known(labels) == 0:
            labels = shorter
    layout = grid_layout(table, shared[: max(cut - 3, 0)], labels, columns, context)
    if not isinstance(layout, Matrix):
        return layout
    layout = replace(layout, kind="a Qualtrics export")
    if layout.direction is None and _is_rank_order(columns):
        return replace(layout, direction=("lowest", "it is a rank order question"), is_ordinal=True)
    return layout


def _is_rank_order(columns: list[Column]) -> bool:
    values = {text: cell_value(text) for column in columns for text in column.counts}
    rows = ([values[cell] for cell in row if cell] for row in zip(*(column.cells for column in columns), strict=True))
    return all(set(row) == set(range(1, len(row) + 1)) for row in rows)
