"""Who may not take which project, from a sheet of yes and no."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from matchround.formats.context import Context
from matchround.formats.findings import Findings, quote, some
from matchround.formats.sheets.identity import find_identity
from matchround.formats.tables.cells import fold, identifier
from matchround.formats.tables.sheet import Sheet
from matchround.formats.tables.table import Column, Frame, Table, table_of
from matchround.formats.tables.vocabulary import plain, yes_or_no
from matchround.phrases import counted

_ROLE = "eligibility"
_MAY = re.compile(r"eligible|allowed|permitted|may|ok")
_MAY_NOT = re.compile(r"(is )?(not (eligible|allowed|permitted)|ineligible|barred|excluded|forbidden|blocked|may not)")
_MARKS = {"t": True, "f": False, "✓": True, "✔": True, "✗": False}


class _Cell(NamedTuple):
    position: int
    column: Column
    project: str | None


def read_eligibility(sheet: Sheet, context: Context) -> dict[str, set[str]]:
    """By project, the students who are barred. A sheet of that name with no such table stays unused."""
    findings = context.findings
    table = _table(sheet, context)
    identity = find_identity(table, {}, context) if table else None
    answers = [column for column in identity.rest if _holds_answers(column, context)] if identity else []
    if table is None or identity is None or not answers:
        return {}
    titles = next((column for column in identity.rest if _names_projects(column, context)), None)
    identity.fall_back([*answers, *filter(None, [titles])])
    if identity.key is None or (titles and len(answers) > 1):
        return {}
    findings.sheets[sheet.place] = True
    context.record_columns(_ROLE, table, [*identity.uses, (titles, "project"), *((c, "answer") for c in answers)])
    del findings.columns[_ROLE]  # It is no file of its own, whose columns someone could name.
    context.directory.start_file()
    students = [context.directory.resolve(person) for person in identity.people(context)]
    values = {text: _answer(text) for column in answers for text in column.counts}
    if titles and _MAY_NOT.fullmatch(plain(answers[0].header)):
        values = {t: v if v is None or _word(t) is not None else not v for t, v in values.items()}
    given = set(values.values()) - {None}
    # Ticks alone name who may, and crosses alone who may not.
    values[""] = not given.pop() if len(given) == 1 else None
    barred = defaultdict(set)
    for position, column, project in _cells(table, answers, titles, context):
        text = column.cells[position]
        if values[text] is None:
            cause = f"Expected 1 or yes (may) or else 0 or no (may not), found {quote(text) if text else 'nothing'}."
            findings.fault(table.at(position, column), cause)
        elif not values[text] and project and (student := students[position]):
            barred[project].add(student)
    blanks = "" if values[""] is None else f" A blank means that they {'may' if values[''] else 'may not'}."
    pairs = counted(sum(map(len, barred.values())), "pair")
    findings.note(table.place, f"Read who may take which project. It bars {pairs}.{blanks}")
    listed = set(students)
    if not titles and (absent := [id for id in context.directory.people if id not in listed]):
        findings.note(table.place, f"These students are not on it, so may take any project: {some(absent)}.")
    return barred


def _table(sheet: Sheet, context: Context) -> Table | None:
    """With a row for each student."""
    # The header of a matrix may have an empty corner, and name a single project. Above it may stand a title or a key.
    numbers = [at for at, row in enumerate(sheet.rows[:200], 1) if any(row[1:])]
    first = next((n for n, at in enumerate(numbers) if any(_answer(c) is not None for c in sheet.rows[at - 1][1:])), 0)
    if first > 1 and _width(sheet.rows[numbers[0] - 1]) < _width(sheet.rows[numbers[first - 1] - 1]):
        numbers = numbers[first - 1 :]
    filled = [sheet.rows[at - 1] for at in numbers]
    if len(filled) < 2:
        return None
    catalogue = context.catalogue
    down, across = (next(filter(None, row)) for row in filled[1:]), filter(None, filled[0][1:])
    is_long = any(cell and _answer(cell) is None for cell in [*filter(None, filled[-1])][1:])
    is_turned = not is_long and catalogue.share_known(down) > catalogue.share_known(across)
    aside = Findings(context.findings.options, problems=context.findings.problems, notes=context.findings.notes)
    first_column = next(at for at, cell in enumerate(filled[1], 1) if cell)
    return table_of(sheet, aside, _ROLE, Frame("columns", first_column) if is_turned else Frame("rows", numbers[0]))


def _width(row: Sequence[str]) -> int:
    return sum(map(bool, row[1:]))


def _cells(table: Table, answers: Iterable[Column], titles: Column | None, context: Context) -> Iterator[_Cell]:
    for column in answers:
        project = None if titles else context.catalogue.resolve(column.header, table.at_header(column))
        for position in range(len(table.rows)):
            if titles:
                project = context.project(titles.cells[position], table, position, titles)
            yield _Cell(position, column, project)


def _holds_answers(column: Column, context: Context) -> bool:
    is_project = context.catalogue.knows(column.header)
    return is_project or (bool(column.header) and column.share(lambda text: _answer(text) is not None) > 0.9)


def _names_projects(column: Column, context: Context) -> bool:
    return not context.catalogue.knows(column.header) and column.meaning in ("project", "project-id")


def _answer(text: str) -> bool | None:
    word = _word(text)
    return _MARKS.get(fold(text), yes_or_no(identifier(text))) if word is None else word


def _word(text: str) -> bool | None:
    """An answer that means the same under any heading."""
    return True if _MAY.fullmatch(plain(text)) else False if _MAY_NOT.fullmatch(plain(text)) else None
