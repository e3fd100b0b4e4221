"""A cell that holds a number of seats."""

import re

from matchround.formats.findings import Findings, quote
from matchround.formats.tables.cells import number
from matchround.formats.tables.table import Column, Table
from matchround.json_values import MAX_COUNT

_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def seats_in(table: Table, position: int, column: Column, findings: Findings) -> int | None:
    """None after a fault."""
    text = column.cells[position]
    value = number(text)
    if _THOUSANDS.fullmatch(text):
        cause = f"{text} could be a decimal or a thousand. Write it without the separator."
    elif value is None or value != int(value) or not 0 <= value <= MAX_COUNT:
        cause = f"Expected a whole number of students, found {quote(text)}."
    else:
        return int(value)
    findings.fault(table.at(position, column), cause)
    return None
