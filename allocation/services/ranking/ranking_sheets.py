"""A company's ranking as a spreadsheet: out, and back in."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from django.utils.translation import gettext as _

from allocation.models import Student
from allocation.services.ranking.applicants import Dossier
from allocation.services.ranking.assessments import MAX_TIER, Scale, Standing, Standings
from allocation.services.roster.groups.members import groups_of, names_of
from matchround import InputError, files
from matchround.files import Cell, Column, Findings, Source, Table, fold, quote
from matchround.market import Score

# The headers are not translated, so that a file reads back in any language.
_HEADERS = {Scale.TIERS: "Tier (1 is best)", Scale.SCORES: "Score (highest is best)"}
_DOWNLOADED = "As downloaded (leave as it is)"
_YES = frozenset({"x", "yes", "y", "true", "1", "not acceptable"})
_NO = frozenset({"", "no", "n", "false", "0", "-"})


class FilledSheet(NamedTuple):
    scale: Scale
    standings: Standings
    downloaded: dict[int, tuple[Scale, Standing]]
    """What each row had when the file was downloaded, as far as it says so."""
    has_refusals: bool


def as_cell(value: Score | None) -> int | float | None:
    return value if value is None or isinstance(value, int) else float(value)


def reference_of(student: Student) -> str:
    """Tells two applicants of one name apart, and gives away no address, student number or lottery ticket."""
    return f"A{student.pk}"


def sheet_rows(dossiers: Sequence[Dossier], standings: Mapping[int, Standing], scale: Scale) -> Iterator[list[Cell]]:
    tags = ["Tags"] if any(dossier.all_labels for dossier in dossiers) else []
    yield [
        "Id",
        "Name",
        _HEADERS[scale],
        "Not acceptable (x)",
        "Applied to",
        *tags,
        "Profile",
        "Motivation",
        _DOWNLOADED,
    ]
    for dossier in dossiers:
        value, refused = standings.get(dossier.student.pk, Standing())
        yield [
            reference_of(dossier.student),
            dossier.name,
            as_cell(value),
            "x" if refused else "",
            "; ".join(map(str, dossier.projects)),
            *(["; ".join(dossier.all_labels)] if tags else []),
            dossier.about,
            "\n\n".join(text for _project, text in dossier.motivations),
            f"{scale}/{'' if value is None else value}/{'x' if refused else ''}",
        ]


def read_sheet(source: Source, applicants: Sequence[Student]) -> FilledSheet:
    """The applicants that the file names. Raises `InputError` with every fault."""
    findings = Findings()
    sheet = files.sheets_of(source, findings)[0]
    table = files.table_of(sheet, findings, "students")
    scale, values = _ranking_column(table)
    refusals, originals = _column(table, "not acceptable"), _column(table, "as downloaded")
    downloaded = {}
    standings: Standings = {}
    rows: dict[int, int] = {}
    for position, student in _applicants_named(table, applicants, findings):
        if rows.setdefault(student.pk, position) != position:
            cause = _("%(student)s is in row %(row)d already.")
            findings.fault(table.at(position), cause % {"student": student, "row": table.rows[rows[student.pk]]})
        mark = fold(refusals.cells[position]) if refusals else ""
        if mark not in _YES | _NO:
            cause = _("Expected x or nothing, found %(text)s.") % {"text": quote(mark)}
            findings.fault(table.at(position, refusals), cause)
        standing = _standing(table, position, values, scale, findings)
        standings[student.pk] = Standing(standing.value, standing.refused or mark in _YES)
        if originals and (original := _as_downloaded(originals.cells[position])):
            downloaded[student.pk] = original
    findings.raise_faults()
    return FilledSheet(scale, standings, downloaded, has_refusals=refusals is not None)


def _as_downloaded(text: str) -> tuple[Scale, Standing] | None:
    match text.split("/"):
        case [Scale.TIERS | Scale.SCORES as scale, value, "x" | "" as mark]:
            number = files.number(value)
            return Scale(scale), Standing(None if number is None else files.as_score(number), bool(mark))
    return None


def _column(table: Table, *headers: str) -> Column | None:
    return next((c for c in table.columns if fold(c.header).partition("(")[0].strip() in headers), None)


def _ranking_column(table: Table) -> tuple[Scale, Column]:
    columns = {Scale.TIERS: _column(table, "tier", "rank"), Scale.SCORES: _column(table, "score", "points")}
    found = [(scale, column) for scale, column in columns.items() if column]
    filled = [(scale, column) for scale, column in found if column.counts]
    if len(filled) > 1:
        raise InputError.at(table.place, _("It has both tiers and scores. Keep one of the two columns."))
    if not found:
        raise InputError.at(table.place, _("No column is headed Tier or Score. Start from the file on this page."))
    return (filled or found)[0]


def _applicants_named(table: Table, applicants: Sequence[Student], findings: Findings) -> Iterator[tuple[int, Student]]:
    ids, names = _column(table, "id"), _column(table, "name", "applicant", "student")
    if not (ids or names):
        raise InputError.at(table.place, _("No column is headed Id or Name. Start from the file on this page."))
    known: dict[tuple[Column | None, str], list[Student]] = defaultdict(list)
    for student in applicants:
        known[ids, fold(reference_of(student))].append(student)
        known[names, fold(" ".join(str(student).split()))].append(student)
    by_pk = {student.pk: student for student in applicants}
    for pks in groups_of(applicants[0].round) if applicants else ():
        if members := [by_pk[pk] for pk in pks if pk in by_pk]:
            known[names, fold(" ".join(names_of(members).split()))].append(members[0])
    for position in range(len(table.rows)):
        reference, name = (files.unguard_formula(column.cells[position]) if column else "" for column in (ids, names))
        column, text = (ids, reference) if reference else (names, name)
        found = known.get((column, fold(text)), [])
        if not found:
            findings.fault(table.at(position, column), _("%(text)s is not an applicant here.") % {"text": quote(text)})
        elif len(found) > 1:
            cause = _("Several applicants are called %(text)s. Keep the Id column.")
            findings.fault(table.at(position, column), cause % {"text": quote(text)})
        elif name and found[0] not in known.get((names, fold(name)), found):
            cause = _("This id belongs to %(student)s. Perhaps only some of the columns were sorted.")
            findings.fault(table.at(position, column), cause % {"student": found[0]})
        else:
            yield position, found[0]


def _standing(table: Table, position: int, column: Column, scale: Scale, findings: Findings) -> Standing:
    text = column.cells[position]
    if fold(text) in ("", "x", "not acceptable"):
        return Standing(refused=bool(text))
    value = files.number(text)
    if value is not None and scale == Scale.SCORES:
        return Standing(files.as_score(value))
    if value is not None and value == int(value) and 1 <= value <= MAX_TIER:
        return Standing(int(value))
    cause = _("Expected a number, found %(text)s.")
    if scale == Scale.TIERS:
        cause = _("A tier is a whole number from 1, not %(text)s.")
    findings.fault(table.at(position, column), cause % {"text": quote(text)})
    return Standing()
