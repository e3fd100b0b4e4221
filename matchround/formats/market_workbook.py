"""A whole market as a workbook of flat tables, which reads back to the same market."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from matchround.errors import InputError, Problem
from matchround.formats.findings import quote
from matchround.formats.market_json import parse
from matchround.formats.output.spreadsheets import Cell, xlsx_bytes
from matchround.formats.source import error_in_file
from matchround.formats.tables.cells import fold, number
from matchround.formats.tables.table import Column
from matchround.formats.tables.vocabulary import yes_or_no
from matchround.formats.tables.workbooks import Sheet
from matchround.market import FORMAT, Market, Score, score_to_json

Row: TypeAlias = dict[str, Any]

COVER = "Matchround"
# Each sheet's columns. A list, such as a quota's projects, takes a row for each entry.
SHEETS = {
    "Students": ("id", "name", "email", "type", "score", "ticket", "at_least", "leftover"),
    "Projects": ("id", "name", "company", "lower", "upper", "may_close", "has_scores", "description"),
    "Preferences": ("student", "project", "rank"),
    "Scores": ("project", "student", "score"),
    "Refusals": ("project", "student"),
    "Tags": ("student", "tag"),
    "Quotas": ("id", "who", "lower", "upper"),
    "Quota projects": ("quota", "project"),
    "Common quotas": ("id", "upper"),
    "Common quota projects": ("quota", "project"),
    "Shares": ("project", "type", "lower_share", "upper_share"),
    "Resources": ("id", "seats"),
    "Resource projects": ("resource", "project"),
    "Reserves": ("project", "type", "seats"),
    "Bonuses": ("type", "points", "project"),
    "Fixed": ("student", "project"),
    "Together": ("group", "student"),
    "Apart": ("group", "student"),
    "Base": ("student", "project"),
}
_NUMBERS = {"score", "lower", "upper", "rank", "seats", "points"}
_FLAGS = {"leftover", "may_close", "has_scores"}


@dataclass
class Details:
    """What a round knows and a market does not, by id."""

    emails: dict[str, str] = field(default_factory=dict)
    companies: dict[str, str] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)


def market_xlsx(market: Market, details: Details | None = None) -> bytes:
    sheets: dict[str, list[Sequence[Cell]]] = {
        COVER: [("Format", FORMAT), ("Edit the other sheets freely, and keep their names and headers.",)]
    }
    for name, rows in _tables(market, details or Details()).items():
        if rows or name in ("Students", "Projects", "Preferences") or (name == "Base" and market.base is not None):
            sheets[name] = [SHEETS[name], *([_cell(value) for value in row] for row in rows)]
    return xlsx_bytes(sheets)


def _cell(value: Cell | Score) -> Cell:
    if isinstance(value, bool):
        return "yes" if value else None
    if value is None or isinstance(value, str | int | float):
        return value
    # A spreadsheet keeps 15 digits of a number.
    return score_to_json(value) if len(value.as_tuple().digits) <= 15 else format(value, "f")


def _tables(market: Market, details: Details) -> dict[str, list[Sequence[Cell | Score]]]:
    students, projects = market.students, market.projects
    company, description = details.companies.get, details.descriptions.get
    return {
        "Students": [
            (s.id, s.name, details.emails.get(s.id), s.type, s.score, s.ticket, s.at_least, s.leftover)
            for s in students
        ],
        "Projects": [
            (p.id, p.name, company(p.id), p.lower, p.upper, p.may_close, p.scores is not None, description(p.id))
            for p in projects
        ],
        "Preferences": [(s.id, p, rank) for s in students for rank, tie in enumerate(s.choices, 1) for p in tie],
        "Scores": [(p.id, student, score) for p in projects for student, score in (p.scores or {}).items()],
        "Refusals": [(p.id, student) for p in projects for student in sorted(p.refuses)],
        "Tags": [(s.id, tag) for s in students for tag in s.tags],
        "Quotas": [(q.id, q.who, q.lower, q.upper) for q in market.quotas],
        "Quota projects": [(q.id, project) for q in market.quotas for project in q.projects or ()],
        "Common quotas": [(q.id, q.upper) for q in market.common_quotas],
        "Common quota projects": [(q.id, project) for q in market.common_quotas for project in q.projects],
        "Shares": [(s.project, s.type, str(s.lower), str(s.upper)) for s in market.shares],
        "Resources": [(r.id, r.seats) for r in market.resources],
        "Resource projects": [(r.id, project) for r in market.resources for project in r.projects],
        "Reserves": list(market.reserves),
        "Bonuses": list(market.bonuses),
        "Fixed": list(market.fixed.items()),
        "Together": [(at, s) for at, group in enumerate(market.together, 1) for s in group or (None,)],
        "Apart": [(at, s) for at, group in enumerate(market.apart, 1) for s in group or (None,)],
        "Base": list((market.base or {}).items()),
    }


def is_market_workbook(sheets: Sequence[Sheet]) -> bool:
    return any(sheet.name == COVER for sheet in sheets)


def read_market_workbook(place: str, sheets: Sequence[Sheet]) -> tuple[Market, Details]:
    reader = _Reader({fold(sheet.name): sheet for sheet in sheets})
    document, details = reader.document()
    if reader.problems:
        raise InputError(reader.problems)
    try:
        return parse(document), details
    except InputError as error:
        raise error_in_file(place, error) from None


class _Reader:
    def __init__(self, sheets: Mapping[str, Sheet]) -> None:
        self.sheets = sheets
        self.problems: list[Problem] = []

    def document(self) -> tuple[Row, Details]:
        students: list[Row] = [row | {"choices": [], "tags": []} for row in self._entries("Students", "id")]
        projects: list[Row] = [row | {"refuses": []} for row in self._entries("Projects", "id", "upper")]
        quotas, common = self._entries("Quotas", "id"), self._entries("Common quotas", "id", "upper")
        resources: list[Row] = [row | {"projects": []} for row in self._entries("Resources", "id", "seats")]
        details = Details(_take(students, "email"), _take(projects, "company"), _take(projects, "description"))
        for project in projects:
            project["scores"] = {} if project.pop("has_scores") else None
        for student, _, row in self._links("Preferences", students):
            student["choices"].append((row["rank"], row["project"]))
        for student in students:
            ties: dict[object, list[str]] = {}
            for rank, project_id in sorted(student["choices"], key=lambda choice: choice[0]):
                ties.setdefault(rank, []).append(project_id)
            student["choices"] = list(ties.values())
        for project, place, row in self._links("Scores", projects):
            project["scores"] = project["scores"] or {}
            if project["scores"].setdefault(row["student"], row["score"]) != row["score"]:
                self.problems.append(Problem(place, f"{quote(row['student'])} already has another score there."))
        for sheet, owners, key in (
            ("Refusals", projects, "refuses"),
            ("Tags", students, "tags"),
            ("Quota projects", quotas, "projects"),
            ("Common quota projects", common, "projects"),
            ("Resource projects", resources, "projects"),
        ):
            for owner, _, row in self._links(sheet, owners):
                owner.setdefault(key, []).append(row[SHEETS[sheet][1]])
        base = {row["student"]: row["project"] for row in self._entries("Base", "student")}
        document = {
            "format": FORMAT,
            "students": students,
            "projects": projects,
            "quotas": quotas,
            "common_quotas": common,
            "shares": [_share(row) for row in self._entries("Shares", "project", "type")],
            "resources": resources,
            "reserves": self._entries("Reserves", *SHEETS["Reserves"]),
            "bonuses": self._entries("Bonuses", "type", "points"),
            "fixed": self._entries("Fixed", "student"),
            "together": self._groups("Together"),
            "apart": self._groups("Apart"),
            "base": base if "base" in self.sheets else None,
        }
        return document, details

    def _entries(self, name: str, *required: str) -> list[Row]:
        return [row for _, row in self._rows(name, required)]

    def _groups(self, name: str) -> list[list[str]]:
        groups: dict[str, list[str]] = {}
        for row in self._entries(name, "group"):
            groups.setdefault(row["group"], []).extend(filter(None, [row["student"]]))
        return list(groups.values())

    def _links(self, name: str, owners: list[Row]) -> Iterator[tuple[Row, str, Row]]:
        """Each row with the entry that its first column names."""
        by_id, key = {owner["id"]: owner for owner in owners}, SHEETS[name][0]
        for place, row in self._rows(name, SHEETS[name]):
            if row[key] in by_id:
                yield by_id[row[key]], place, row
            else:
                self.problems.append(Problem(place, f"Unknown {key} {quote(row[key])}."))

    def _rows(self, name: str, required: Sequence[str]) -> Iterator[tuple[str, Row]]:
        if (sheet := self.sheets.get(fold(name))) is None:
            return
        filled = ((at, cells) for at, cells in enumerate(sheet.rows, 1) if any(cells))
        header = [fold(cell.strip()) for cell in next(filled)[1]]
        if missing := [key for key in required if key not in header]:
            self.problems.append(Problem(sheet.place, f"The column {missing[0]!r} is missing."))
            return
        columns = {key: Column(header.index(key), key, ()) for key in SHEETS[name] if key in header}
        for row_number, cells in filled:
            place, faults = f"{sheet.place}, row {row_number}", len(self.problems)
            row = dict.fromkeys(SHEETS[name])
            for key, column in columns.items():
                text = cells[column.index]
                if text:
                    row[key] = number(text.strip()) if key in _NUMBERS else yes_or_no(text) if key in _FLAGS else text
                if row[key] is None and (text or key in required):
                    kind = "a number" if key in _NUMBERS else "yes or no" if key in _FLAGS else f"the {key}"
                    cause = f"Expected {kind}, found {quote(text) if text else 'nothing'}."
                    self.problems.append(Problem(f"{place}, column {column.letter}", cause))
            if len(self.problems) == faults:
                yield place, row


def _share(row: Row) -> Row:
    """A share may be written as 1/3, 0.3 or 30%."""
    share = {"project": row["project"], "type": row["type"]}
    for side in ("lower", "upper"):
        text = (row[f"{side}_share"] or "").strip()
        value = number(text)
        share[side] = (text or None) if value is None else value / 100 if text.endswith("%") else value
    return share


def _take(rows: list[Row], key: str) -> dict[str, str]:
    return {row["id"]: value for row in rows if (value := row.pop(key))}
