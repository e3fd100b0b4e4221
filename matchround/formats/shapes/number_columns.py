"""What a block of numbers says about its own extent."""

from collections.abc import Collection
from dataclasses import replace

from matchround.formats.shapes.scale_cells import cell_value
from matchround.formats.tables.table import Column, Table
from matchround.formats.tables.vocabulary import speaks_of_choice

_SAMPLE = 20


def share_of_rankings(columns: Collection[Column], full: bool = False) -> float:
    """Of the first answers, those that count 1, 2, 3 without a gap or a repeat. A full one leaves no blank."""
    rows = [list(filter(None, row)) for row in zip(*(column.cells[:_SAMPLE] for column in columns), strict=True)]
    fits = [set(map(cell_value, row)) == set(range(1, len(columns if full else row) + 1)) for row in rows if row]
    return sum(fits) / (len(fits) or 1)


def with_odd_titles(table: Table, told: Collection[Column]) -> Table:
    """A project may be called 'Time' or 'Score'. Such a column is one where it fills the gaps in everyone's ranks."""
    numeric = [column for column in table.columns[1:] if column not in told and column.is_numeric]
    usual = {column for column in numeric if not (column.meaning or speaks_of_choice(column.header))}
    odd = [c for c in numeric if c not in usual and len(c.counts) > 1]
    odd = [c for c in odd if c.share(lambda text: 1 <= (cell_value(text) or 0) <= len(numeric)) == 1]
    if not odd or len(usual) < 2 or (len(odd) == 1 and share_of_rankings(usual) > 0.7):
        return table
    for titles in (odd, *([column] for column in odd[:5])):
        if share_of_rankings([*usual, *titles]) > 0.9:
            return replace(table, columns=[replace(c, is_title=True) if c in titles else c for c in table.columns])
    return table
