"""How many students got each choice, as stacked bars."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from django.contrib.humanize.templatetags.humanize import ordinal
from django.utils.translation import gettext as _

from allocation.charts.axes import as_percent

MAX_RANK_BARS = 8
MAX_SERIES = 5
BAR_PITCH = 30
# In percent of the chart's width: the rest is for labels on the left and totals on the right.
BARS_START, BARS_WIDTH = 22, 62


class Segment(NamedTuple):
    series: int
    x: str
    width: str


class Bar(NamedTuple):
    label: str
    counts: list[int]
    total: int
    y: int
    end: str
    segments: list[Segment]
    query: str
    """Picks its students from a run's table."""


class Chart(NamedTuple):
    series: list[str]
    bars: list[Bar]
    height: int


def rank_chart(metrics: Mapping[str, Any]) -> Chart:
    """A bar for each rank that was given and one for the unplaced, stacked by type. Long tails are summed."""
    given = max((rank for rank, count in enumerate(metrics["rank_profile"], 1) if count), default=0)
    spans = [(str(ordinal(rank)), rank - 1, rank) for rank in range(1, min(given, MAX_RANK_BARS) + 1)]
    if given > MAX_RANK_BARS:
        spans[-1] = (f"{ordinal(MAX_RANK_BARS)}+", MAX_RANK_BARS - 1, given)
    series = _series(metrics["by_type"])
    rows = [
        (label, [sum(sum(kind["rank_profile"][start:end]) for kind in kinds) for _name, kinds in series])
        for label, start, end in spans
    ]
    rows.append((_("Unplaced"), [sum(kind["without_place"] for kind in kinds) for _name, kinds in series]))
    scale = BARS_WIDTH / max(1, *(sum(counts) for _label, counts in rows))
    queries = [
        *(f"rank={end}" if end == start + 1 else f"from_rank={start + 1}" for _l, start, end in spans),
        "unplaced=1",
    ]
    bars = [_bar(label, counts, at * BAR_PITCH, scale, queries[at]) for at, (label, counts) in enumerate(rows)]
    return Chart([name for name, _kinds in series], bars, len(bars) * BAR_PITCH)


def _series(by_type: Mapping[str, Any]) -> list[tuple[str, list[Any]]]:
    largest_first = sorted(by_type, key=lambda name: (-by_type[name]["students"], name))
    series = [(name or _("No type"), [by_type[name]]) for name in largest_first]
    if len(series) > MAX_SERIES:
        series[MAX_SERIES - 1 :] = [(_("Other types"), [by_type[name] for name in largest_first[MAX_SERIES - 1 :]])]
    return series


def _bar(label: str, counts: list[int], y: int, scale: float, query: str) -> Bar:
    segments, x = [], float(BARS_START)
    for series, count in enumerate(counts):
        if count:
            segments.append(Segment(series, as_percent(x), as_percent(count * scale)))
            x += count * scale
    return Bar(label, counts, sum(counts), y, as_percent(x), segments, query)
