"""Moodle's Fair Allocation: each project has its rating, then `title - Text` and `title - Allocation`."""

from collections import Counter
from collections.abc import Mapping, Sequence

from matchround.formats.context import Context
from matchround.formats.shapes.layout import Evidence
from matchround.formats.shapes.matrix import Matrix
from matchround.formats.shapes.scale_cells import cell_value
from matchround.formats.tables.cells import fold
from matchround.formats.tables.table import Column, Table
from matchround.formats.tables.vocabulary import label_rank, yes_or_no


class MoodleRatings(Matrix):
    @property
    def is_direction_certain(self) -> bool:
        return True


def find_moodle(table: Table, told: Mapping[Column, str], context: Context) -> Matrix | None:
    by_header = {fold(column.header): column for column in table.columns}
    companions: dict[Column, dict[str, Column]] = {}
    for column in table.columns:
        title, _, suffix = fold(column.header).rpartition(" - ")
        if title and title in by_header:
            companions.setdefault(by_header[title], {})[suffix] = column
    suffixes = Counter(suffix for group in companions.values() for suffix in group)
    if (
        len(companions) < 2
        or all(told.get(column) == "ignore" for column in companions)
        or set(suffixes.values()) != {len(companions)}
    ):
        return None
    ratings = [column for column in table.columns if column in companions and told.get(column) != "ignore"]
    groups = [[companions[rating][suffix] for rating in ratings] for suffix in suffixes]
    allocations = next((group for group in groups if all(_is_yes_or_no(column) for column in group)), [])
    if any(yes_or_no(text) for column in allocations for text in column.counts):
        context.findings.skip(table.place, "The allocation that Moodle has already made is left out.")
    direction = next(filter(None, (_direction_by_text(ratings, group) for group in groups)), None)
    if direction is None and allocations:
        direction = "highest", "Moodle gives the best project the largest number"
    if direction is None:
        return None
    labels = [column.header for column in ratings]
    return MoodleRatings(table, ratings, labels[0], direction, False, labels, kind="a Moodle Fair Allocation export")


def _is_yes_or_no(column: Column) -> bool:
    return bool(column.counts) and all(yes_or_no(text) is not None for text in column.counts)


def _direction_by_text(ratings: Sequence[Column], texts: Sequence[Column]) -> Evidence | None:
    pairs = {
        pair for rating, text in zip(ratings, texts, strict=True) for pair in zip(text.cells, rating.cells, strict=True)
    }
    ranked = sorted((rank, value) for text, cell in pairs if (rank := label_rank(text)) and (value := cell_value(cell)))
    if not ranked or ranked[0][1] == ranked[-1][1]:
        return None
    (rank, best), (_, worst) = ranked[0], ranked[-1]
    return "highest" if best > worst else "lowest", f"{best} stands beside choice {rank}"
