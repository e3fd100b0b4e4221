"""How a coordinator said that a file is laid out, and the round's memory of that for the next file."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from allocation.models import Layout, Round
from allocation.services.markets.importing.planning import Plan
from matchround.files import Findings, Grid, Options, Source, fold, inspect, number

Answers: TypeAlias = dict[str, Any]
Heading: TypeAlias = tuple[str, int]
"""Its text, and how many columns before it have the same."""

_FRAME = ("direction", "header_row")


class Said(NamedTuple):
    """About one file. What is not said, the reader works out."""

    direction: str | None = None
    header_row: int | None = None
    meanings: Mapping[str, str] = {}
    """By the column's letter."""


def said_in(answers: Mapping[str, Any], role: str) -> Said:
    direction, header_row = (answers.get(option, {}).get(role) for option in _FRAME)
    columns, prefix = answers.get("column", {}).items(), f"{role}:"
    meanings = {name.removeprefix(prefix): meaning for name, meaning in columns if name.startswith(prefix)}
    return Said(direction, None if header_row is None else int(header_row), meanings)


def with_said(answers: Mapping[str, Any], role: str, said: Said) -> Answers:
    """The answers with `said` in place of whatever they said of that file's layout."""
    changed = {option: {r: value for r, value in answers.get(option, {}).items() if r != role} for option in _FRAME}
    for option in _FRAME:
        if (value := getattr(said, option)) is not None:
            changed[option][role] = value
    columns = {name: meaning for name, meaning in answers.get("column", {}).items() if not name.startswith(f"{role}:")}
    changed["column"] = columns | {f"{role}:{letter}": meaning for letter, meaning in said.meanings.items()}
    return {option: value for option, value in {**answers, **changed}.items() if value != {}}


def remember(plan: Plan) -> None:
    """For each file of which something was said. A heading that names a student is not kept."""
    people = [*plan.known.people.values(), *plan.draft.people.values()]
    for role, grid in plan.findings.grids.items():
        said, uses = said_in(plan.upload.answers, role), plan.findings.columns.get(role)
        if said == Said() or not uses:
            continue
        personal = {fold(text) for p in people for text in (p.name, p.email, p.number, *p.aliases) if text}
        columns = [
            [use.header if grid.header_row else heading, said.meanings.get(use.letter)]
            for use, (heading, _repeat) in zip(uses, _headings(plan.findings, role), strict=True)
            if not grid.header_row or heading not in personal
        ]
        frame = {"direction": grid.direction, "header_row": grid.header_row, "columns": columns}
        plan.upload.round.layouts.update_or_create(role=role, defaults=frame)


def recall(round: Round, sources: Mapping[str, Source]) -> Answers:
    """The answers for those of the files that look like one that the round remembers."""
    layouts = list(round.layouts.all())
    rows = {layout.role: layout.header_row for layout in layouts}
    if not layouts:
        return {}
    findings = _read(sources, layouts, rows)
    # A title above the table may have come or gone.
    found = {layout.role: _header_in(findings.grids.get(layout.role), layout) for layout in layouts}
    if found != rows:
        findings = _read(sources, layouts, found)
    answers: Answers = {}
    for layout in layouts:
        if (meanings := _meanings(findings, layout)) is not None:
            answers = with_said(answers, layout.role, Said(layout.direction, found[layout.role], meanings))
    return answers


def _read(sources: Mapping[str, Source], layouts: Iterable[Layout], header_rows: Mapping[str, int]) -> Findings:
    options = Options(direction={layout.role: layout.direction for layout in layouts}, header_row=header_rows)
    return inspect(sources, options, interactive=True).findings


def _header_in(grid: Grid | None, layout: Layout) -> int:
    known = {fold(heading) for heading, _meaning in layout.columns if heading}
    if grid is None or not layout.header_row:
        return layout.header_row
    likeness = {row.number: len(known.intersection(map(fold, row.cells))) for row in grid.rows}
    best = max(likeness, key=likeness.__getitem__)
    return best if likeness[best] > likeness.get(layout.header_row, 0) else layout.header_row


def _meanings(findings: Findings, layout: Layout) -> dict[str, str] | None:
    """By letter, or None for another kind of file: one that lacks half of the remembered headings."""
    if not (uses := findings.columns.get(layout.role)):
        return None
    headings = _headings(findings, layout.role)
    earlier = _counted(fold(heading) for heading, _meaning in layout.columns)
    known = dict(zip(earlier, (meaning for _heading, meaning in layout.columns), strict=True))
    is_alike = 2 * len(known.keys() & headings) > len(known) if layout.header_row else list(known) == headings
    meanings = {use.letter: known.get(heading) for use, heading in zip(uses, headings, strict=True)}
    return {letter: meaning for letter, meaning in meanings.items() if meaning} if is_alike else None


def _headings(findings: Findings, role: str) -> list[Heading]:
    """A table without headings is recognised by the sort of thing that each column starts with."""
    uses = findings.columns[role]
    if findings.grids[role].header_row:
        return _counted(fold(use.header) for use in uses)
    return _counted("@" if "@" in use.example else "text" if number(use.example) is None else "0" for use in uses)


def _counted(texts: Iterable[str]) -> list[Heading]:
    seen, headings = Counter[str](), []
    for text in texts:
        headings.append((text, seen[text]))
        seen[text] += 1
    return headings
