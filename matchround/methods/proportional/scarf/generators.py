"""The generators of one project's cone of shares (§7.2), apart from the choice of a student for each type."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from matchround.methods.proportional.stability import Band


class Slot(NamedTuple):
    group: int
    turn: int
    """The paper's σ(d): when this group was served. Later means no more weight."""
    weight: int


class Pattern(NamedTuple):
    """One student for each slot makes a generator. Its weights are scaled to whole numbers that add up to `total`."""

    slots: tuple[Slot, ...]
    total: int


def patterns(bands: Mapping[int, Band]) -> list[Pattern]:
    """One for each order of serving the groups. Orders that differ only in groups that get nothing count once.

    A group whose band is a single point gets the same in any turn, so it takes no turn: it would only push the others'
    turns about, and the proof of Theorem 7 counts on an earlier turn meaning a first claim on the mass.
    """
    spare = 1 - sum((band.lower for band in bands.values()), Fraction(0))
    fixed = [(g, len(bands), band.lower) for g, band in bands.items() if 0 < band.lower == band.upper]
    flexible = {g: band for g, band in bands.items() if band.lower < band.upper}
    return [_scaled([*served, *fixed]) for served in _serve(flexible, spare, 0)]


def _serve(bands: Mapping[int, Band], spare: Fraction, turn: int) -> Iterator[list[tuple[int, int, Fraction]]]:
    """Each group starts at its lower share, and in its turn takes as much of the spare mass as it may."""
    if spare == 0:
        bands = {g: band for g, band in bands.items() if band.lower > 0}
        if not bands:
            yield []
    for g, band in bands.items():
        extra = min(spare, band.upper - band.lower)
        others = {other: bands[other] for other in bands if other != g}
        for later in _serve(others, spare - extra, turn + 1):
            yield [(g, turn, band.lower + extra), *later]


def _scaled(served: Sequence[tuple[int, int, Fraction]]) -> Pattern:
    total = lcm(*(weight.denominator for _, _, weight in served))
    return Pattern(tuple(Slot(g, turn, int(weight * total)) for g, turn, weight in served), total)
