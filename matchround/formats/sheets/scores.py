"""What the projects think of their applicants, from a matrix or from a row for each pair."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain

from matchround.errors import InputError
from matchround.formats.context import Context
from matchround.formats.scrutiny.choosing import choose_layout
from matchround.formats.shapes.layout import Evidence, Mark, Ranking, ScaleLayout
from matchround.formats.sheets.identity import find_identity
from matchround.formats.sheets.preferences import marks_by_student
from matchround.formats.sheets.roster import read_people
from matchround.formats.tables.cells import as_score
from matchround.formats.tables.table import Table
from matchround.market import Score
from matchround.phrases import counted


@dataclass
class Opinion:
    """One project's view of its applicants. Higher scores are better."""

    scores: dict[str, Score] = field(default_factory=dict)
    refuses: list[str] = field(default_factory=list)


def read_scores(
    table: Table, rankings: Mapping[str, Ranking], context: Context, direction: Evidence | None = None
) -> dict[str, Opinion]:
    """Only scores of those who applied are kept, and only they can raise a question."""
    rest = find_identity(table, context.told("scores", table), context).rest
    if len(rest) == 1 and rest[0].meaning == "score" and not context.catalogue.knows(rest[0].header):
        read_people("scores", table, context)
        return {}
    identity, layout = choose_layout("scores", table, context)
    if not isinstance(layout, ScaleLayout):
        raise InputError.at(
            table.place, "Expected scores: a column for each project, or the columns project, student and score."
        )
    findings, place = context.findings, table.place
    findings.note(place, f"{layout.describe()} {identity.describe()}")
    marks = marks_by_student(identity, layout, context)
    given, absent = _by_project(marks, rankings)
    kept = sum(value is not None for row in given.values() for value in row.values())
    if unused := sum(value is not None for row in marks.values() for _, value in row) - kept:
        findings.skip(place, f"Left out: {counted(unused, 'score')} for projects that the student did not list.")
    values = {value for row in given.values() for value in row.values()}
    numbers = [value for value in values if isinstance(value, Decimal)]
    lowest = layout.is_ordinal or (
        findings.decide("scores_best", place, layout.direction or direction or _as_for_students(marks, context))
        == "lowest"
    )
    blank = zero = None
    if None in values or absent:
        blank = findings.decide("scores_blank", place, default=None if None in values else "last")
    if 0 in values:
        zero = findings.decide("scores_zero", place, default="value")
    top = max(numbers, default=0) + 1
    scores = {value: as_score(top - value if lowest else value) for value in numbers}
    opinions = {}
    for project, row in given.items():
        opinion = opinions[project] = Opinion()
        for student, value in chain(row.items(), ((student, None) for student in absent.get(project, ()))):
            if not isinstance(value, Decimal):
                if (value or blank) == "refused":
                    opinion.refuses.append(student)
            elif zero == "refused" and value <= 0:
                opinion.refuses.append(student)
            else:
                opinion.scores[student] = scores[value]
    return opinions


def opinion_from_list(ranking: Ranking, applicants: list[str]) -> Opinion:
    """A project's own list, best first. Applicants who are not on it are refused."""
    scores = {student: len(ranking) - rank for rank, tie in enumerate(ranking) for student in tie}
    return Opinion(
        {student: scores[student] for student in applicants if student in scores},
        [student for student in applicants if student not in scores],
    )


def applicants_by_project(rankings: Mapping[str, Ranking]) -> defaultdict[str, list[str]]:
    applicants = defaultdict(list)
    for student, ranking in rankings.items():
        for project in chain.from_iterable(ranking):
            applicants[project].append(student)
    return applicants


def _by_project(
    marks: dict[str, list[Mark]], rankings: Mapping[str, Ranking]
) -> tuple[dict[str, dict[str, Decimal | str | None]], dict[str, list[str]]]:
    """The applicants' marks at each project that gave any, and the applicants who have no cell there."""
    everyone: defaultdict[str, dict[str, Decimal | str | None]] = defaultdict(dict)
    for student, row in marks.items():
        for project, value in row:
            everyone[project][student] = value
    applicants = applicants_by_project(rankings)
    given, absent = {}, {}
    for project, values in everyone.items():
        if any(value is not None for value in values.values()):
            given[project] = {student: values[student] for student in applicants[project] if student in values}
            if missing := [student for student in applicants[project] if student not in values]:
                absent[project] = missing
    return given, absent


def _as_for_students(marks: dict[str, list[Mark]], context: Context) -> Evidence | None:
    """One `--best` covers both files, unless there is a sign that their scales run opposite ways."""
    findings = context.findings
    best = findings.options.best
    if best is None or findings.interactive:
        return None
    if best == "lowest" and ("best", None) in findings.questions and not _look_like_ranks(marks):
        return None
    return findings.given("best"), "as for the students"


def _look_like_ranks(marks: dict[str, list[Mark]]) -> bool:
    columns = defaultdict(list)
    for project, value in chain.from_iterable(marks.values()):
        if isinstance(value, Decimal):
            columns[project].append(value)
    return all(1 <= min(c) <= (c.count(min(c)) + 1) / 2 and max(c) <= len(c) for c in columns.values())
