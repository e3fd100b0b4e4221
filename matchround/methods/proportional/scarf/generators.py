"""The generators of one project's cone of shares (§7.2), apart from the choice of a student for each type."""

from collections.abc import Mapping, Sequence
from itertools import permutations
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
    """One for each order of serving the groups. Orders that differ only among groups that get nothing count once.

    A group that can only have one weight takes no turn. Its turns would multiply the pivots, and the proof of Theorem 7
    counts on an earlier turn being a first claim on the spare mass.
    """
    if sum(band.lower for band in bands.values()) == 1:
        bands = {g: Band(band.lower, band.lower) for g, band in bands.items()}
    elif sum(band.upper for band in bands.values()) == 1:
        bands = {g: Band(band.upper, band.upper) for g, band in bands.items()}
    flexible = [g for g, band in bands.items() if band.lower < band.upper]
    served = (_serve(bands, order) for order in permutations(flexible))
    return list(dict.fromkeys(filter(None, served)))


def _serve(bands: Mapping[int, Band], order: Sequence[int]) -> Pattern | None:
    """Each group starts at its lower share, and in its turn takes as much of the spare mass as it may."""
    weights = {g: band.lower for g, band in bands.items()}
    spare = 1 - sum(weights.values())
    for g in order:
        extra = min(spare, bands[g].upper - bands[g].lower)
        weights[g], spare = weights[g] + extra, spare - extra
    if spare:
        return None
    total = lcm(*(weight.denominator for weight in weights.values()))
    turns = {g: turn for turn, g in enumerate(order)} | {g: len(bands) for g in bands if g not in order}
    return Pattern(tuple(Slot(g, turn, int(weights[g] * total)) for g, turn in turns.items() if weights[g]), total)
