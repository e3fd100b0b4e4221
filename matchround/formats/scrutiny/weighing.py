"""Which way a table lies and where its header is. Each possible frame is tried on a sample, and the doubts compared."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from matchround.errors import InputError
from matchround.formats.context import Context
from matchround.formats.findings import Findings, Question
from matchround.formats.limits import MAX_COLUMNS
from matchround.formats.options import DIRECTIONS
from matchround.formats.scrutiny.doubts import Doubt, doubts_about
from matchround.formats.scrutiny.numbers import as_choices
from matchround.formats.scrutiny.trial import try_layout
from matchround.formats.shapes.applicants import applicant_columns
from matchround.formats.shapes.recognition import recognise
from matchround.formats.tables.sheet import Sheet, letter_of
from matchround.formats.tables.table import Frame, stated_frame, table_of

_SAMPLE_ROWS = 80
_HEADERS_TRIED = 8
_LAYOUTS_TRIED = 5
_SLIGHT = 0.5
"""Below this much doubt, the first guess stands."""
_PLAUSIBLE = 1.5
_CLEAR_LEAD = 1.0


class Reading(NamedTuple):
    frame: Frame
    doubts: list[Doubt]
    example: str = ""

    @property
    def doubt(self) -> float:
        return sum(doubt.weight for doubt in self.doubts)

    def yields_to(self, other: "Reading") -> bool:
        is_turned = other.frame.direction != self.frame.direction
        doubt = sum(doubt.weight for doubt in self.doubts if is_turned or not doubt.is_about_direction)
        return doubt >= _SLIGHT and other.doubt < min(_PLAUSIBLE, doubt - _SLIGHT / 2)


def likeliest_frame(role: str, sheet: Sheet, context: Context) -> Frame:
    """Where two stay plausible, it asks, and gives the likelier for now."""
    findings = context.findings
    stated = stated_frame(role, findings)
    directions = _open_directions(role, sheet, findings)
    guess = Frame(directions[0], stated.header_row)
    if len(directions) == 1 and stated.header_row is not None:
        return guess
    first = _read(role, sheet, guess, context)
    if first.doubt < _SLIGHT and findings.options.shape != "applicants":
        return guess
    if frame := _frame_of_applicants(role, sheet, [Frame(way, stated.header_row) for way in directions], context):
        return frame
    others = {
        reading.frame: reading
        for direction in directions
        for reading in _readings(role, sheet, Frame(direction, stated.header_row), context)
    }
    better = list(filter(first.yields_to, others.values()))
    if not better:
        return guess
    best = min(better, key=lambda reading: reading.doubt)
    close = [r for r in (*better, first) if r.doubt < best.doubt + _CLEAR_LEAD and r.example]
    rivals = [best, *_distinct(sorted(close, key=lambda reading: reading.doubt), best)]
    if len(rivals) > 1:
        findings.ask(_question(role, sheet.place, rivals))
    else:
        findings.note(sheet.place, _why(best, first))
    return best.frame


def _frame_of_applicants(role: str, sheet: Sheet, frames: Sequence[Frame], context: Context) -> Frame | None:
    """The first in which the table names each project's applicants. It is the same once someone has said so."""
    aside = replace(context, findings=Findings(replace(context.findings.options, shape=None)))
    is_stated = role == "preferences" and context.findings.options.shape == "applicants"
    if role == "preferences" and context.findings.options.shape and not is_stated:
        return None
    headless = [frame._replace(header_row=0) for frame in frames if frame.header_row is None]
    for frame in (*frames, *headless):
        with suppress(InputError):
            if applicant_columns(role, table_of(_sample(sheet, frame), aside.findings, role, frame), aside):
                return frame
    return frames[0] if is_stated else None


def _open_directions(role: str, sheet: Sheet, findings: Findings) -> list[str]:
    if stated := findings.options.direction.get(role):
        return [stated]
    # Who names a column by its letter, or a row by its number, has seen which way the table lies.
    if lines := [name.removeprefix(f"{role}:") for name in findings.options.column if name.startswith(f"{role}:")]:
        return ["columns" if lines[0].isdigit() else "rows"]
    return ["rows"] if len(sheet.rows) > MAX_COLUMNS else list(DIRECTIONS)


def _readings(role: str, sheet: Sheet, frame: Frame, context: Context) -> Iterator[Reading]:
    """Under the likeliest header, and if that is in doubt, under each of the first rows and under none."""
    yield (first := _read(role, sheet, frame, context))
    if frame.header_row is None and first.doubt >= _SLIGHT:
        lines = _sample(sheet, frame).rows
        if frame.direction == "columns":
            filled = iter(sorted({at for row in lines for at, cell in enumerate(row, 1) if cell.strip()}))
        else:
            filled = (at for at, row in enumerate(lines, 1) if sum(map(bool, row)) > 1)
        for header_row in (*islice(filled, _HEADERS_TRIED), 0):
            yield _read(role, sheet, frame._replace(header_row=header_row), context)


def _read(role: str, sheet: Sheet, frame: Frame, context: Context) -> Reading:
    findings = Findings(context.findings.options)
    aside = replace(context, findings=findings)
    readings = [Reading(frame, [Doubt(9, "no lists are found")])]
    try:
        identity, layouts, shape = recognise(role, table_of(_sample(sheet, frame), findings, role, frame), aside)
        grid = findings.grids[role]
        tried = layouts[:_LAYOUTS_TRIED]
        if role == "preferences" and shape is None:
            tried += [other[0] for layout in tried if (other := as_choices(layout, aside))]
        for layout in tried:
            trial = try_layout(identity, layout)
            doubts = doubts_about(role, trial, grid, context)
            readings.append(Reading(Frame(frame.direction, grid.header_row), doubts, trial.example))
    except InputError:
        pass
    return min(readings, key=lambda reading: reading.doubt)


def _sample(sheet: Sheet, frame: Frame) -> Sheet:
    size = (frame.header_row or 0) + _SAMPLE_ROWS
    if frame.direction == "columns":
        return sheet._replace(rows=[row[:size] for row in sheet.rows])
    last = max(islice((at for at, row in enumerate(sheet.rows, 1) if any(row)), size), default=0)
    return sheet._replace(rows=sheet.rows[:last])


def _distinct(readings: Sequence[Reading], best: Reading) -> list[Reading]:
    """Those that one answer can tell from the best: the other direction, else other headers."""
    if turned := [reading for reading in readings if reading.frame.direction != best.frame.direction]:
        return turned[:1]
    return list({reading.frame: reading for reading in readings if reading.frame != best.frame}.values())[:2]


def _question(role: str, place: str, rivals: Sequence[Reading]) -> Question:
    if rivals[0].frame.direction != rivals[1].frame.direction:
        option, text = "direction", "The table could be read either way round. Which is right?"
        choices = {r.frame.direction: f"{DIRECTIONS[r.frame.direction]}: {r.example}" for r in rivals}
    else:
        option, text = "header_row", "Where are the table's headings?"
        choices = {str(r.frame.header_row): f"{_header(r.frame)}: {r.example}" for r in rivals}
    return Question(option, text, choices, [place], role, shows_outcomes=True)


def _why(best: Reading, first: Reading) -> str:
    if best.frame.direction != first.frame.direction:
        how, flag = DIRECTIONS[best.frame.direction], "--direction"
    else:
        how, flag = _header(best.frame), "--header-row"
    return f"{how}, since otherwise {first.doubts[0].reason} (see {flag})."


def _header(frame: Frame) -> str:
    if not frame.header_row:
        return "There are no headings"
    line = f"column {letter_of(frame.header_row)}" if frame.direction == "columns" else f"row {frame.header_row}"
    return f"The headings are in {line}"
