"""Reads a market in format 1. This is the one place where a market is validated."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from itertools import chain
from typing import Any

from matchround.errors import InputError
from matchround.formats.collection import without_collection
from matchround.formats.json_values import SCORE_LIMIT, ValueReader, load_json, repeats, show
from matchround.formats.market_consistency import repeated_tickets, unequal_common_scores
from matchround.market import (
    FORMAT,
    Bonus,
    CommonQuota,
    Market,
    Project,
    Quota,
    Reserve,
    Resource,
    Score,
    Share,
    Student,
)

_KEYS = frozenset({"format", *Market.__dataclass_fields__})


@without_collection()
def parse(source: Mapping[str, Any] | str | bytes) -> Market:
    """A market from JSON text or its loaded value. Raises `InputError` with every fault."""
    document = load_json(source)
    if not isinstance(document, Mapping):
        raise InputError.at("market", f"Expected an object with format, students and projects, found {show(document)}.")
    version = document.get("format", FORMAT)
    if isinstance(version, bool) or version != FORMAT:
        raise InputError.at("format", f"This version of Matchround reads format {FORMAT}, not {show(version)}.")
    return _MarketReader(document).market()


class _MarketReader(ValueReader):
    def __init__(self, document: Mapping[str, Any]) -> None:
        super().__init__()
        self.document = document
        self.student_ids = set(_declared_ids(document.get("students")))
        # One shared tuple for each project saves most of a large market's memory.
        self.sole_choice = {project: (project,) for project in _declared_ids(document.get("projects"))}
        self.project_ids = self.sole_choice.keys()
        # JSON gives all equal keys one string. A student who uses that one too is found in `scores` by identity.
        self.scored = {student: student for student in _scored_ids(document.get("projects"))}
        self.are_scored_known = self.student_ids.issuperset(self.scored)

    def market(self) -> Market:
        self.record(self.document, "market", ("format", "students", "projects"), _KEYS)
        for key in ("students", "projects"):
            if key in self.document and self.document[key] is None:
                self.fault(key, "Expected a list, found null.")
        market = Market(
            students=self._bare_students() or tuple(self._students()),
            projects=tuple(self._project(*at) for at in self._entries("projects", ("id", "upper"), Project._fields)),
            quotas=tuple(self._quota(*at) for at in self._entries("quotas", ("id",), Quota._fields)),
            common_quotas=tuple(self._common_quota(*at) for at in self._entries("common_quotas", CommonQuota._fields)),
            reserves=tuple(self._reserves()),
            bonuses=tuple(self._bonus(*at) for at in self._entries("bonuses", ("type", "points"), Bonus._fields)),
            fixed=self._fixed(),
            together=self._groups("together"),
            apart=self._groups("apart"),
            base=self._base(),
            shares=self._shares(),
            resources=tuple(self._resource(*at) for at in self._entries("resources", Resource._fields)),
        )
        for place, cause in (*repeated_tickets(market), *unequal_common_scores(market)):
            self.fault(place, cause)
        self.raise_faults()
        return market

    def _entries(
        self, key: str, required: Collection[str], known: Collection[str] = ()
    ) -> Iterator[tuple[str, Mapping[str, Any]]]:
        if self.document.get(key) is None:
            return
        first_use: dict[str, str] = {}
        for place, entry in self.records(self.document[key], key, required, known or required):
            if "id" in required:
                entry_id = self.text(entry["id"], f"{place}.id")
                if entry_id and first_use.setdefault(entry_id, place) is not place:
                    self.fault(f"{place}.id", f"The id {show(entry_id)} is repeated: {first_use[entry_id]} has it too.")
            yield place, entry

    def _reference(self, value: Any, place: str, kind: str) -> str:
        if not isinstance(value, str):
            self.fault(place, f"Expected a {kind}'s id in quotes, found {show(value)}.")
            return ""
        if value not in (self.student_ids if kind == "student" else self.project_ids):
            self.fault(place, f"Unknown {kind} {show(value)}.")
        return value

    def _optional_project(self, value: Any, place: str) -> str | None:
        return None if value is None else self._reference(value, place, "project")

    def _references(self, value: Any, place: str, kind: str) -> tuple[str, ...]:
        ids = tuple(self._reference(item, f"{place}[{at}]", kind) for at, item in enumerate(self.items(value, place)))
        for repeated in repeats(filter(None, ids)):
            self.fault(place, f"The {kind} {show(repeated)} is listed twice.")
        return ids

    def _project_set(self, value: Any, place: str) -> tuple[str, ...]:
        if value == []:
            self.fault(place, "Name at least one project.")
        return self._references(value, place, "project")

    def _bounds(self, entry: Mapping[str, Any], place: str, *, needs_upper: bool) -> tuple[int, int | None]:
        faults_before = len(self.problems)
        lower = 0 if entry.get("lower") is None else self.count(entry["lower"], f"{place}.lower")
        if entry.get("upper") is None and not needs_upper:
            return lower, None
        upper = self.count(entry["upper"], f"{place}.upper")
        if lower > upper and len(self.problems) == faults_before:
            self.fault(place, f"Its lower, {lower}, is above its upper, {upper}.")
        return lower, upper

    def _bare_students(self) -> tuple[Student, ...]:
        """A national market's students, each a sound id and a list without ties, in bulk. Otherwise nothing."""
        entries, ids = self.document.get("students"), self.student_ids
        if type(entries) is not list or len(ids) != len(entries) or set(map(len, entries)) != {2}:
            return ()
        if not all(map(str.strip, ids)) or not "".join(ids).isprintable():
            return ()
        sole = self.sole_choice.__getitem__
        try:
            in_order, lists = [entry["id"] for entry in entries], [entry["choices"] for entry in entries]
            if set(map(type, entries)) != {dict} or set(map(type, lists)) != {list}:
                return ()
            if sum(map(len, map(set, lists))) != sum(map(len, lists)):
                return ()
            choices = [tuple(map(sole, listed)) for listed in lists]
        except (KeyError, TypeError):
            return ()
        return tuple(map(Student, [self.scored.get(each, each) for each in in_order], choices))

    def _students(self) -> Iterator[Student]:
        return (self._student(*at) for at in self._entries("students", ("id", "choices"), Student._fields))

    def _student(self, place: str, entry: Mapping[str, Any]) -> Student:
        student_id = self.scored.get(entry["id"], entry["id"]) if isinstance(entry["id"], str) else ""
        choices = self._choices(entry["choices"], place)
        if len(entry) == 2:
            return Student(student_id, choices)
        tags = () if entry.get("tags") is None else self.items(entry["tags"], f"{place}.tags")
        student = Student(
            id=student_id,
            choices=choices,
            name=self.optional_text(entry.get("name"), f"{place}.name"),
            type=self.optional_text(entry.get("type"), f"{place}.type"),
            tags=tuple(dict.fromkeys(self.text(tag, f"{place}.tags[{at}]") for at, tag in enumerate(tags))),
            score=None if entry.get("score") is None else self.score(entry["score"], f"{place}.score"),
            ticket=self.optional_text(entry.get("ticket"), f"{place}.ticket"),
            at_least=self._optional_project(entry.get("at_least"), f"{place}.at_least"),
            leftover=self.flag(entry.get("leftover"), f"{place}.leftover"),
        )
        if student.at_least in self.project_ids:
            if student.leftover:
                self.fault(f"{place}.at_least", "A leftover student ranks nothing, so cannot be promised a rank.")
            elif student.at_least not in chain.from_iterable(choices):
                self.fault(f"{place}.at_least", f"{show(student.at_least)} is not among this student's choices.")
        return student

    def _choices(self, value: Any, student_place: str) -> tuple[tuple[str, ...], ...]:
        try:
            if type(value) is list and len(set(value)) == len(value):
                return tuple(map(self.sole_choice.__getitem__, value))
        except (KeyError, TypeError):
            pass  # A tie or a fault: the slow way below tells which.
        place = f"{student_place}.choices"
        ties: list[tuple[str, ...]] = []
        for at, tie in enumerate(self.items(value, place)):
            here = f"{place}[{at}]"
            if not isinstance(tie, list | tuple):
                ties.append((self._reference(tie, here, "project"),))
            elif tie:
                ties.append(tuple(self._reference(project, here, "project") for project in tie))
            else:
                self.fault(here, "A tie must hold at least one project.")
        for repeated in repeats(filter(None, chain.from_iterable(ties))):
            self.fault(place, f"The project {show(repeated)} is listed twice.")
        return tuple(ties)

    def _project(self, place: str, entry: Mapping[str, Any]) -> Project:
        lower, upper = self._bounds(entry, place, needs_upper=True)
        refuses = entry.get("refuses")
        return Project(
            id=entry["id"] if isinstance(entry["id"], str) else "",
            upper=upper or 0,
            name=self.optional_text(entry.get("name"), f"{place}.name"),
            lower=lower,
            may_close=self.flag(entry.get("may_close"), f"{place}.may_close"),
            scores=None if entry.get("scores") is None else self._scores(entry["scores"], f"{place}.scores"),
            refuses=frozenset(() if refuses is None else self._references(refuses, f"{place}.refuses", "student")),
        )

    def _scores(self, value: Any, place: str) -> dict[str, Score]:
        scores = self.mapping(value, place)
        values = scores.values()
        all_whole = set(map(type, values)) == {int} and min(values) > -SCORE_LIMIT and max(values) < SCORE_LIMIT
        if all_whole and self.are_scored_known and type(scores) is dict:
            return dict(scores)
        return {
            self._reference(student, place, "student"): self.score(score, f"{place}.{student}")
            for student, score in scores.items()
        }

    def _quota(self, place: str, entry: Mapping[str, Any]) -> Quota:
        projects = entry.get("projects")
        return Quota(
            entry["id"],
            None if projects is None else self._project_set(projects, f"{place}.projects"),
            self.optional_text(entry.get("who"), f"{place}.who"),
            *self._bounds(entry, place, needs_upper=False),
        )

    def _common_quota(self, place: str, entry: Mapping[str, Any]) -> CommonQuota:
        projects = self._project_set(entry["projects"], f"{place}.projects")
        return CommonQuota(entry["id"], projects, self.count(entry["upper"], f"{place}.upper"))

    def _reserves(self) -> Iterator[Reserve]:
        seen = set()
        for place, entry in self._entries("reserves", Reserve._fields):
            project = self._reference(entry["project"], f"{place}.project", "project")
            kind = self.text(entry["type"], f"{place}.type")
            if (project, kind) in seen:
                self.fault(place, f"{show(project)} already has a reserve for {show(kind)}.")
            seen.add((project, kind))
            yield Reserve(project, kind, self.count(entry["seats"], f"{place}.seats"))

    def _bonus(self, place: str, entry: Mapping[str, Any]) -> Bonus:
        return Bonus(
            self.text(entry["type"], f"{place}.type"),
            self.score(entry["points"], f"{place}.points"),
            self._optional_project(entry.get("project"), f"{place}.project"),
        )

    def _shares(self) -> tuple[Share, ...]:
        shares: dict[tuple[str, str], Share] = {}
        least: dict[str, Fraction] = defaultdict(Fraction)
        for place, entry in self._entries("shares", ("project", "type"), Share._fields):
            share = Share(
                self._reference(entry["project"], f"{place}.project", "project"),
                self.text(entry["type"], f"{place}.type"),
                self.fraction(entry.get("lower"), f"{place}.lower", default=0),
                self.fraction(entry.get("upper"), f"{place}.upper", default=1),
            )
            if share.lower > share.upper:
                self.fault(place, f"Its lower, {share.lower}, is above its upper, {share.upper}.")
            if shares.setdefault((share.project, share.type), share) is not share:
                self.fault(place, f"{show(share.project)} already has a share for {show(share.type)}.")
            least[share.project] += share.lower
        for project, total in least.items():
            if total > 1:
                cause = f"The lower shares of {show(project)} add up to {total} ({float(total):.1%}), more than 1."
                self.fault("shares", cause)
        return tuple(shares.values())

    def _resource(self, place: str, entry: Mapping[str, Any]) -> Resource:
        projects = self._project_set(entry["projects"], f"{place}.projects")
        return Resource(entry["id"], self.count(entry["seats"], f"{place}.seats"), projects)

    def _fixed(self) -> dict[str, str | None]:
        fixed: dict[str, str | None] = {}
        for place, entry in self._entries("fixed", ("student", "project")):
            student = self._reference(entry["student"], f"{place}.student", "student")
            if student in fixed:
                self.fault(place, f"The student {show(student)} is fixed twice.")
            fixed[student] = self._optional_project(entry["project"], f"{place}.project")
        return fixed

    def _groups(self, key: str) -> tuple[tuple[str, ...], ...]:
        groups = () if self.document.get(key) is None else self.items(self.document[key], key)
        return tuple(self._references(group, f"{key}[{at}]", "student") for at, group in enumerate(groups))

    def _base(self) -> dict[str, str | None] | None:
        if self.document.get("base") is None:
            return None
        return {
            self._reference(student, "base", "student"): self._optional_project(project, f"base.{student}")
            for student, project in self.mapping(self.document["base"], "base").items()
        }


def _declared_ids(entries: Any) -> Iterator[str]:
    """Ids of faulty entries too, so that one fault is not reported again wherever its entry is named."""
    for entry in entries if isinstance(entries, list | tuple) else ():
        if isinstance(entry, dict) and isinstance(entry.get("id"), str):
            yield entry["id"]


def _scored_ids(projects: Any) -> set[str]:
    entries = projects if isinstance(projects, list | tuple) else ()
    tables = (entry.get("scores") for entry in entries if isinstance(entry, Mapping))
    return set().union(*(table for table in tables if isinstance(table, dict)))
