"""Scarf's algorithm: cardinal and ordinal pivots in turn, until one set of columns is a basis of both kinds."""

from collections import defaultdict
from fractions import Fraction

from matchround.arrays import Arrays
from matchround.clock import Clock
from matchround.methods.proportional.groups import Groups
from matchround.methods.proportional.scarf.cardinal import FeasibleBasis
from matchround.methods.proportional.scarf.ordinal import Column, Generator, OrdinalBasis

_PIVOTS_PER_REPORT = 1000


def dominating_weights(groups: Groups, clock: Clock) -> dict[Generator, Fraction]:
    """The paper's z*: the weight of each generator in use, with its own weights adding up to 1."""
    arrays = groups.arrays
    # A project without seats has no generator. Any positive limit does for its row, and the lemma needs one.
    limits = [1] * len(arrays.students) + [max(1, upper) for upper in arrays.upper.tolist()]
    feasible, ordinal = FeasibleBasis(limits), OrdinalBasis(groups)
    basis: list[Column] = list(range(len(limits)))
    entering, pivots = ordinal.begin(), 0
    while entering != ordinal.start:
        clock.check()
        if pivots % _PIVOTS_PER_REPORT == 0:
            clock.report(f"Pivoting: {pivots:,} steps so far")
        place = feasible.enter(_entries(arrays, entering))
        leaving, basis[place] = basis[place], entering
        entering, pivots = ordinal.replace(leaving), pivots + 1
    return {
        column: weight * column.pattern.total
        for place, column in enumerate(basis)
        if isinstance(column, Generator) and (weight := feasible.value(place, _entries(arrays, column)))
    }


def fractional_matching(weights: dict[Generator, Fraction]) -> dict[int, Fraction]:
    """The paper's x* = Vz*, by application."""
    parts: dict[int, Fraction] = defaultdict(Fraction)
    for generator, weight in weights.items():
        for application, slot in zip(generator.applications, generator.pattern.slots, strict=True):
            parts[application] += weight * slot.weight / generator.pattern.total
    return dict(sorted(parts.items()))


def _entries(arrays: Arrays, column: Column) -> dict[int, int]:
    if isinstance(column, int):
        return {column: 1}
    slots = zip(column.applications, column.pattern.slots, strict=True)
    entries = {int(arrays.student[application]): slot.weight for application, slot in slots}
    return entries | {len(arrays.students) + column.project: column.pattern.total}
