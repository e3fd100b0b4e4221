"""Of several answers by one student, the latest counts."""

from collections.abc import Sequence

from matchround.formats.findings import Findings
from matchround.formats.sheets.identity import Identity
from matchround.formats.tables.timestamps import moment


def latest_rows(groups: Sequence[Sequence[int]], identity: Identity, findings: Findings) -> list[int]:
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
