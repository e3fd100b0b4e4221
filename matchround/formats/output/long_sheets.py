"""The middle rows of a long sheet of plain cells. XlsxWriter takes several times as long over them."""

import io
import re
import zipfile
from collections.abc import Mapping, Sequence
from functools import cache
from html import escape
from itertools import chain, zip_longest
from typing import Any, NamedTuple

from matchround.formats.tables.sheet import letter_of

LONG_ROWS = range(5_000, 1_000_000)
_NEEDS_CARE = re.compile(r"^\s|\s$|_x|[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


class Middle(NamedTuple):
    """All rows but the first and the last, from which XlsxWriter learns the sheet's extent."""

    markup: bytes
    widths: dict[int, int]


def middle_of(rows: Sequence[Sequence[Any]]) -> Middle | None:
    """None for a sheet that is short or ragged, or has a cell that is more than a number or a line of text."""
    if len(rows) not in LONG_ROWS or not all(rows[0]) or not any(rows[-1]):
        return None
    if max(map(len, rows)) > len(rows[0]) or not set(map(type, chain(*rows))) <= {str, int, float, type(None)}:
        return None
    columns = [set(column) - {None, ""} for column in zip_longest(*rows[1:-1])]
    if not all(map(_is_plain, chain(*columns))):
        return None
    letters, content = [letter_of(number) for number in range(1, len(columns) + 1)], cache(_content)
    lines = []
    for number, row in enumerate(rows[1:-1], 2):
        cells = [f'<c r="{at}{number}"{content(c)}' for at, c in zip(letters, row, strict=False) if c or c == 0]
        lines.append(f'<row r="{number}">{"".join(cells)}</row>')
    widths = {at: max(8, *(len(str(cell)) for cell in column)) for at, column in enumerate(columns) if column}
    return Middle("".join(lines).encode(), widths)


def _is_plain(cell: str | float) -> bool:
    return len(cell) < 32_000 and not _NEEDS_CARE.search(cell) if isinstance(cell, str) else abs(cell) < 10**15


def _content(cell: str | float) -> str:
    if isinstance(cell, str):
        return f' t="inlineStr"><is><t>{escape(cell, quote=False)}</t></is></c>'
    return f"><v>{cell:.16G}</v></c>"


def with_middles(workbook: bytes, middles: Mapping[int, Middle]) -> bytes:
    """`middles` are by the sheet's number, from 1."""
    parts, output = {f"xl/worksheets/sheet{number}.xml": each for number, each in middles.items()}, io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as source,
        zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as target,
    ):
        for name in source.namelist():
            content = source.read(name)
            if middle := parts.get(name):
                content = content.replace(b"</row>", b"</row>" + middle.markup, 1)
            target.writestr(name, content)
    return output.getvalue()
