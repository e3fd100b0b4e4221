"""Charts with two axes. Places are percentages of the plot, so that text keeps its size at any width."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

MARGIN = 8
# Points nearer than this, in percent of the plot, share a label.
CROWDED = (9, 9)


class Axis(NamedTuple):
    low: float
    high: float

    @classmethod
    def over(cls, values: Sequence[float]) -> "Axis":
        return cls(min(values), max(values))

    def across(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low) if self.high > self.low else 0.5
        return MARGIN + share * (100 - 2 * MARGIN)

    def up(self, value: float) -> float:
        return 100 - self.across(value)


class Tick(NamedTuple):
    value: float
    at: str


class Line(NamedTuple):
    x1: str
    y1: str
    x2: str
    y2: str


class Point(NamedTuple):
    label: str
    x: float
    y: float
    stands_out: bool


class Dot(NamedTuple):
    x: str
    y: str
    label: str
    stands_out: bool
    label_is_left: bool


class Scatter(NamedTuple):
    dots: list[Dot]
    x_ticks: list[Tick]
    y_ticks: list[Tick]


class Search(NamedTuple):
    name: str
    rows: list[tuple[float, float, float | None]]
    """Seconds, the best value and the bound, at each change."""
    values: list[Line]
    bounds: list[Line]
    x_ticks: list[Tick]
    y_ticks: list[Tick]


def scatter(points: Sequence[Point]) -> Scatter:
    x, y = Axis.over([point.x for point in points]), Axis.over([point.y for point in points])
    labels: dict[Point, list[str]] = defaultdict(list)
    for point in points:
        near = (
            other
            for other in labels
            if abs(x.across(other.x) - x.across(point.x)) < CROWDED[0]
            and abs(y.up(other.y) - y.up(point.y)) < CROWDED[1]
        )
        labels[next(near, point)].append(point.label)
    dots = [
        Dot(_at(x.across(p.x)), _at(y.up(p.y)), ", ".join(labels.get(p, ())), p.stands_out, x.across(p.x) > 60)
        for p in sorted(points, key=lambda point: point.stands_out)
    ]
    return Scatter(dots, *_ticks(x, y))


def searches(history: Sequence[Mapping[str, Any]], seconds: float) -> list[Search]:
    """For each objective that is one number and did not stand still, its best value and its bound over time."""
    rows: dict[str, list[tuple[float, float, float | None]]] = defaultdict(list)
    for moment in history:
        for objective in moment["objectives"]:
            own, now = rows[objective["name"]], (objective["value"], objective["bound"])
            if not isinstance(now[0], list) and (not own or own[-1][1:] != now):
                own.append((moment["seconds"], *now))
    return [_search(name, own, seconds) for name, own in rows.items() if len(own) > 1]


def _search(name: str, rows: list[tuple[float, float, float | None]], seconds: float) -> Search:
    x = Axis(0, max(seconds, rows[-1][0]))
    # A first bound of 0 says nothing, and would flatten the rest.
    proved = [(moment, bound) for moment, _value, bound in rows if bound is not None and (bound or not rows[-1][2])]
    y = Axis.over([*(row[1] for row in rows), *(bound for _moment, bound in proved)])

    def steps(changes: list[tuple[float, float]]) -> list[Line]:
        corners = []
        for (began, value), (ended, _next) in pairwise([*changes, (x.high, 0)]):
            corners += [(_at(x.across(moment)), _at(y.up(value))) for moment in (began, ended)]
        return [Line(*start, *end) for start, end in pairwise(corners)]

    values = steps([(moment, value) for moment, value, _bound in rows])
    return Search(name, rows, values, steps(proved), *_ticks(x, y))


def _ticks(x: Axis, y: Axis) -> tuple[list[Tick], list[Tick]]:
    across = [Tick(value, _at(x.across(value))) for value in dict.fromkeys(x)]
    return across, [Tick(value, _at(y.up(value))) for value in dict.fromkeys(y)]


def _at(percent: float) -> str:
    """Text, so that no locale turns its point into a comma."""
    return f"{percent:.2f}%"
