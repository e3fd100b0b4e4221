"""Reads a set of files as far as it can, and tells what they hold, what is wrong, and what is still open."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain

from matchround.errors import InputError
from matchround.formats.catalogue import Catalogue
from matchround.formats.context import Context
from matchround.formats.details import GROUP, Details
from matchround.formats.directory import Directory
from matchround.formats.draft import Draft
from matchround.formats.findings import Findings, quote
from matchround.formats.known.projects import RoundCatalogue
from matchround.formats.known.students import RoundDirectory
from matchround.formats.lengths import overlong_in_market
from matchround.formats.market_workbook import FURTHER, is_market_workbook, is_part_of_workbook, read_market_workbook
from matchround.formats.mentions import Mentions
from matchround.formats.options import Options
from matchround.formats.scrutiny.accounting import name_what_is_unused
from matchround.formats.shapes import pdn
from matchround.formats.shapes.glasgow import is_glasgow, read_glasgow
from matchround.formats.shapes.preflib import is_preflib, read_preflib
from matchround.formats.sheet_choice import choose_table, sheets_of, table_among
from matchround.formats.sheets.eligibility import read_eligibility
from matchround.formats.sheets.group_scores import with_group_scores
from matchround.formats.sheets.open_to import settle_open_to
from matchround.formats.sheets.preferences import read_preferences
from matchround.formats.sheets.project_list import read_projects
from matchround.formats.sheets.resource_list import read_resources
from matchround.formats.sheets.roster import read_people
from matchround.formats.sheets.scores import read_scores
from matchround.formats.sheets.supervisor_columns import columns_of_supervisors
from matchround.formats.sheets.supervisor_loads import Staffing
from matchround.formats.sheets.supervisors import lists_supervisors, read_limits
from matchround.formats.sheets.team_needs import settle_needs
from matchround.formats.source import Source, error_in_file, read_json_market
from matchround.formats.tables.decoding import decode, rough_text
from matchround.formats.tables.sheet import Sheet
from matchround.formats.tables.sheet_names import role_of
from matchround.formats.tables.table import Table
from matchround.formats.tables.workbooks import is_workbook, read_sheets
from matchround.market import Market
from matchround.phrases import counted


@dataclass
class Inspection:
    findings: Findings
    draft: Draft = field(default_factory=Draft)
    whole: Market | None = None
    """Where the file is a market or an exported workbook, which needs no interpreting."""
    details: Details = field(default_factory=Details)
    further: list[Sheet] = field(default_factory=list)
    """The sheets of an exported workbook that only a round can use."""


def inspect(
    sources: Mapping[str, Source], options: Options, known: Draft | None = None, interactive: bool = False
) -> Inspection:
    """`sources` are by role. `known` is the round that they are added to. Faults are collected, not raised."""
    inspection = Inspection(Findings(options, interactive))
    reader = _Reader(sources, inspection, known or Draft())
    with reader.step():
        reader.read()
    if not reader.is_cut_short:
        name_what_is_unused(inspection.findings)
    return inspection


def market_in(sources: Mapping[str, Source], options: Options, on_note: Callable[[str], object] | None) -> Market:
    """With nobody to ask, an open question is a fault too. Raises `InputError` with them all."""
    inspection = inspect(sources, options)
    inspection.findings.raise_faults()
    name = sources["preferences"].name
    try:
        market = inspection.whole or inspection.draft.to_market()
    except InputError as error:
        raise error_in_file(name, error) from None
    market = with_group_scores(market, inspection.details.students.get(GROUP, {}))
    if on_note:
        for line in inspection.findings.lines():
            on_note(line)
        if inspection.whole is None:
            on_note(f"{name}: {_summary(market)}")
    return market


def _summary(market: Market) -> str:
    seats = counted(sum(project.seats for project in market.projects), "seat")
    text = f"{counted(len(market.students), 'student')}, {counted(len(market.projects), 'project')}, {seats}."
    if first := next((student for student in market.students if student.choices and not student.leftover), None):
        best = " or ".join(map(quote, first.choices[0][:4]))
        text += f" The first choice of {first.name or first.id} is {best}{' and others' * (len(first.choices[0]) > 4)}."
    return text


class _Reader:
    def __init__(self, sources: Mapping[str, Source], inspection: Inspection, known: Draft) -> None:
        self.sources, self.inspection, self.known = sources, inspection, known
        self.findings = findings = inspection.findings
        self.context = Context(
            findings,
            RoundDirectory(findings, known.people.values()) if known.people else Directory(findings),
            RoundCatalogue(findings, known.offers.values()) if known.offers else Catalogue(findings),
        )
        self.sheets: Sequence[Sheet] = ()
        """Those of the preferences workbook, which may hold the other tables too."""
        self.side_sheets: list[Sheet] = []
        """Those of the other files that say who may take what."""
        self.is_cut_short = False

    @contextmanager
    def step(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.findings.problems += error.problems
            self.is_cut_short = True

    def read(self) -> None:
        main = self.sources.get("preferences")
        if main and not main.is_json and is_workbook(main):
            self.sheets = read_sheets(main, self.findings)
            if not self.sheets:
                raise InputError.at(main.name, "It is empty.")
        if main and (main.is_json or is_market_workbook(self.sheets)):
            self._read_whole(main)
        else:
            self._read_parts(main)

    def _read_whole(self, main: Source) -> None:
        for role in self.sources.keys() - {"preferences"}:
            self.findings.fault(self.sources[role].name, f"{main.name} is a whole market, and takes no file of {role}.")
        if self.sheets:
            self.inspection.whole, self.inspection.details = read_market_workbook(main.name, self.sheets)
            self.findings.note(main.name, "Read as a workbook that Matchround exported.")
            self.inspection.further = [sheet for sheet in self.sheets if sheet.name.startswith(FURTHER)]
            if self.inspection.further and not self.findings.interactive:
                self.findings.note(main.name, f"Only a round can use the sheets whose names start with {FURTHER!r}.")
            self.findings.sheets |= {sheet.place: is_part_of_workbook(sheet) for sheet in self.sheets}
        else:
            self.inspection.whole = read_json_market(main)
        for place, cause in overlong_in_market(self.inspection.whole):
            self.findings.fault(f"{main.name}, {place}", cause)

    def _read_parts(self, main: Source | None) -> None:
        context = self.context = replace(self.context, mentions=Mentions(self.sources, self.sheets))
        draft = self.inspection.draft
        is_pdn = pdn.is_pdn(self.sheets)
        direction = pdn.DIRECTION if is_pdn else None
        with self.step():
            if students := self._table("students"):
                read_people("students", students, context)
                context.directory.is_complete = True
        research = main is not None and not self.sheets and self._read_research(main)
        loads, credits, separator = None, {}, pdn.SUPERVISOR_SEPARATOR if is_pdn else ";"
        with self.step():
            projects = self._table("projects")
            if projects and lists_supervisors(projects):
                loads = projects
            elif projects:
                credits = read_projects(projects, context, separator)
        is_listed = context.catalogue.is_complete
        if main and not research:
            with self.step():
                draft.rankings = read_preferences(self._preferences(main), context, direction, "scores" in self.sources)
            if not is_listed:
                context.catalogue.warn_of_near_misses()
        has_preferences = not self.is_cut_short
        context.directory.is_complete = context.catalogue.is_complete = True
        with self.step():
            if (scores := self._table("scores")) and has_preferences:
                new = {id: ties for id, ties in draft.rankings.items() if ties and id not in self.known.settled}
                rankings = self.known.rankings | new
                draft.opinions |= read_scores(
                    scores, rankings, context, None if "scores" in self.sources else direction
                )
        with self.step():
            loads = self._table("supervisors") or loads
            if has_preferences:
                staffing = Staffing(context, credits, self.known.supervisors, separator)
                self._read_supervisors(loads, staffing, zero_is_closed=research or is_pdn)
        with self.step():
            if (resources := self._table("resources")) and has_preferences:
                draft.resources = read_resources(resources, context)
        barred = {}
        with self.step():
            if (sheet := self._eligibility()) and has_preferences:
                barred = read_eligibility(sheet, context)
        draft.people, draft.offers = context.directory.settle(), context.catalogue.settle()
        if not self.is_cut_short:
            settle_open_to(draft.offers, self.known.offers, context.directory.people.values(), self.findings)
            labels = (label for person in context.directory.people.values() for label in (person.type, *person.tags))
            settle_needs(draft.offers, self.known.offers, chain(labels, self.known.labels), self.findings)
        self.findings.problems += draft.overlong(self.known)
        if not self.is_cut_short:
            place = next(iter(self.sources.values())).name if main is None else main.name
            draft.settle_seats(place, self.findings, len(context.directory.people))
            if main:
                draft.settle_missing_lists(place, self.findings, self.known.rankings)
            draft.refuse(barred, self.known)

    def _read_supervisors(self, table: Table | None, staffing: Staffing, zero_is_closed: bool) -> None:
        draft = self.inspection.draft
        if table:
            columns, namings = columns_of_supervisors(table, self.context)
            if not draft.limits and staffing.gives_loads(table, columns):
                draft.supervisors = staffing.read(table, columns, namings)
                return
            draft.limits += read_limits(table, columns, namings, self.context, zero_is_closed)
        # Without loads, only a round has any use for who supervises what.
        if self.findings.interactive:
            staffing.settle({})

    def _read_research(self, main: Source) -> bool:
        # Only ASCII tells these formats, and a table's code page is reported when the table is read.
        start = rough_text(main).read(5000).removeprefix("\ufeff")
        if is_preflib(main, start):
            self.inspection.draft.rankings = read_preflib(main.name, decode(main, self.findings), self.context)
        elif is_glasgow(start):
            read_glasgow(main.name, decode(main, self.findings), self.inspection.draft, self.context)
        else:
            return False
        return True

    def _eligibility(self) -> Sheet | None:
        return next((s for s in (*self.sheets, *self.side_sheets) if role_of(s) == "eligibility"), None)

    def _preferences(self, main: Source) -> Table:
        if self.sheets:
            return table_among("preferences", self.sheets, main.name, self.context)
        return choose_table("preferences", main, self.context)

    def _table(self, role: str) -> Table | None:
        if source := self.sources.get(role):
            sheets = sheets_of(source, self.findings, role)
            self.side_sheets += (sheet for sheet in sheets if role_of(sheet) == "eligibility")
            return table_among(role, sheets, source.name, self.context)
        wanted = self.findings.options.sheet
        if len(self.sheets) > 1 and (
            role in wanted or any(role_of(s) == role and s.name != wanted.get("preferences") for s in self.sheets)
        ):
            place = self.sources["preferences"].name
            return table_among(role, self.sheets, place, self.context)
        return None
