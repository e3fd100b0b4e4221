"""Places on an axis. They are percentages of the plot, so that text keeps its size at any width."""

from collections.abc import Sequence
from typing import NamedTuple

MARGIN = 8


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


def ticks_of(x: Axis, y: Axis) -> tuple[list[Tick], list[Tick]]:
    across = [Tick(value, as_percent(x.across(value))) for value in dict.fromkeys(x)]
    return across, [Tick(value, as_percent(y.up(value))) for value in dict.fromkeys(y)]


def as_percent(percent: float) -> str:
    """Text, so that no locale turns its point into a comma."""
    return f"{percent:.2f}%"
