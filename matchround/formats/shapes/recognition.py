"""Finds the shape of a table of preferences or scores."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from matchround.errors import InputError
from matchround.formats.context import Context
from matchround.formats.findings import Question, some
from matchround.formats.shapes.choice_columns import ChoiceColumns, find_choice_columns, find_unlabelled_choices
from matchround.formats.shapes.grid import find_grids, grid_layout
from matchround.formats.shapes.layout import Layout
from matchround.formats.shapes.long import find_long
from matchround.formats.shapes.matrix import Matrix, find_matrix, holds_marks
from matchround.formats.shapes.moodle import find_moodle
from matchround.formats.shapes.one_cell import find_one_cell
from matchround.formats.shapes.qualtrics import unwrap_qualtrics
from matchround.formats.sheets.identity import Identity, find_identity
from matchround.formats.tables.table import Column, Table
from matchround.formats.tables.vocabulary import plain, speaks_of_choice


class Recognised(NamedTuple):
    identity: Identity
    layout: Layout


def recognise(role: str, table: Table, context: Context) -> Recognised:
    table, questions = unwrap_qualtrics(table, context) or (table, [])
    if not table.rows:
        raise InputError.at(table.place, "It holds no real answers.")
    if _has_projects_as_rows(table, context):
        table = table.turn()
    told = {} if table.turned else context.told(role, table)
    moodle = find_moodle(table, told, context)
    # Moodle's ID is its own, and means nothing to anyone else.
    assumed = {column: "ignore" for column in table.columns if moodle and plain(column.header) == "id"}
    identity = find_identity(table, assumed | told, context)
    plain_shape = moodle or (None if questions else find_long(identity, told, context))
    layout = plain_shape or _choose(_candidates(identity, questions, told, context), table, context)
    identity.fall_back(layout.columns)
    if identity.key is None:
        raise InputError.at(
            table.place,
            "No column says which student a row is. It needs their email address, number or name. "
            "If one does, name it with --column HEADER=id.",
        )
    context.record_columns(role, table, [*identity.uses, *layout.uses])
    return Recognised(identity, layout)


def _has_projects_as_rows(table: Table, context: Context) -> bool:
    first, *others = table.columns
    if not (table.header_row and others and len(first.counts) == len(table.rows)):
        return False
    headers = [column.header for column in others[:500]]
    catalogue, directory = context.catalogue, context.directory
    as_given = catalogue.share_known(headers) + (first.share(directory.knows) if directory.people else 0)
    turned = catalogue.share_known(first.counts) + sum(map(directory.knows, headers)) / len(headers)
    is_named = first.meaning in ("project", "project-id") and not any(column.meaning for column in others[:20])
    if not (turned > max(as_given + 0.2, 1.2 if directory.people else 0.5) or (is_named and turned >= as_given)):
        return False
    is_grid = all(holds_marks(column) or not column.counts for column in others[:20])
    return is_grid and not any(column.meaning or speaks_of_choice(column.header) for column in others[:20])


def _candidates(
    identity: Identity, questions: list[Layout], told: Mapping[Column, str], context: Context
) -> list[Layout]:
    table = identity.table
    answers = [column for column in identity.rest if told.get(column) == "answer"]
    columns = answers or identity.rest
    if identity.key is None and not answers and columns and _could_name_students(columns[0], context):
        columns = columns[1:]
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
        not found or (is_weak and len(unlabelled.columns) > 1 and not unlabelled.columns[0].is_numeric)
    ):
        found.append(unlabelled)
    return [_worded_matrix(layout, context) for layout in found]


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


def _choose(found: Sequence[Layout], table: Table, context: Context) -> Layout:
    if not found:
        raise InputError.at(
            table.place,
            f"No rankings or ratings were found among the columns {some([c.label for c in table.columns])}. "
            "Expected a column for each choice, a column for each project, a list in one cell, or a row for each "
            "student and project, under a header. --column HEADER=answer names the columns.",
        )
    if len(found) == 1:
        return found[0]
    choices = {layout.heading: layout.heading for layout in found}
    wanted = plain(context.findings.options.question or "")
    fitting = [f for f in found if wanted == plain(f.heading)] or [f for f in found if wanted in plain(f.heading)]
    because = ""
    if not wanted:
        known = [layout for layout in found if context.catalogue.share_known(layout.titles()) > 0.3]
        named = [
            f for f in known or found if speaks_of_choice(f.heading) or (isinstance(f, Matrix) and len(f.columns) > 2)
        ]
        fitting, because = known if len(known) == 1 else named, "it looks most like a ranking of projects"
    answer = fitting[0].heading if len(fitting) == 1 else None
    text = "Several questions could hold the ranking. Which is it?"
    context.findings.ask(Question("question", text, choices, [table.place], None, answer, because))
    if answer is None:
        raise InputError([])
    return fitting[0]
