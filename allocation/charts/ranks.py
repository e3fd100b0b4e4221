"""How many students got each choice, as stacked bars."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from django.contrib.humanize.templatetags.humanize import ordinal
from django.utils.translation import gettext as _

from allocation.charts.axes import as_percent
from allocation.figures import CATEGORY_TITLES, Figures
from matchround.facts import Category, Tally

MAX_RANK_BARS = 8
MAX_SERIES = 5
BAR_PITCH = 30
# In percent of the chart's width: the rest is for labels on the left and totals on the right.
BARS_START, BARS_WIDTH = 25, 59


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


def rank_chart(figures: Figures) -> Chart:
    """A bar for each rank that was given and for each other category, stacked by type. Long tails are summed."""
    series = _series(figures.by_type)
    rows = [
        (label, query, [sum(map(count, tallies)) for _name, tallies in series])
        for label, query, count in _rows(figures.tally)
    ]
    scale = BARS_WIDTH / max(1, *(sum(counts) for _label, _query, counts in rows))
    bars = [_bar(label, counts, at * BAR_PITCH, scale, query) for at, (label, query, counts) in enumerate(rows)]
    return Chart([name for name, _tallies in series], bars, len(bars) * BAR_PITCH)


def _rows(whole: Tally) -> Iterator[tuple[str, str, Callable[[Tally], int]]]:
    """Each bar's label and query, and how to count it."""
    worst = len(whole.by_rank)
    for rank in range(1, min(worst, MAX_RANK_BARS) + 1):
        if rank == MAX_RANK_BARS < worst:
            yield f"{ordinal(rank)}+", f"from_rank={rank}", partial(_at_ranks, rank, worst)
        else:
            yield str(ordinal(rank)), f"rank={rank}", partial(_at_ranks, rank, rank)
    for category, title in CATEGORY_TITLES.items():
        count = attrgetter(category.name.lower())
        if category == Category.UNPLACED or (category != Category.RANKED and count(whole)):
            yield str(title), f"category={category}", count


def _at_ranks(first: int, last: int, tally: Tally) -> int:
    return sum(tally.by_rank[first - 1 : last])


def _series(by_type: Mapping[str, Tally]) -> list[tuple[str, list[Tally]]]:
    largest_first = sorted(by_type, key=lambda name: (-by_type[name].students, name))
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
