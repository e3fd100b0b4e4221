"""A model's linear relaxation in whole numbers, and what prices on its rows prove.

Floating point only suggests the prices. Any prices give a true bound, so it is worked out exactly, and a solver's
rounding errors can only make it weaker.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model

from matchround.arrays import Ints, Mask

Floats = NDArray[np.float64]

NO_LIMIT = 2**52


class Rows(NamedTuple):
    """`low <= sum of coefficient * column <= high`, with an entry in the first three for each term, sorted by row."""

    row: Ints
    column: Ints
    coefficient: Ints
    low: Ints
    high: Ints

    @classmethod
    def of(cls, row: Ints, column: Ints, coefficient: Ints, low: Ints, high: Ints) -> "Rows":
        """From terms in any order, which may repeat a column."""
        width = int(column.max(initial=0)) + 1
        keys, position = np.unique(row * width + column, return_inverse=True)
        sums = _sums(position, coefficient, len(keys))
        return cls(keys[sums != 0] // width, keys[sums != 0] % width, sums[sums != 0], low, high)

    def joined(self, more: "Rows") -> "Rows":
        more = more._replace(row=more.row + len(self.low))
        return Rows(*(np.concatenate(pair) for pair in zip(self, more, strict=True)))

    def only(self, kept: Mask) -> "Rows":
        terms = kept[self.row]
        row = (np.cumsum(kept) - 1)[self.row[terms]]
        return Rows(row, self.column[terms], self.coefficient[terms], self.low[kept], self.high[kept])

    def reach(self, low: Ints, high: Ints) -> tuple[Ints, Ints]:
        """The least and the most that each row can add up to, within these bounds on the columns."""
        ends = self.coefficient * low[self.column], self.coefficient * high[self.column]
        return _sums(self.row, np.minimum(*ends), len(self.low)), _sums(self.row, np.maximum(*ends), len(self.low))

    def can_bind(self, low: Ints, high: Ints) -> Mask:
        least, most = self.reach(low, high)
        return (least < self.low) | (most > self.high)

    @property
    def starts(self) -> Ints:
        return np.searchsorted(self.row, np.arange(len(self.low) + 1))


@dataclass(frozen=True)
class LinearProgram:
    rows: Rows
    low: Ints
    high: Ints
    """The bounds of the columns, which are the model's variables."""

    def with_rows(self, more: Rows) -> "LinearProgram":
        return replace(self, rows=self.rows.joined(more))

    def add_to(self, model: cp_model.CpModel, stated: "LinearProgram") -> None:
        """Gives a model what this program has beyond `stated`, which is that model's own relaxation."""
        variables, rows, known = model.proto.variables, self.rows, len(stated.rows.low)
        for column in np.flatnonzero((self.low > stated.low) | (self.high < stated.high)).tolist():
            domain = variables[column].domain
            domain[0], domain[1] = int(self.low[column]), int(self.high[column])
        is_new = rows.can_bind(self.low, self.high)
        is_new[:known] &= (rows.low[:known] > stated.rows.low) | (rows.high[:known] < stated.rows.high)
        rows = rows.only(is_new)
        starts, columns, coefficients = rows.starts.tolist(), rows.column.tolist(), rows.coefficient.tolist()
        for number, bounds in enumerate(zip(rows.low.tolist(), rows.high.tolist(), strict=True)):
            linear = model.proto.constraints.add().linear
            linear.vars.extend(columns[starts[number] : starts[number + 1]])
            linear.coeffs.extend(coefficients[starts[number] : starts[number + 1]])
            linear.domain.extend(bounds)

    def certify(self, costs: Ints, prices: Floats) -> "Certificate":
        """`prices` has one for each row."""
        rows = self.rows
        least, most = rows.reach(self.low, self.high)
        prices = np.nan_to_num(prices, posinf=0, neginf=0)
        largest = np.bincount(rows.column, np.abs(rows.coefficient * prices[rows.row]), len(costs)) + np.abs(costs)
        size = max(largest.max(initial=1), np.abs(prices).max(initial=1))
        if size >= 2**59:
            return self.certify(costs, np.zeros(len(prices)))
        unit = min(2**30, int(2**60 / size))
        row_prices = np.rint(prices * unit).astype(np.int64)
        reduced = costs * unit - _sums(rows.column, rows.coefficient * row_prices[rows.row], len(costs))
        rows = rows._replace(low=np.maximum(rows.low, least), high=np.minimum(rows.high, most))
        total = _least(row_prices, rows.low, rows.high) + _least(reduced, self.low, self.high)
        return Certificate(self, rows, row_prices, reduced, total, unit)


class Certificate(NamedTuple):
    """In `unit`s, a solution costs `total`, and each price times its row's or column's distance from a bound."""

    program: LinearProgram
    finite_rows: Rows
    row_prices: Ints
    column_prices: Ints
    total: int
    unit: int

    @property
    def bound(self) -> int:
        return -(-self.total // self.unit)

    def within(self, cap: int) -> LinearProgram:
        """The program with tighter bounds, which every solution that costs at most `cap` keeps."""
        spare = min(max(cap * self.unit - self.total, 0), 2**62)
        program, rows, finite = self.program, self.program.rows, self.finite_rows
        low, high = _tightened(finite.low, finite.high, self.row_prices, spare)
        rows = rows._replace(
            low=np.where(low > finite.low, low, rows.low), high=np.where(high < finite.high, high, rows.high)
        )
        return LinearProgram(rows, *_tightened(program.low, program.high, self.column_prices, spare))


def of_literals(row: Ints, references: Ints, coefficients: Ints, low: Ints, high: Ints) -> Rows:
    """`~column` stands for 1 minus the column, as in CP-SAT."""
    is_negated, coefficients = references < 0, coefficients.astype(np.int64)
    constants = _sums(row, coefficients * is_negated, len(low))
    columns, signed = np.maximum(references, ~references), np.where(is_negated, -coefficients, coefficients)
    return Rows.of(row, columns, signed, low - constants, high - constants)


def values_of(references: Ints, values: Floats) -> Floats:
    return np.where(references < 0, 1 - values[~references], values[references])


def _sums(keys: Ints, values: Ints, count: int) -> Ints:
    sums = np.zeros(count, dtype=np.int64)
    np.add.at(sums, keys, values)
    return sums


def _least(prices: Ints, low: Ints, high: Ints) -> int:
    priced = np.flatnonzero(prices)
    return sum(map(int.__mul__, prices[priced].tolist(), np.where(prices > 0, low, high)[priced].tolist()))


def _tightened(low: Ints, high: Ints, prices: Ints, spare: int) -> tuple[Ints, Ints]:
    steps = np.minimum(spare // np.maximum(np.abs(prices), 1), high - low)
    return np.where(prices < 0, high - steps, low), np.where(prices > 0, low + steps, high)
