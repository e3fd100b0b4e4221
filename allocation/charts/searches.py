"""A search's best value and its bound over time."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from allocation.charts.axes import Axis, Tick, as_percent, ticks_of


class Line(NamedTuple):
    x1: str
    y1: str
    x2: str
    y2: str


class SearchChart(NamedTuple):
    name: str
    rows: list[tuple[float, float, float | None]]
    """Seconds, the best value and the bound, at each change."""
    values: list[Line]
    bounds: list[Line]
    x_ticks: list[Tick]
    y_ticks: list[Tick]


def searches(history: Sequence[Mapping[str, Any]], seconds: float) -> list[SearchChart]:
    """For each objective that is one number and did not stand still, its best value and its bound over time."""
    rows: dict[str, list[tuple[float, float, float | None]]] = defaultdict(list)
    for moment in history:
        for objective in moment["objectives"]:
            own, now = rows[objective["name"]], (objective["value"], objective["bound"])
            if not isinstance(now[0], list) and (not own or own[-1][1:] != now):
                own.append((moment["seconds"], *now))
    return [_search(name, own, seconds) for name, own in rows.items() if len(own) > 1]


def _search(name: str, rows: list[tuple[float, float, float | None]], seconds: float) -> SearchChart:
    x = Axis(0, max(seconds, rows[-1][0]))
    # A first bound of 0 says nothing, and would flatten the rest.
    proved = [(moment, bound) for moment, _value, bound in rows if bound is not None and (bound or not rows[-1][2])]
    y = Axis.over([*(row[1] for row in rows), *(bound for _moment, bound in proved)])

    def steps(changes: list[tuple[float, float]]) -> list[Line]:
        corners = []
        for (began, value), (ended, _next) in pairwise([*changes, (x.high, 0)]):
            corners += [(as_percent(x.across(moment)), as_percent(y.up(value))) for moment in (began, ended)]
        return [Line(*start, *end) for start, end in pairwise(corners)]

    values = steps([(moment, value) for moment, value, _bound in rows])
    return SearchChart(name, rows, values, steps(proved), *ticks_of(x, y))
