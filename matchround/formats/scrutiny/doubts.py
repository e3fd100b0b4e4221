"""The evidence against a reading. Each doubt is the share of a sample that looks wrong, times a weight."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from matchround.formats.context import Context
from matchround.formats.findings import Grid
from matchround.formats.scrutiny.trial import Trial
from matchround.formats.shapes.choice_columns import ChoiceColumns
from matchround.formats.shapes.layout import ListLayout
from matchround.formats.shapes.long import Long
from matchround.formats.shapes.matrix import Matrix
from matchround.formats.tables.cells import fold, is_email, number
from matchround.formats.tables.table import Column
from matchround.formats.tables.timestamps import is_timestamp
from matchround.formats.tables.vocabulary import (
    asks_for_anything,
    header_ordinal,
    label_rank,
    meaning_of,
    plain,
    speaks_of_choice,
)

_SAMPLE = 60
_STUDENT_NUMBER = re.compile(r"[A-Za-z]?\d{4,}|[A-Za-z]{2,3}\d{5,}")
_SHORT_ID = re.compile(r"[Ss]?\d{1,3}")
_HEADINGS = ("id", "email", "name", "first-name", "last-name", "student", "time", "project", "project-id", "rank")


class Doubt(NamedTuple):
    weight: float
    reason: str
    is_about_direction: bool = False
    """Whether it only speaks for turning the table, and not for another header."""


def doubts_about(role: str, trial: Trial, grid: Grid, context: Context) -> list[Doubt]:
    """The gravest first. A weight of 1 is enough to look for another reading, and 3 rules this one out."""
    titles = list(islice(dict.fromkeys(trial.layout.titles()), _SAMPLE))
    doubts = [*_of_students(trial, titles, context), *_of_projects(titles, context), *_of_lists(role, trial, context)]
    doubts += _of_header(trial, grid, context)
    return sorted((doubt for doubt in doubts if doubt.weight), reverse=True)


def _of_students(trial: Trial, titles: list[str], context: Context) -> Iterable[Doubt]:
    directory, key = context.directory, trial.identity.key
    people = [person for person, answer in zip(trial.people, trial.answers, strict=True) if answer][:_SAMPLE]
    ids = [person.id for person in people if person.id]
    if key is None or not people:
        yield Doubt(3, "no student has a list")
        return
    yield Doubt(2 * (1 - len(ids) / len(people)), "rows name no student")
    if directory.is_complete and directory.people:
        names = [(person.id, person.email, person.name) for person in people]
        unknown = sum(not any(map(directory.knows, filter(None, texts))) for texts in names) / len(names)
        yield Doubt(2 * unknown, "the students are not those of the other files")
    # Numbers prove nothing, since students and projects may both be numbered from 1.
    words, listed = [id for id in ids if number(id) is None], set(map(fold, titles))
    yield Doubt(
        3 * _share(words, lambda id: fold(id) in listed or context.catalogue.knows(id)),
        "students bear projects' titles",
    )
    yield Doubt(min(3, 6 * _share(ids, _is_heading)), "headings become students")
    yield Doubt(3 * _share(ids, _is_part_of_a_question), "headings become students")
    if trial.identity.is_guessed:
        yield Doubt(2 * (key.meaning in ("project", "project-id")), "the column of students is headed as projects")
        yield Doubt(2 * (key.meaning == "rank" and not trial.identity.table.turned), "ranks become students")
        yield Doubt(
            0.9 * (_has_unordered_headings(trial) and _is_ranking(list(map(number, ids)))), "ranks become students"
        )
        are_projects = all(map(context.catalogue.knows, ids)) and not words and not _is_ascending(ids)
        yield Doubt(1.5 * are_projects, "students bear projects' numbers")
        if isinstance(trial.layout, Long):
            yield Doubt(2 * (len(trial.layout.columns[0].counts) == len(trial.people)), "no two rows share a project")
        else:
            yield Doubt(3 * (1 - len(set(ids)) / len(ids)) if ids else 0, "students repeat")


def _of_projects(titles: list[str], context: Context) -> Iterable[Doubt]:
    catalogue, directory = context.catalogue, context.directory
    strange = [title for title in titles if not catalogue.knows(title)]
    if catalogue.is_complete and catalogue.offers and titles:
        yield Doubt(3 * len(strange) / len(titles), "the projects are not those of the other files")
    if strange:
        words = [title for title in strange if number(title) is None]
        people = sum(is_email(title) or directory.knows(title) for title in words)
        yield Doubt(3 * people / len(titles), "projects bear students' names")
        yield Doubt(min(3, 4 * sum(map(_is_heading, words)) / len(titles)), "headings become projects")
        yield Doubt(3 * sum(map(is_timestamp, words)) / len(titles), "dates become projects")


def _of_lists(role: str, trial: Trial, context: Context) -> Iterable[Doubt]:
    answers = list(filter(None, trial.answers))[:_SAMPLE]
    is_one_address = len(trial.people) == 1 and is_email(trial.people[0].id)
    if isinstance(trial.layout, ListLayout) and answers:
        repeating = sum(len(set(answer)) < len(answer) for answer in answers)
        yield Doubt(2 * repeating / len(answers), "lists name a project twice")
        titles = Counter(title for answer in answers for title, _ in answer)
        is_attested = is_one_address or speaks_of_choice(trial.layout.heading) or context.catalogue.share_known(titles)
        yield Doubt(1.5 * (not is_attested and len(titles) == titles.total()), "no two students name the same project")
    if isinstance(trial.layout, ListLayout) and not (is_one_address or header_ordinal(trial.layout.heading)):
        is_wide = len(trial.identity.table.columns) > 3 and trial.identity.table.columns[0] is trial.identity.key
        yield Doubt(1.5 * (is_wide and len(answers) == 1), "only one student has a list")
    if isinstance(trial.layout, Matrix) and not context.findings.options.label:
        are_words = any(all(isinstance(value, str) for _, value in answer) for answer in answers)
        yield Doubt(1.2 * are_words, "words stand where numbers belong")
    if isinstance(trial.layout, Matrix) and len(answers) > 1 and not trial.identity.table.turned:
        by_project: dict[str, list[object]] = {}
        for title, value in (mark for answer in trial.answers for mark in answer):
            by_project.setdefault(title, []).append(value)
        across = sum(_is_ranking([value for _, value in answer]) for answer in answers) / len(answers)
        down = sum(map(_is_ranking, by_project.values())) / len(by_project)
        is_sideways = role == "preferences" and trial.identity.is_guessed and down == 1 and across <= 0.5
        yield Doubt(0.9 * is_sideways, "the ranks run down the columns", is_about_direction=True)
        # Two hints must not add up to turning a table without asking.
        if role == "preferences" and not is_sideways and not context.catalogue.share_known(trial.layout.labels):
            yield from _of_numbered_headings(trial, trial.layout.labels, across > max(0.5, down), context)


def _of_numbered_headings(trial: Trial, labels: Sequence[str], ranks_across: bool, context: Context) -> Iterable[Doubt]:
    """Numbered students above named projects look like numbered projects above named students."""
    ids = [person.id for person in trial.people[:_SAMPLE]]
    if any(is_email(id) or context.directory.knows(id) for id in ids):
        return
    yield Doubt(3 * _share(labels, _numbers_a_student), "projects are headed as students", is_about_direction=True)
    is_headed = not trial.identity.is_guessed
    if all(map(_STUDENT_NUMBER.fullmatch, labels)) and not any(map(_STUDENT_NUMBER.fullmatch, ids)):
        is_open = not is_headed or plain(trial.identity.table.columns[0].header) in ("name", "id")
    else:
        are_numbers = all(map(_SHORT_ID.fullmatch, labels)) and not any(map(_SHORT_ID.fullmatch, ids))
        is_open = are_numbers and not (is_headed or ranks_across or any(map(_STUDENT_NUMBER.fullmatch, ids)))
    yield Doubt(0.9 * is_open, "projects bear what look like students' numbers", is_about_direction=True)


def _numbers_a_student(text: str) -> bool:
    ordinal = header_ordinal(text)
    return bool(ordinal and meaning_of(ordinal.template) == "student")


def _of_header(trial: Trial, grid: Grid, context: Context) -> Iterable[Doubt]:
    table = trial.identity.table
    if grid.header_row:
        headed = [column for column in table.columns if column.header and column.counts][:_SAMPLE]
        pool = {fold(text) for column in headed for text in islice(column.counts, _SAMPLE)}
        words = [column.header for column in headed if number(column.header) is None]
        yield Doubt(3 * _share(words, lambda word: fold(word) in pool), "the headings recur as answers")
        if isinstance(trial.layout, ListLayout):
            names = [column.header for column in trial.layout.columns if len(column.header) > 2]
            yield Doubt(3 * _share(names, context.directory.knows), "the headings name students")
        yield Doubt(2 * _is_a_students_row(trial, pool, context), "the header is a student's row")
    else:
        yield Doubt(2 * any(map(_starts_with_heading, table.columns)), "the first row is unlike the others")
    first = grid.header_row or table.rows[0]
    width = sum(bool(column.header or column.counts) for column in table.columns)
    above = [row.cells for row in grid.rows if row.number < first]
    full = [cells for cells in above if sum(map(bool, cells)) >= max(3, int(0.8 * width))]
    yield Doubt(min(3, len(full)), "a full row above the header is left out")


def _has_unordered_headings(trial: Trial) -> bool:
    layout = trial.layout
    return isinstance(layout, ChoiceColumns) and not layout.is_ordered and bool(layout.table.header_row)


def _is_a_students_row(trial: Trial, cells: Collection[str], context: Context) -> bool:
    """It names one, or it holds numbers in no order of their own that the cells hold too."""
    if (key := trial.identity.key) is None:
        return False
    if is_email(key.header) or number(key.header) is not None or (key.header and context.directory.knows(key.header)):
        return True
    headings = [c.header for c in sorted(trial.layout.columns, key=lambda column: column.index) if c.header]
    if not (trial.identity.is_guessed and key.header and not key.meaning and all(map(str.isdigit, headings))):
        return False
    is_in_order = _is_ascending(headings) and (isinstance(trial.layout, Matrix) or headings[:2] == ["1", "2"])
    return not is_in_order and any(heading in cells for heading in headings)


def _starts_with_heading(column: Column) -> bool:
    first, *others = (is_email(cell) or number(cell) is not None for cell in [column.cells[0], *column.counts])
    return bool(column.cells[0]) and not first and len(others) > 2 and all(others[1:])


def _is_heading(text: str) -> bool:
    return label_rank(text) is not None or meaning_of(text) in _HEADINGS


def _is_part_of_a_question(text: str) -> bool:
    ordinal = header_ordinal(text) if len(text) < 30 else None
    return text.endswith("]") or bool(
        ordinal and (asks_for_anything(text) or meaning_of(ordinal.template) == "project")
    )


def _is_ascending(texts: Sequence[str]) -> bool:
    numbers = [number(text) or 0 for text in texts]
    return numbers == sorted(numbers)


def _is_ranking(values: Collection[object]) -> bool:
    return set(values) == set(map(Decimal, range(1, len(values) + 1)))


def _share(texts: Sequence[str], test: Callable[[str], bool]) -> float:
    return sum(map(test, texts)) / (len(texts) or 1)
