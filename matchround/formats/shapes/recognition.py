"""Finds the shapes that a table of preferences or scores could have."""

from collections.abc import Sequence
from typing import NamedTuple

from matchround.errors import InputError
from matchround.formats.context import Context
from matchround.formats.options import SHAPES
from matchround.formats.shapes.blackboard import unwrap_blackboard
from matchround.formats.shapes.choice_columns import (
    ChoiceColumns,
    find_choice_columns,
    find_unlabelled_choices,
    stated_choices,
)
from matchround.formats.shapes.grid import find_grids, grid_layout
from matchround.formats.shapes.layout import Layout, Survey
from matchround.formats.shapes.long import find_long
from matchround.formats.shapes.matrix import Matrix, find_matrix, holds_marks, stated_ratings
from matchround.formats.shapes.moodle import find_moodle
from matchround.formats.shapes.number_columns import with_odd_titles
from matchround.formats.shapes.one_cell import find_one_cell, stated_list
from matchround.formats.shapes.qualtrics import unwrap_qualtrics
from matchround.formats.sheets.identity import Identity, find_identity
from matchround.formats.tables.table import Column, Table
from matchround.formats.tables.vocabulary import label_rank, plain, speaks_of_choice


class Recognised(NamedTuple):
    identity: Identity
    layouts: list[Layout]
    """One for each question that could hold the lists."""
    shape: str | None
    """The shape that someone has stated."""


def recognise(role: str, table: Table, context: Context) -> Recognised:
    survey = unwrap_qualtrics(table, context) or unwrap_blackboard(table, context.findings)
    table, questions, bookkeeping = survey or Survey(table)
    if not table.rows:
        raise InputError.at(table.place, "It holds no real answers.")
    told = context.told(role, table)
    if not questions:
        table = with_odd_titles(table, [*told, *bookkeeping])
    shape = next((SHAPES[meaning] for meaning in told.values() if meaning in SHAPES), None)
    if shape is None and role == "preferences":
        shape = context.findings.given("shape")
    told = {column: "answer" if meaning in SHAPES else meaning for column, meaning in told.items()}
    moodle = find_moodle(table, told, context) if shape in (None, "ratings") else None
    # Moodle's ID is its own, and means nothing to anyone else.
    own = [column for column in table.columns if moodle and plain(column.header) == "id"]
    identity = find_identity(table, dict.fromkeys([*own, *bookkeeping], "ignore") | told, context)
    if role == "preferences":
        identity.take_mark(told)
    if moodle:
        return Recognised(identity, [moodle], shape)
    may_be_long = shape == "long" or not (shape or questions)
    if may_be_long and (long := find_long(identity, told, context, is_stated=shape == "long")):
        return Recognised(identity, [long], shape)
    answers = [column for column in identity.rest if told.get(column) == "answer"]
    found = _candidates(identity, questions, answers, context)
    if shape:
        found = _of_shape(shape, found, identity, answers, context)
    return Recognised(identity, found, shape)


def _open_columns(identity: Identity, context: Context) -> list[Column]:
    columns = identity.rest
    return columns[1:] if identity.key is None and columns and _could_name_students(columns[0], context) else columns


def _candidates(
    identity: Identity, questions: Sequence[Layout], answers: list[Column], context: Context
) -> list[Layout]:
    table = identity.table
    columns = answers or _open_columns(identity, context)
    found = [question for question in questions if set(question.columns) <= set(columns)]

    def free() -> list[Column]:
        taken = {column for layout in found for column in layout.columns}
        return [column for column in columns if column not in taken]

    found += find_grids(table, free(), context)
    found += find_choice_columns(table, free(), context)
    if len(answers) < 2:
        found += find_one_cell(table, free(), context, is_told=bool(answers))
    is_matrix = bool(answers) and any(map(holds_marks, answers))
    if matrix := find_matrix(table, free(), context, is_told=is_matrix):
        found.append(matrix)
    if answers and not found:
        found.append(ChoiceColumns(table, answers, answers[0].label, is_ordered=len(answers) == 1))
    is_weak = not any(context.catalogue.share_known(f.titles()) or len(f.columns) > 2 for f in found)
    if (unlabelled := find_unlabelled_choices(table, free(), context)) and (
        not found or (is_weak and _is_a_question(unlabelled, context))
    ):
        found.append(unlabelled)
    return [_worded_matrix(layout, context) for layout in found]


def _is_a_question(choices: ChoiceColumns, context: Context) -> bool:
    """One column is enough where it is a first choice, or holds listed titles."""
    first, *others = choices.columns
    is_attested = others or label_rank(first.header) == 1 or context.catalogue.share_known(first.counts) > 0.5
    return bool(is_attested) and not first.is_numeric


def _of_shape(
    shape: str, found: list[Layout], identity: Identity, answers: list[Column], context: Context
) -> list[Layout]:
    """What was found, where it has the stated shape and takes all the stated columns. Else they are read that way."""
    table = identity.table
    fitting = [layout for layout in found if SHAPES[layout.meaning] == shape]
    is_in_order = not any(isinstance(layout, ChoiceColumns) and not layout.is_ordered for layout in fitting)
    if fitting and is_in_order and set(answers) <= {column for layout in fitting for column in layout.columns}:
        return fitting
    groups = [answers] if answers else [list(layout.columns) for layout in fitting or found]
    groups = list(filter(None, groups or [_open_columns(identity, context)]))
    if shape == "choices":
        return [stated_choices(table, columns, context) for columns in groups]
    if shape == "ratings":
        return [stated_ratings(table, columns) for columns in groups if table.header_row]
    if shape == "list":
        return [stated_list(table, column, context) for columns in groups for column in columns]
    return []


def _worded_matrix(layout: Layout, context: Context) -> Layout:
    """Columns of words under plain headers may be projects rated 'High' and 'Low', and not choices."""
    table, columns = layout.table, layout.columns
    is_unordered = isinstance(layout, ChoiceColumns) and not layout.is_ordered and "[" not in columns[0].header
    if table.header_row and (is_unordered or isinstance(layout, Matrix)) and not any(map(holds_marks, columns)):
        labels = layout.labels if isinstance(layout, Matrix) else [column.header for column in columns]
        if isinstance(worded := grid_layout(table, layout.heading, labels, columns, context), Matrix):
            return worded
    return layout


def _could_name_students(column: Column, context: Context) -> bool:
    if not column.header or column.index == 0:
        return not speaks_of_choice(column.header) or column.share(context.directory.knows) > 0.5
    return not speaks_of_choice(column.header) and not context.catalogue.knows(column.header)
