"""A grid question, headed `Question [row]`, as Google Forms and LimeSurvey save it. Its rows are projects or ranks."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain

from matchround.formats.context import Context
from matchround.formats.shapes.branches import branches_among
from matchround.formats.shapes.choice_columns import ChoiceColumns
from matchround.formats.shapes.layout import Layout
from matchround.formats.shapes.matrix import Matrix, direction_of, holds_marks
from matchround.formats.shapes.scale_cells import MAX_LABELS, is_ordinal
from matchround.formats.tables.table import Column, Table
from matchround.formats.tables.vocabulary import header_ordinal, label_rank, speaks_of_choice


def find_grids(table: Table, columns: Sequence[Column], context: Context) -> list[Layout]:
    questions: defaultdict[str, dict[Column, str]] = defaultdict(dict)
    for column in columns:
        if (parts := _split_header(column.header)) and not context.catalogue.knows(column.header):
            questions[parts[0]][column] = parts[1]
    return [
        grid_layout(table, question, [labels[column] for column in branch], branch, context)
        for question, labels in questions.items()
        if len(labels) > 1 and any(column.counts for column in labels)
        for branch in _branches(labels)
    ]


def _branches(labels: Mapping[Column, str]) -> list[list[Column]]:
    if len(set(labels.values())) < len(labels):
        runs = branches_among(list(labels))
        if all(1 < len(run) == len({labels[column] for column in run}) for run in runs):
            return runs
    return [list(labels)]


def grid_layout(
    table: Table, question: str, labels: Sequence[str], columns: Sequence[Column], context: Context
) -> Layout:
    heading = question or columns[0].label
    if _rows_are_ranks(labels, columns, context):
        ranks = [ordinal.rank if (ordinal := header_ordinal(label)) else 0 for label in labels]
        if all(ranks) and len(set(ranks)) == len(ranks):
            return ChoiceColumns(table, [columns[ranks.index(rank)] for rank in sorted(ranks)], heading)
        return ChoiceColumns(table, columns, heading, is_ordered=False)
    direction, ordinal_cells = direction_of(columns, question), is_ordinal(columns)
    if not any(map(holds_marks, columns)):
        direction, ordinal_cells = ("lowest", "each word is given its rank"), True
    return Matrix(table, columns, heading, direction, ordinal_cells, labels, kind="a grid")


def _rows_are_ranks(labels: Sequence[str], columns: Sequence[Column], context: Context) -> bool:
    catalogue = context.catalogue
    if catalogue.share_known(labels) > 0.5 and not all(map(str.isdigit, labels)):
        return False
    if all(map(label_rank, labels)):
        return True
    if any(map(holds_marks, columns)):
        return False
    cells = set(chain.from_iterable(column.counts for column in columns))
    if catalogue.share_known(cells) > 0.5 or len(cells) > MAX_LABELS or any(map(speaks_of_choice, labels)):
        return True
    # Words of a scale repeat within an answer, and titles do not.
    rows = [list(filter(None, row)) for row in zip(*(column.cells for column in columns), strict=True)]
    return sum(len(set(row)) == len(row) for row in rows) > 0.8 * len(rows)


def _split_header(header: str) -> tuple[str, str] | None:
    """At the bracket that the last one closes, since both the question and the title may hold brackets."""
    if not header.endswith("]"):
        return None
    depth = 0
    for bracket in reversed(list(re.finditer(r"[\[\]]", header))):
        depth += 1 if bracket[0] == "]" else -1
        if depth == 0:
            return header[: bracket.start()].strip(), header[bracket.end() : -1].strip()
    return None
