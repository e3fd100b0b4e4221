"""CSV, TSV and pasted text as rows."""

import csv
import io
import re
from collections import Counter
from itertools import islice

from matchround.errors import InputError
from matchround.formats.limits import MAX_ROWS, check_extent
from matchround.formats.output.spreadsheets import unguard_formula

_SEPARATORS = "\t;,|"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?(?=[\r\n])', re.IGNORECASE)
_STRAY_QUOTE = re.compile(r'^"|^[^"]*"[^"]*$')


def split_rows(place: str, text: str) -> list[list[str]]:
    """Empty rows stay, so that row numbers are those that a spreadsheet shows."""
    if declared := _SEPARATOR_LINE.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _fit(text[:200_000], candidate))
    if separator not in _SEPARATORS + ":":
        raise InputError.at(f"{place}, row 1", f"{separator!r} is not a known separator. Use commas or tabs.")
    rows = _parse(place, text, separator)
    check_extent(place, len(rows), max(map(len, rows), default=0))
    return [list(map(unguard_formula, row)) for row in rows] if "'" in text else rows


def _lines(text: str) -> io.StringIO:
    return io.StringIO(text, newline="")


def _fit(sample: str, separator: str) -> float:
    """High where the separator splits every row, into equally many cells, leaving no quotes behind."""
    if separator not in sample:
        return 0.5
    reader = csv.reader(_lines(sample), delimiter=separator, skipinitialspace=True)
    try:
        rows = list(islice((row for row in reader if "".join(row).strip()), 200))
    except csv.Error:
        return 0
    if not rows:
        return 1
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0
    broken = sum(any(map(_STRAY_QUOTE.search, row)) for row in rows)
    return (widths.total() + max(widths.values()) - broken) / len(rows)


def _parse(place: str, text: str, separator: str, strict: bool = True) -> list[list[str]]:
    rows: list[list[str]] = []
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True, strict=strict)
    try:
        rows.extend(islice(reader, MAX_ROWS + 1))
    except csv.Error as error:
        # A space after a closing quote is harmless. A quote that swallows the following rows is not.
        if strict and "expected after" in str(error):
            lenient = _parse(place, text, separator, strict=False)
            if not any(separator in cell and re.search("[\r\n]", cell) for row in lenient[len(rows) :] for cell in row):
                return lenient
        cause = 'A quote (") is opened here and not closed, or a cell is longer than 131,072 characters.'
        raise InputError.at(f"{place}, row {len(rows) + 1}", cause) from None
    return rows
