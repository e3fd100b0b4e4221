"""The answers that keep caps on the first criteria, and all that has been learnt about them."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from functools import reduce
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from ortools.sat.python import cp_model, cp_model_helper

from matchround.arrays import Ints
from matchround.clock import Clock
from matchround.cpsat.formulation import Formulation
from matchround.cpsat.scope import Scope
from matchround.criteria import Criterion
from matchround.search.cpsat_solver import probe
from matchround.search.linear.cutoff_cuts import CutoffCuts
from matchround.search.linear.group_cuts import GroupCuts
from matchround.search.linear.program import NO_LIMIT, Certificate, Floats, Rows
from matchround.search.linear.reading import relaxation_of

if TYPE_CHECKING:
    from matchround.search.linear.simplex import Basis, Simplex

_TOLERANCE = 1e-4
_LEAST_GAIN_OF_CUTS = 0.5
_LEAST_SHARE_OF_THE_GAIN = 0.03


class LinearBound(NamedTuple):
    criterion: Criterion
    bound: int
    certificate: Certificate
    values: Floats | None
    """The relaxation's optimum, unless it was stopped short of that."""


class Subproblem:
    """Its program starts as the model's linear relaxation. Tighter bounds and further rows are kept there."""

    def __init__(self, formulation: Formulation, clock: Clock, *, is_linear: bool, caps_breaches: bool = False) -> None:
        """Without `is_linear`, the program has only the variables' bounds."""
        self.formulation = formulation
        self.is_linear = is_linear
        self.is_nearly_a_flow = is_linear and not (formulation.placement.cutoffs or caps_breaches)
        """Without fairness, the relaxation's optimum splits few students, whatever the costs."""
        self.is_impossible = False
        self.linear_bound: LinearBound | None = None
        """The latest that `bounds` gave."""
        self._placement = placement = formulation.placement
        self._clock = clock
        kinds = (CutoffCuts, placement.cutoffs), (GroupCuts, placement.arrays.market.together)
        self._cuts = [kind(placement) for kind, subject in kinds if is_linear and subject]
        self._program = self._stated = relaxation_of(placement.model, clock, with_rows=is_linear)
        self._simplex: Simplex | None = None
        self._basis: Basis | None = None

    @property
    def size(self) -> int:
        """How many applications are undecided."""
        return int((self._program.low < self._program.high)[: len(self._placement.variables)].sum())

    @property
    def scope(self) -> Scope:
        placement, program = self._placement, self._program
        allowed, must_place = placement.allowed.copy(), placement.must_place.copy()
        free = np.flatnonzero(placement.free)
        allowed[free] = program.high[: len(free)] > 0
        must_place[placement.arrays.student[free[program.low[: len(free)] > 0]]] = True
        return Scope(allowed, must_place)

    def value(self, criterion: Criterion, values: Floats) -> float:
        costs, constant = self._costs(criterion)
        return float(costs @ values) + constant

    def _costs(self, criterion: Criterion) -> tuple[Ints, int]:
        """For each column, and the constant."""
        assert criterion.costs is not None
        costs = np.zeros(len(self._program.low), dtype=np.int64)
        costs[: len(self._placement.variables)] = criterion.costs[self._placement.free]
        constant = criterion.constant + int(criterion.costs[self._placement.sure].sum())
        more = self.formulation.additions(criterion)
        if isinstance(more, int):
            return costs, constant + more
        flat = cp_model_helper.FlatIntExpr(more)
        costs[[variable.index for variable in flat.vars]] = flat.coeffs
        return costs, constant + flat.offset

    def core(self, criterion: Criterion, cap: int) -> "Subproblem":
        """Without what the criterion's linear bound shows to cost more than `cap`. Some dearer answers may remain."""
        smaller = copy(self)
        smaller.linear_bound = smaller._simplex = None
        if self.linear_bound and self.linear_bound.criterion is criterion:
            smaller._program = self.linear_bound.certificate.within(cap - self._costs(criterion)[1])
        return smaller

    def near(self, values: Floats) -> "Subproblem":
        """A guess: whoever a relaxation's optimum places whole stays there, unless a team-mate is split."""
        placement, program = self._placement, self._program
        arrays, free = placement.arrays, np.flatnonzero(placement.free)
        parts = values[: len(free)]
        is_split = np.abs(parts - 0.5) < 0.5 - _TOLERANCE
        is_near = np.isin(arrays.project[free], arrays.project[free[is_split]])
        stays = np.flatnonzero((parts > 1 - _TOLERANCE) & ~is_near)
        low = program.low.copy()
        low[stays] = program.high[stays]
        smaller = copy(self)
        smaller._program = replace(program, low=low)
        return smaller

    def capped(self, criterion: Criterion, cap: int) -> "Subproblem":
        smaller = self.core(criterion, cap)
        costs, constant = self._costs(criterion)
        columns = np.flatnonzero(costs)
        row = Rows(np.zeros_like(columns), columns, costs[columns], np.array([-NO_LIMIT]), np.array([cap - constant]))
        smaller._program = smaller._program.with_rows(row)
        return smaller

    def probe(self) -> None:
        """Fixes each variable of which one value leads to a contradiction. Without fairness, next to none does."""
        if not (self.is_linear and self._placement.cutoffs):
            return
        if (found := probe(self.model(), self._clock)) is None:
            self.is_impossible = True
        else:
            low, high = (ends[: len(self._program.low)] for ends in found)
            self._program = replace(self._program, low=low, high=high)

    def bounds(self, criterion: Criterion, is_pointless: Callable[[], bool]) -> Iterator[LinearBound]:
        """Ever higher bounds on a sum, one for each round of cuts, while those pay."""
        # Imported here, as many runs need no relaxation and HiGHS takes several megabytes.
        from matchround.search.linear.simplex import Simplex

        costs, constant = self._costs(criterion)
        is_first = self._simplex is None
        simplex = self._simplex = self._simplex or Simplex(self._program, self._clock, self._basis)
        optima: list[float] = []
        while not is_pointless():
            values = simplex.minimise(costs, is_pointless)
            if values is None and simplex.proves_impossible():
                self.is_impossible = True
                return
            certificate = simplex.certify(costs)
            if values is None and optima:
                return
            self._program = simplex.program
            self.linear_bound = LinearBound(criterion, certificate.bound + constant, certificate, values)
            if values is not None and is_first:
                self._basis = simplex.basis
            yield self.linear_bound
            if values is None:
                return
            optima.append(float(costs @ values))
            enough = max(_LEAST_GAIN_OF_CUTS, _LEAST_SHARE_OF_THE_GAIN * (optima[-1] - optima[0]))
            if len(optima) > 1 and optima[-1] - optima[-2] < enough:
                return
            if not (cuts := [rows for kind in self._cuts if (rows := kind.violated_by(values))]):
                return
            simplex.add_rows(reduce(Rows.joined, cuts))

    def model(self) -> cp_model.CpModel:
        """A copy of the formulation's, with all that the program adds."""
        model = self._placement.model.clone()
        self._program.add_to(model, self._stated)
        return model
