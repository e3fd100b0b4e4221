"""Bilateral stability at one project, and the fewest adjustments of its shares that it takes."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import lcm
from typing import NamedTuple

NOBODY = 2**62
"""The standing of the best waiting student where nobody waits."""


class Band(NamedTuple):
    """The least and the most of a project that a group may be."""

    lower: Fraction = Fraction(0)
    upper: Fraction = Fraction(1)


def lower_bit(group: int) -> int:
    return 1 << 2 * group


def upper_bit(group: int) -> int:
    return 2 << 2 * group


class Terms:
    """A project's seats and shares. Shares are whole numbers out of `whole`, and a set of them is a mask of bits."""

    def __init__(self, seats: int, bands: Sequence[Band]) -> None:
        self.seats = seats
        self.whole = lcm(*(share.denominator for band in bands for share in band))
        self.lowers = [int(band.lower * self.whole) for band in bands]
        self.uppers = [int(band.upper * self.whole) for band in bands]
        self._shares = [
            *((g, lower_bit(g), share, 1) for g, share in enumerate(self.lowers) if share > 0),
            *((g, upper_bit(g), share, -1) for g, share in enumerate(self.uppers) if share < self.whole),
        ]

    def adjustments(self, counts: Sequence[int], queues: Sequence[Sequence[int]]) -> int | None:
        """The smallest set of shares to adjust so that the project is stable, or None if no set will do.

        Each group's queue has the standings of those who hold or want the project, best first, and the first of them
        hold it: so there is no envy within a group.
        """
        size = sum(counts)
        missed = exact = near = 0
        for g, bit, share, side in self._shares:
            margin = side * (counts[g] * self.whole - share * size)
            if abs(margin) < self.whole + share:
                near |= bit
                exact |= bit if margin == 0 else 0
                missed |= bit if margin < 0 else 0
            elif margin < 0:
                return None
        waiting = sorted((queue[counts[g]], g) for g, queue in enumerate(queues) if len(queue) > counts[g])
        brakes = self._brakes(size, [g for _, g in waiting])
        choices = (
            missed | (binding & ~exact)
            for excuse in self._excuses(counts, queues, waiting)
            for brake in brakes
            if not (binding := excuse | brake) & ~near
        )
        return min(choices, key=int.bit_count, default=None)

    def _brakes(self, size: int, growing: list[int]) -> list[int]:
        """Each set of binding shares that would keep the project from growing."""
        if size == self.seats or not growing:
            return [0]
        brakes = [lower_bit(g) for g in range(len(self.lowers)) if g not in growing]
        if sum(self.uppers[g] for g in growing) < self.whole:
            brakes.append(sum(map(upper_bit, growing)))
        return brakes

    @staticmethod
    def _excuses(
        counts: Sequence[int], queues: Sequence[Sequence[int]], waiting: list[tuple[int, int]]
    ) -> Iterator[int]:
        """Each least set of binding shares that would excuse all envy across groups.

        Draw a line in the order of merit: whoever waits above it must be surplus, and whoever is placed below it
        protected.
        """
        weakest = [(queues[g][count - 1], lower_bit(g)) for g, count in enumerate(counts) if count]
        surplus = 0
        for line, g in [*waiting, (NOBODY, 0)]:
            yield surplus | sum(bit for standing, bit in weakest if standing > line)
            surplus |= upper_bit(g)
