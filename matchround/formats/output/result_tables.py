"""A result as tables for people: by student, by project, unplaced, and a summary."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeAlias

from matchround.formats.output.account import STATUS_WORDS, Account, Line, account_of
from matchround.formats.output.spreadsheets import BarChart, Cell, csv_bytes, xlsx_bytes
from matchround.formats.output.tally import DEPARTED, Category
from matchround.market import Amount, Market, Student
from matchround.methods.table import METHODS, what_is_given_up
from matchround.phrases import team_name
from matchround.result import Result, Value

Table: TypeAlias = Iterator[Sequence[Cell]]
Emails: TypeAlias = Mapping[str, str]
"""By student id. A table that is given them has a column for them."""

_MOST_CHARTED = 200

METRICS = {
    "blocking_pairs": "Blocking pairs",
    "within_type_envy": "Envy within a type",
    "cross_type_envy": "Envy across types",
    "moves": "Students moved",
}


def result_csv(market: Market, result: Result) -> bytes:
    return csv_bytes(by_student(market, account_of(market, result), emails=None))


def result_xlsx(
    market: Market,
    result: Result,
    emails: Emails | None = None,
    *,
    account: Account | None = None,
    reword: Callable[[str], str] = str,
) -> bytes:
    """`reword` gets each sheet's name and headings, and what is said of the method."""
    account = account or account_of(market, result)
    has_loads = bool(market.loads) and result.assignment is not None
    chart = BarChart("Load against target", min(len(market.loads), _MOST_CHARTED), (1, 2))
    sheets = {
        "By student": by_student(market, account, emails),
        "By project": by_project(market, account, emails),
        "Unplaced": unplaced(account, emails),
        **({"Resources": resources(market, result)} if result.resources else {}),
        **({"Loads": load_table(market, result)} if has_loads else {}),
        "Summary": summary(result, account, reword, has_scores=market.has_scores),
    }
    return xlsx_bytes({reword(name): _headed(rows, reword) for name, rows in sheets.items()}, {reword("Loads"): chart})


def _headed(rows: Table, reword: Callable[[str], str]) -> Table:
    yield [reword(str(heading)) for heading in next(rows)]
    yield from rows


def by_student(market: Market, account: Account, emails: Emails | None) -> Table:
    last = _LastColumns(account, market)
    yield *_student_header(emails), "Project", "Project name", "Rank", "Note", *last.header
    names = {project.id: project.name for project in market.projects}
    for line in account.lines:
        placement = line.project, names.get(line.project or ""), line.rank
        yield *_student_cells(line.student, emails), *placement, line.note, *last.of(line)


def by_project(market: Market, account: Account, emails: Emails | None) -> Table:
    last = _LastColumns(account, market)
    yield "Project", "Project name", "Minimum", "Maximum", "Placed", *_student_header(emails), "Rank", *last.header
    teams: dict[str | None, dict[int, list[Line]]] = defaultdict(lambda: defaultdict(list))
    for line in account.lines:
        teams[line.project][line.team or 1].append(line)
    for project in market.projects:
        figures = project.id, project.name, project.lower, project.upper
        if not teams[project.id]:
            yield *figures, 0
        for _, members in sorted(teams[project.id].items()):
            for line in members:
                yield *figures, len(members), *_student_cells(line.student, emails), line.rank, *last.of(line)


def unplaced(account: Account, emails: Emails | None) -> Table:
    last = _LastColumns(account)
    yield *_student_header(emails), "Reason", *last.header
    for line in account.lines:
        if line.category == Category.UNPLACED:
            yield *_student_cells(line.student, emails), line.note, *last.of(line)


def resources(market: Market, result: Result) -> Table:
    yield "Resource", "Seats", "Project", "Project name"
    names = {project.id: project.name for project in market.projects}
    for resource in market.resources:
        holder = (result.resources or {}).get(resource.id)
        yield resource.id, resource.seats, holder, names.get(holder or "")


def load_table(market: Market, result: Result) -> Table:
    yield "Name", "Load", "Target", "Difference", "Minimum", "Maximum", "Counts", "Id"
    heads = Counter((result.assignment or {}).values())
    # A sheet's maximum is a common quota of the same id, where it can be one.
    limits = {(quota.id, frozenset(quota.projects)): quota.upper for quota in market.common_quotas}
    for load in market.loads:
        upper = limits.get((load.id, frozenset(load.projects))) if load.upper is None else load.upper
        size = sum(w * (min(heads[id], 1) if load.per == "team" else heads[id]) for id, w in load.projects.items())
        numbers = size, load.target, None if load.target is None else size - load.target, load.lower, upper
        yield load.name or load.id, *map(_rounded, numbers), f"{load.per}s", load.id


def _rounded(amount: Amount | None) -> Cell:
    return None if amount is None else int(amount) if amount.denominator == 1 else round(float(amount), 9)


def summary(result: Result, account: Account, reword: Callable[[str], str] = str, *, has_scores: bool = True) -> Table:
    yield "Item", "Value"
    yield "Status", f"{_status(result, account)} ({result.status})"
    yield from (("Broken rule", fault) for fault in account.faults)
    yield from account.notes
    yield "Method", result.method
    if result.by_hand is None and (method := METHODS.get(result.method)):
        yield "It guarantees", reword(method.guarantees)
        if loss := what_is_given_up(method, has_scores=has_scores):
            yield "It gives up", reword(loss)
    for name, setting in result.settings.items():
        yield f"Setting: {name}", ", ".join(setting) if isinstance(setting, list | tuple) else setting
    for objective in result.objectives:
        yield f"Objective: {objective.name}", _value(objective.value)
        yield f"Best possible: {objective.name}", _value(objective.bound)
    metrics = result.metrics or {}
    if result.assignment is not None:
        yield from _counts(account, longest_list=len(metrics.get("rank_profile", ())))
    yield from ((label, metrics[key]) for key, label in METRICS.items() if key in metrics)
    if result.conflict:
        yield "Conflict", result.conflict.message
    if result.repair:
        yield "Repair", result.repair.message
        yield from (("Or", alternative.message) for alternative in result.repair.alternatives)
    yield from (("Warning", warning) for warning in result.warnings)


def _status(result: Result, account: Account) -> str:
    if result.by_hand is None:
        return STATUS_WORDS[result.status]
    return "Changed by hand, and breaks rules" if account.faults else "Changed by hand, not proved best"


def _counts(account: Account, longest_list: int) -> Table:
    tally = account.tally
    by_rank = tally.by_rank + (0,) * (longest_list - len(tally.by_rank))
    yield "Students", tally.students
    yield "Placed", tally.placed
    yield from ((f"Students at rank {rank}", count) for rank, count in enumerate(by_rank, 1))
    yield "Placed by hand", tally.by_hand
    yield "Placed without a list", tally.leftover
    if tally.own_project:
        yield "Placed on their own project", tally.own_project
    if tally.second_round:
        yield "Placed in a second round", tally.second_round
    yield "Unplaced", tally.unplaced
    yield "Unplaced without a list", sum(e.category == Category.UNPLACED and not e.gave_list for e in account.lines)
    if tally.students > tally.taking_part:
        yield "Declined", tally.declined
        yield "Withdrawn", tally.withdrawn
    yield "Sum of ranks", tally.rank_sum


def _value(value: Value | None) -> Cell:
    return ", ".join(map(str, value)) if isinstance(value, list) else value


class _LastColumns:
    """Those that few results need. They come last, so that the others are always in the same place."""

    def __init__(self, account: Account, market: Market | None = None) -> None:
        """Without the market, they are those of the unplaced."""
        self._names = {p.id: p.name or p.id for p in market.projects} if market and market.has_teams else {}
        self._has_tags = any(line.student.tags for line in account.lines)
        self._has_departures = market is not None and account.tally.students > account.tally.taking_part
        self._has_markers = market is not None and any(line.marker for line in account.lines)
        self.header = ("Tags",) * self._has_tags + ("Left",) * self._has_departures
        self.header += ("Second marker",) * self._has_markers + ("Team",) * bool(self._names)

    def of(self, line: Line) -> tuple[str, ...]:
        left = line.category.capitalize() if line.category in DEPARTED else ""
        cells = ("; ".join(line.student.tags),) * self._has_tags + (left,) * self._has_departures
        team = (team_name(self._names.get(line.project or "", ""), line.team),) if self._names else ()
        return cells + (line.marker or "",) * self._has_markers + team


def _student_header(emails: Emails | None) -> tuple[str, ...]:
    return "Student", "Name", *(() if emails is None else ("Email",)), "Type"


def _student_cells(student: Student, emails: Emails | None) -> tuple[Cell, ...]:
    return student.id, student.name, *(() if emails is None else (emails.get(student.id),)), student.type
