"""Runs as labelled dots, by two of their figures."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from allocation.charts.axes import Axis, Tick, as_percent, ticks_of

# Points nearer than this, in percent of the plot, share a label.
CROWDED = (9, 9)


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
        Dot(
            as_percent(x.across(p.x)),
            as_percent(y.up(p.y)),
            ", ".join(labels.get(p, ())),
            p.stands_out,
            x.across(p.x) > 60,
        )
        for p in sorted(points, key=lambda point: point.stands_out)
    ]
    return Scatter(dots, *ticks_of(x, y))
