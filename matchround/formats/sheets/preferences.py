"""Students' rankings from a table of any shape."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import chain, pairwise

from matchround.formats.context import Context
from matchround.formats.findings import Findings, Question, quote
from matchround.formats.known.likeness import are_alike, are_other_people
from matchround.formats.limits import check_cells
from matchround.formats.scrutiny.choosing import choose_layout
from matchround.formats.scrutiny.numbers import could_be_choices
from matchround.formats.shapes.layout import Evidence, ListLayout, Mark, Ranking, ScaleLayout
from matchround.formats.shapes.long import Long
from matchround.formats.sheets.identity import Identity
from matchround.formats.sheets.roster import with_marks
from matchround.formats.tables.table import Table
from matchround.formats.tables.timestamps import moment
from matchround.phrases import counted


def read_preferences(
    table: Table, context: Context, direction: Evidence | None = None, has_scores: bool = False
) -> dict[str, Ranking]:
    """`direction` is what the workbook around the table says of its scale."""
    identity, layout = choose_layout("preferences", table, context)
    context.findings.note(table.place, f"{layout.describe()} {identity.describe()}")
    if isinstance(layout, ScaleLayout):
        marks = marks_by_student(identity, layout, context)
        best = _best_end(layout, layout.direction or direction, has_scores, context.findings)
        rankings = _rank(marks, layout, best, context.findings)
    else:
        assert isinstance(layout, ListLayout)
        rows = layout.rankings(context)
        kept = _counted_rows(identity, [bool(row) for row in rows], context)
        rankings = {id: _once_each(rows[row], identity.table, row, context) for id, row in kept.items()}
    if tied := sum(sum(map(len, ranking)) > len(ranking) for ranking in rankings.values()):
        context.findings.note(table.place, f"There are ties in {counted(tied, 'list')}.")
    if not isinstance(layout, ScaleLayout) or isinstance(layout, Long) or layout.is_ordinal:
        _add_unlisted(rankings, table.place, context)
    return rankings


def marks_by_student(identity: Identity, layout: ScaleLayout, context: Context) -> dict[str, list[Mark]]:
    rows = layout.marks(context)
    answered = list(map(_is_answered, rows))
    if not isinstance(layout, Long):
        return {id: rows[row] for id, row in _counted_rows(identity, answered, context).items()}
    positions: dict[str, dict[str, list[int]]] = {}
    continued = _continued_rows(identity, layout, rows, context.findings)
    ids = _students(identity, [bool(row) and at not in continued for at, row in enumerate(rows)], context)
    for position in sorted(continued):
        ids[position] = ids[position - 1]
    for position, id in enumerate(ids):
        if id is not None:
            projects = positions.setdefault(id, {})
            for project, _ in rows[position]:
                projects.setdefault(project, []).append(position)
    groups = [group for projects in positions.values() for group in projects.values()]
    _keep_latest(groups, identity, context)
    context.record_rows(identity.table, [group[0] for group in groups])
    return {id: [rows[group[0]][0] for group in projects.values()] for id, projects in positions.items()}


def _continued_rows(identity: Identity, layout: Long, rows: Sequence[Sequence[Mark]], findings: Findings) -> set[int]:
    """Those that name nobody, and have the rank after that of the row above. A report names each student once."""
    if len(layout.columns) < 2 or identity.key is None or all(identity.key.cells):
        return set()
    ranks = [row[0][1] if row else None for row in rows]
    continued = {
        at
        for at, (above, rank) in enumerate(pairwise(ranks), 1)
        if isinstance(above, Decimal) and rank == above + 1 and not any(c.cells[at] for c, _ in identity.uses)
    }
    if not layout.direction or layout.direction[0] != "lowest" or not continued:
        return set()
    findings.note(layout.table.at(min(continued)), "A row that names nobody continues the list above it.")
    return continued


def _is_answered(row: Sequence[Mark]) -> bool:
    """The first cell nearly always tells."""
    return bool(row) and (row[0][1] is not None or any(value is not None for _, value in row))


def _students(identity: Identity, answered: Sequence[bool], context: Context) -> list[str | None]:
    context.directory.start_file()
    ids: dict[int, str | None] = {}
    people = list(identity.people(context))
    if mark := identity.columns.get("score"):
        people = list(with_marks(people, identity.table, mark, context.findings))
    for person, has_answer in zip(people, answered, strict=True):
        if id(person) not in ids and (person.id or has_answer):
            ids[id(person)] = context.directory.resolve(person)
    return [ids.get(id(person)) for person in people]


def _counted_rows(identity: Identity, answered: Sequence[bool], context: Context) -> dict[str, int]:
    """The position of each student's row. An empty answer does not wipe out an earlier one."""
    groups: defaultdict[str, list[int]] = defaultdict(list)
    for position, id in enumerate(_students(identity, answered, context)):
        if id is not None:
            groups[id].append(position)
    if identity.is_guessed or identity.columns.keys().isdisjoint({"id", "email"}):
        _part_namesakes(groups, identity, context)
    _doubt_shared_keys(groups.values(), identity, context)
    for group in groups.values():
        if len(group) > 1:
            group[:] = [position for position in group if answered[position]] or group[-1:]
    _keep_latest(groups.values(), identity, context)
    context.record_rows(identity.table, [group[0] for group in groups.values()])
    return {id: group[0] for id, group in groups.items()}


def _part_namesakes(groups: dict[str, list[int]], identity: Identity, context: Context) -> None:
    directory = context.directory
    for id, group in list(groups.items()):
        person = directory.people[id]
        # A number identifies a student, but '7A' under a heading that we do not know may be their class.
        is_sure = not identity.is_guessed or "time" in identity.columns or len(person.number) > 3
        if len(group) == 1 or person.email or (is_sure and any(map(str.isdigit, person.number))):
            continue
        if context.findings.decide("namesakes", identity.table.at(group[1], identity.key)) == "different":
            for count, position in enumerate(group[1:], 2):
                groups[directory.add_namesake(person, count)] = [position]
            del group[1:]


def _doubt_shared_keys(groups: Iterable[list[int]], identity: Identity, context: Context) -> None:
    """Two children may give one parent's address. `Directory` asks where the names have nothing in common."""
    key, table, role = identity.key, identity.table, identity.table.role
    names = [
        identity.columns[meaning] for meaning in ("name", "first-name", "last-name") if meaning in identity.columns
    ]
    if key is None or key is not identity.columns.get("email") or not names or key in context.told(role, table):
        return
    for first, *others in (group for group in groups if len(group) > 1):
        for position in others:
            one, other = (" ".join(column.cells[at] for column in names).strip() for at in (first, position))
            if one and other and key.cells[first] and not (are_alike(one, other) or are_other_people(one, other)):
                text = f"{quote(one)} and {quote(other)} share {quote(key.cells[first])}. Are they one student?"
                choices = {
                    "ignore": f"They are different, and {quote(key.label)} is not used",
                    "email": "They are one, and the latest answer counts",
                }
                subject = f"{role}:{key.letter}"
                context.findings.ask(
                    Question("column", text, choices, [table.at(position, key)], subject, shows_outcomes=True)
                )


def _keep_latest(groups: Iterable[list[int]], identity: Identity, context: Context) -> None:
    repeated = [group for group in groups if len(group) > 1]
    table = identity.table
    for group, latest in zip(repeated, _latest_rows(repeated, identity, context.findings), strict=True):
        for position in group:
            if position != latest:
                who = quote(identity.key.cells[latest] if identity.key else "")
                text = f"{who} answered again. The latest answer counts: {table.at(latest).rpartition(', ')[2]}."
                context.findings.skip(table.at(position), text)
        group[:] = [latest]


def _once_each(ranking: Ranking, table: Table, position: int, context: Context) -> Ranking:
    projects = list(chain.from_iterable(ranking))
    if len(set(projects)) == len(projects):
        return ranking
    seen: set[str] = set()
    ties = []
    for tie in ranking:
        fresh = []
        for project in tie:
            if project in seen:
                context.findings.skip(table.at(position), f"{quote(project)} is listed again. Its better place counts.")
            else:
                fresh.append(project)
            seen.add(project)
        ties.append(fresh)
    return list(filter(None, ties))


def _best_end(layout: ScaleLayout, direction: Evidence | None, has_scores: bool, findings: Findings) -> str | None:
    if layout.is_ordinal:
        return "lowest"
    # A lone `--best` that contradicts this file is meant for the scores.
    is_for_scores = has_scores and findings.options.scores_best is None and not findings.interactive
    if direction and (layout.is_direction_certain or is_for_scores):
        findings.note(layout.table.place, f"The {direction[0]} number is best: {direction[1]}.")
        return direction[0]
    best = findings.decide("best", layout.table.place, direction)
    if best is None and findings.options.shape is None and could_be_choices(layout):
        findings.questions["best", None].way_out = "If the numbers are projects, use --shape choices."
    return best


def _rank(
    marks: dict[str, list[Mark]], layout: ScaleLayout, best: str | None, findings: Findings
) -> dict[str, Ranking]:
    place, highest = layout.table.place, best == "highest"
    marks = {id: row if _is_answered(row) else [] for id, row in marks.items()}
    values = {value for row in marks.values() for _, value in row}
    numbers = sorted(value for value in values if isinstance(value, Decimal))
    # Where ratings go up from nothing, nothing is a refusal. So these questions wait for the direction.
    usual = ("refused", "the ratings go up from there") if highest else None
    blank = zero = None
    if None in values and best:
        blank = findings.given("blank") or "refused" if layout.is_ordinal else findings.decide("blank", place, usual)
    if numbers and numbers[0] <= 0 and best:
        zero = findings.decide("zero", place, usual if numbers[0] == 0 else None)
    acceptable = [number for number in numbers if number > 0 or zero == "value"]
    levels: dict[Decimal | str | None, int] = {n: at for at, n in enumerate(acceptable[:: -1 if highest else 1])}
    levels["last"] = len(levels)
    if blank == "last":
        levels[None] = levels["last"]
    rankings = {}
    for id, row in marks.items():
        ties: dict[int, list[str]] = {}
        for project, value in row:
            if value in levels:
                ties.setdefault(levels[value], []).append(project)
        rankings[id] = [ties[level] for level in sorted(ties)]
    return rankings


def _add_unlisted(rankings: dict[str, Ranking], place: str, context: Context) -> None:
    """A list names what is acceptable, unless someone says that the rest is too."""
    projects = context.catalogue.offers
    short = [ranking for ranking in rankings.values() if 0 < sum(map(len, ranking)) < len(projects)]
    if short and context.findings.decide("blank", place, ("refused", "it is not on the list")) == "last":
        check_cells(place, len(short) * len(projects))
        for ranking in short:
            listed = set(chain.from_iterable(ranking))
            ranking.append([project for project in projects if project not in listed])


def _latest_rows(groups: Sequence[Sequence[int]], identity: Identity, findings: Findings) -> list[int]:
    """From each group of row positions, the latest: by the time given, else the one furthest down."""
    time = identity.columns.get("time")
    furthest_down = [group[-1] for group in groups]
    if time is None or not groups:
        return furthest_down
    readable = [text for text in time.counts if moment(text, True) or moment(text, False)]
    if len(readable) < len(time.counts):
        findings.note(
            identity.table.at_header(time), "Where a time cannot be read, the row further down is the latest."
        )
    picks = {}
    for order, day_first in (("day-first", True), ("month-first", False)):
        if all(moment(text, day_first) for text in readable):
            moments = [[moment(time.cells[position], day_first) for position in group] for group in groups]
            picks[order] = [
                max(zip(times, group, strict=True))[1] if all(times) else group[-1]
                for times, group in zip(moments, groups, strict=True)
            ]
    if not picks:
        findings.fault(identity.table.at_header(time), "Some dates give the day first, and some the month.")
        return furthest_down
    if len(picks) == 2 and picks["day-first"] != picks["month-first"]:
        return picks[findings.decide("dates", identity.table.at_header(time)) or "day-first"]
    return next(iter(picks.values()))
