"""Under 'Project 1' and 'Project 2', whole numbers may rate those projects, or be the projects that were chosen."""

from collections.abc import Sequence
from itertools import pairwise
from string import ascii_lowercase

from matchround.errors import InputError
from matchround.formats.context import Context
from matchround.formats.findings import Question
from matchround.formats.options import TOPICS
from matchround.formats.scrutiny.trial import try_layout
from matchround.formats.shapes.choice_columns import ChoiceColumns, stated_choices
from matchround.formats.shapes.layout import Layout
from matchround.formats.shapes.matrix import Matrix
from matchround.formats.sheets.identity import Identity
from matchround.formats.tables.cells import number
from matchround.formats.tables.vocabulary import asks_for_anything, header_ordinal, plain

_SAMPLE = 200
_LONGEST_SCALE = 10


def as_choices(layout: Layout, context: Context) -> tuple[ChoiceColumns, bool] | None:
    """The other reading of a matrix, where it is plausible, and whether the projects' list proves it."""
    catalogue, best = context.catalogue, context.findings.options.best
    if not isinstance(layout, Matrix) or layout.direction or not (rows := _distinct_whole_numbers(layout)):
        return None
    choices = stated_choices(layout.table, layout.columns, context)
    exceeds_ranks = (top := max(map(max, rows))) > len(layout.columns)
    are_listed = catalogue.share_known(choices.titles()) > 0.5
    if catalogue.share_known(layout.labels):
        is_open = are_listed and exceeds_ranks and not best and len(layout.columns) < len(catalogue.offers)
        return (choices, False) if is_open and all(map(str.isdigit, layout.labels)) else None
    if are_listed:
        return choices, exceeds_ranks and _are_a_series(layout.labels)
    if best:
        are_points = len(set(map(sum, rows))) == 1 < len(rows) or not any(n % 5 for row in rows for n in row)
        is_open = exceeds_ranks and top > _LONGEST_SCALE and not are_points and _are_numbered(layout.labels)
    else:
        are_slots = all(map(asks_for_anything, layout.labels)) or _fill_from_the_left(layout)
        is_open = (exceeds_ranks or are_slots) and _are_a_series(layout.labels)
    return (choices, False) if is_open else None


def ratings_or_choices(identity: Identity, layout: Layout, context: Context) -> Layout:
    if (other := as_choices(layout, context)) is None:
        return layout
    choices, is_proved = other
    if is_proved:
        return choices
    topic = TOPICS["shape"]
    examples = {"choices": try_layout(identity, choices).example, "ratings": try_layout(identity, layout).example}
    answers = {shape: f"{topic.answers[shape]}: {example}" for shape, example in examples.items()}
    text = "Are the numbers projects, or ratings?"
    context.findings.ask(Question("shape", text, answers, [layout.table.place], shows_outcomes=True))
    raise InputError([])


def could_be_choices(layout: Layout) -> bool:
    """Ranks from 1 to 3 under three numbered headings look exactly like three numbered projects."""
    return isinstance(layout, Matrix) and _are_a_series(layout.labels) and bool(_distinct_whole_numbers(layout))


def _distinct_whole_numbers(layout: Matrix) -> list[list[int]]:
    """The first answers, if they could be lists of numbered projects."""
    cells = zip(*(column.cells[:_SAMPLE] for column in layout.columns), strict=True)
    values = [[number(cell) for cell in row if cell] for row in cells if any(row)]
    rows = [[int(value) for value in row if value is not None and value == int(value) >= 0] for row in values]
    is_repeating = sum(len(set(row)) < len(row) for row in rows) > 0.1 * len(rows)
    return [] if is_repeating or sum(map(len, rows)) < sum(map(len, values)) else rows


def _fill_from_the_left(layout: Matrix) -> bool:
    """Short lists do, and ranks or ratings of some projects do not."""
    cells = zip(*(column.cells[:_SAMPLE] for column in layout.columns), strict=True)
    short = [row for row in cells if any(row) and not all(row)]
    return len(short) > 1 and not any(later and not cell for row in short for cell, later in pairwise(row))


def _are_a_series(labels: Sequence[str]) -> bool:
    return _are_numbered(labels) or _are_lettered(labels)


def _are_numbered(labels: Sequence[str]) -> bool:
    ordinals = [header_ordinal(label) for label in labels]
    return all(ordinals) and len({ordinal.template for ordinal in ordinals if ordinal}) == 1


def _are_lettered(labels: Sequence[str]) -> bool:
    return [plain(label).rpartition(" ")[2] for label in labels] == list(ascii_lowercase[: len(labels)])
