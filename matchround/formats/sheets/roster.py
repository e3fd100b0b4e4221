"""A list of students, with their numbers, names, addresses, types, tags and marks."""

import re
from collections.abc import Iterable, Iterator

from matchround.errors import InputError
from matchround.formats.context import Context
from matchround.formats.details import STUDENT_DETAILS
from matchround.formats.directory import Person
from matchround.formats.findings import Findings, quote
from matchround.formats.sheets.identity import find_identity, name_unheaded_columns
from matchround.formats.sheets.project_details import is_of_programmes
from matchround.formats.tables.cells import as_score, fold, is_email, number
from matchround.formats.tables.table import Column, Table
from matchround.formats.tables.vocabulary import ROSTER_PATTERNS, meaning_of, plain
from matchround.phrases import counted

_AVERAGE = re.compile(r"average (grade|mark)|grade (point )?average")


def read_people(role: str, table: Table, context: Context) -> None:
    findings, told = context.findings, context.told(role, table)
    told |= _programmes(table, told) if findings.interactive else {}
    identity = find_identity(table, told, context)
    if not table.header_row:
        name_unheaded_columns(identity)
    elif len(table.columns) == 1 and not meaning_of(table.columns[0].header.removesuffix("s")):
        findings.skip(table.at_header(table.columns[0]), f"{quote(table.columns[0].header)} is taken for a heading.")
    marks = [column for column in identity.rest if told.get(column) == "score"]
    marks = marks or [c for c in identity.rest if c.meaning == "score" and c.is_numeric]
    if not marks and findings.interactive:
        # Elsewhere such a column sums up a row of ratings.
        marks = [c for c in table.columns if c not in told and c.is_numeric and _AVERAGE.fullmatch(plain(c.header))]
    if len(marks) > 1:
        findings.note(table.place, "Several columns hold marks, and none is used. Pick one with --column HEADER=score.")
    mark = marks[0] if len(marks) == 1 else None
    # Only a round acts on them, so elsewhere they are reported as not used.
    details = _detail_columns(table, told) if findings.interactive else {}
    identity.fall_back([*marks, *details.values()])
    if identity.key is None:
        raise InputError.at(table.place, "No column holds the students' numbers, email addresses or names.")
    context.record_columns(role, table, [*identity.uses, (mark, "score"), *((c, name) for name, c in details.items())])
    findings.note(table.place, f"Read {counted(len(table.rows), 'student')}. {identity.describe()}")
    people = with_marks(identity.people(context), table, mark, findings) if mark else identity.people(context)
    context.directory.start_file(is_authority=True)
    first_rows: dict[str, tuple[int, Person]] = {}
    for position, person in enumerate(people):
        if person.email and not is_email(person.email):
            findings.fault(table.at(position, identity.columns["email"]), f"{quote(person.email)} is no email address.")
        if texts := {name: text for name, column in details.items() if (text := column.cells[position])}:
            person = person._replace(details=texts)
        if (id := context.directory.resolve(person)) is None:
            continue
        first_position, first = first_rows.setdefault(id, (position, person))
        if first._replace(place="") != person._replace(place=""):
            findings.fault(
                table.at(position), f"{quote(id)} is listed again, with other details than at {first.place}."
            )
        elif position != first_position:
            findings.skip(table.at(position), f"{quote(id)} is listed again.")


def with_marks(people: Iterable[Person], table: Table, column: Column, findings: Findings) -> Iterator[Person]:
    """With the mark that every project ranks them by. `people` has one for each row."""
    # In many countries 1 is the best grade.
    is_plain = column.meaning != "rank" and not any(word in fold(column.header) for word in ("grade", "nota"))
    evidence = ("highest", f"the column is headed {quote(column.header)}") if is_plain else None
    sign = -1 if findings.decide("scores_best", table.at_header(column), evidence) == "lowest" else 1
    for position, (person, text) in enumerate(zip(people, column.cells, strict=True)):
        score = number(text) if text else None
        if text and score is None:
            findings.fault(table.at(position, column), f"Expected a number, found {quote(text)}.")
        yield person if score is None else person._replace(score=as_score(sign * score))


def _programmes(table: Table, told: dict[Column, str]) -> dict[Column, str]:
    """A round keeps a column of programmes as tags, since projects may be open to only some."""
    if any(told.get(column, column.meaning) == "tags" for column in table.columns):
        return {}
    free = (column for column in table.columns if column not in told and column.meaning is None)
    return next(({column: "tags"} for column in free if is_of_programmes(column)), {})


def _detail_columns(table: Table, told: dict[Column, str]) -> dict[str, Column]:
    guessed = {meaning_of(column.header, ROSTER_PATTERNS): column for column in table.columns if column not in told}
    columns = guessed | {meaning: column for column, meaning in told.items()}
    return {name: columns[name] for name in STUDENT_DETAILS if name in columns}
