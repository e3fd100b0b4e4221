"""Scarf's cardinal pivot: a feasible basis of `Az + slack = b`, in whole numbers."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

_SAFE = 2**62


class FeasibleBasis:
    """Row i of the table is (`B⁻¹b`, `B⁻¹`) at place i of the basis, times a positive number of that row's own.

    The ratio test does not depend on those numbers, so they are never kept. The table holds machine integers while no
    product can overflow, and Python's unbounded ones otherwise.
    """

    def __init__(self, limits: Sequence[int]) -> None:
        self._table: NDArray[Any] = np.zeros((len(limits), len(limits) + 1), dtype=np.int64)
        self._table[:, 0] = limits
        np.fill_diagonal(self._table[:, 1:], 1)
        self._largest: NDArray[Any] = np.maximum(self._table[:, 0], 1)
        """For each row, a bound on the size of its entries."""

    def enter(self, column: Mapping[int, int]) -> int:
        """Brings in a column, given as its entries by row. Returns the place that it takes."""
        self._make_room(int(self._largest.max()) * sum(column.values()))
        direction = self._direction(column)
        touched = np.flatnonzero(direction)
        place = self._first_to_run_out(touched[direction[touched] > 0].tolist(), direction)
        self._eliminate(touched[touched != place], place, direction)
        return place

    def value(self, place: int, column: Mapping[int, int]) -> Fraction:
        """The weight of the column that is at this place."""
        row = self._table[place]
        return Fraction(int(row[0]), sum(int(row[1 + i]) * entry for i, entry in column.items()))

    def _direction(self, column: Mapping[int, int]) -> NDArray[Any]:
        entries = np.array(list(column.values()), dtype=self._table.dtype)
        direction: NDArray[Any] = self._table[:, [1 + row for row in column]] @ entries
        return direction

    def _first_to_run_out(self, places: list[int], direction: NDArray[Any]) -> int:
        """The lexicographic ratio test. No two rows of `B⁻¹` are proportional, so it never ties, and cannot cycle."""
        rates = direction[places].tolist()
        key = 0
        while True:
            amounts = self._table[places, key].tolist()
            least = [0]
            for k in range(1, len(places)):
                difference = amounts[k] * rates[least[0]] - amounts[least[0]] * rates[k]
                if difference < 0:
                    least = [k]
                elif difference == 0:
                    least.append(k)
            places, rates = [places[k] for k in least], [rates[k] for k in least]
            if len(places) == 1:
                return places[0]
            key += 1 + int(self._table[places, key + 1 :].any(axis=0).argmax())

    def _eliminate(self, rows: NDArray[Any], place: int, direction: NDArray[Any]) -> None:
        if not len(rows):
            return
        common = np.gcd(direction[rows], direction[place])
        keep, take = direction[place] // common, direction[rows] // common
        self._make_room(int(self._largest.max()) * (int(keep.max()) + int(abs(take).max())))
        keep, take = keep.astype(self._table.dtype), take.astype(self._table.dtype)
        # Most rows need no scaling, and then change only where the pivot's row has an entry.
        is_plain = keep == 1
        if is_plain.any():
            plain, columns = rows[is_plain], np.flatnonzero(self._table[place])
            block = self._table[plain[:, None], columns] - take[is_plain, None] * self._table[place, columns]
            self._table[plain[:, None], columns] = block
            self._largest[plain] = np.maximum(self._largest[plain], abs(block).max(axis=1))
        if not is_plain.all():
            scaled = rows[~is_plain]
            block = self._table[scaled] * keep[~is_plain, None] - take[~is_plain, None] * self._table[place]
            block //= np.gcd.reduce(block, axis=1)[:, None]
            self._table[scaled], self._largest[scaled] = block, abs(block).max(axis=1)

    def _make_room(self, size: int) -> None:
        kind = np.dtype(np.int64 if size < _SAFE else object)
        if kind != self._table.dtype:
            self._table, self._largest = self._table.astype(kind), self._largest.astype(kind)
