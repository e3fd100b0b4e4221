"""Reads a CP-SAT model as a linear program, so that every rule is stated once."""

from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from matchround.arrays import Ints
from matchround.clock import Clock
from matchround.search.linear.program import NO_LIMIT, LinearProgram, Rows, of_literals

_LARGEST_TERM = 2**30
"""A row with a larger term is left out, so that no sum of terms overflows."""
_CONSTRAINTS_BETWEEN_CLOCK_CHECKS = 1000


def relaxation_of(model: cp_model.CpModel, clock: Clock, *, with_rows: bool = True) -> LinearProgram:
    """Constraints that are not linear are left out."""
    low, high = domains(model.proto.variables)
    reader = _RowReader(low.tolist(), high.tolist())
    for number, constraint in enumerate(model.proto.constraints if with_rows else ()):
        if number % _CONSTRAINTS_BETWEEN_CLOCK_CHECKS == 0:
            clock.check()
        reader.read(constraint)
    return LinearProgram(reader.rows(), low, high)


def domains(variables: Any) -> tuple[Ints, Ints]:
    ends = [(domain[0], domain[len(domain) - 1]) for domain in (variable.domain for variable in variables)]
    low, high = np.array(ends, dtype=np.int64).reshape(-1, 2).T
    return low, high


class _RowReader:
    def __init__(self, low: list[int], high: list[int]) -> None:
        self._low, self._high = low, high
        self._references: list[int] = []
        self._coefficients: list[int] = []
        self._rows: list[tuple[int, int, int]] = []
        """Each row's number of terms, and its bounds."""

    def read(self, constraint: Any) -> None:
        unless = [~literal for literal in _listed(constraint.enforcement_literal)]
        if constraint.has_bool_or():
            self._count([*_listed(constraint.bool_or.literals), *unless], 1, NO_LIMIT)
        elif constraint.has_bool_and():
            for literal in _listed(constraint.bool_and.literals):
                self._count([literal, *unless], 1, NO_LIMIT)
        elif constraint.has_linear():
            self._linear(constraint.linear, unless)
        elif constraint.has_exactly_one() and not unless:
            self._count(_listed(constraint.exactly_one.literals), 1, 1)
        elif constraint.has_at_most_one() and not unless:
            self._count(_listed(constraint.at_most_one.literals), -NO_LIMIT, 1)

    def _count(self, literals: list[int], low: int, high: int) -> None:
        self._add(literals, [1] * len(literals), low, high)

    def _linear(self, linear: Any, unless: list[int]) -> None:
        columns, coefficients, domain = _listed(linear.vars), _listed(linear.coeffs), _listed(linear.domain)
        ends = [(c * self._low[v], c * self._high[v]) for v, c in zip(columns, coefficients, strict=True)]
        least, most = sum(map(min, ends)), sum(map(max, ends))
        if not domain or max(-least, most, *map(abs, coefficients)) > _LARGEST_TERM:
            return
        # Just out of reach is as impossible as any further.
        low, high = min(domain[0], most + 1), max(domain[-1], least - 1)
        if low > least:
            self._add([*columns, *unless], [*coefficients, *[low - least] * len(unless)], low, NO_LIMIT)
        if high < most:
            self._add([*columns, *unless], [*coefficients, *[high - most] * len(unless)], -NO_LIMIT, high)

    def _add(self, references: list[int], coefficients: list[int], low: int, high: int) -> None:
        self._references += references
        self._coefficients += coefficients
        self._rows.append((len(references), low, high))

    def rows(self) -> Rows:
        lengths, low, high = np.array(self._rows, dtype=np.int64).reshape(-1, 3).T
        row = np.repeat(np.arange(len(lengths)), lengths)
        return of_literals(row, np.array(self._references, dtype=np.int64), np.array(self._coefficients), low, high)


def _listed(repeated: Any) -> list[int]:
    # Iterating ends in a C++ exception, which costs more than a short list does.
    return [repeated[position] for position in range(len(repeated))]
