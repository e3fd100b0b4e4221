"""The variables that every model shares. Whatever a scope decides is a plain bool, and never reaches the solver."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np
from ortools.sat.python import cp_model, cp_model_helper

from matchround.arrays import UNRANKED, Arrays, AssignmentVector, Ints
from matchround.caching import cached_property
from matchround.clock import Clock
from matchround.cpsat.scope import Scope

Literal: TypeAlias = cp_model_helper.Literal | bool
Expr: TypeAlias = cp_model.LinearExpr | int


def negate(literal: Literal) -> Literal:
    return not literal if isinstance(literal, bool) else ~literal


def total(terms: Iterable[Expr | Literal]) -> Expr:
    variables, constant = [], 0
    for term in terms:
        if isinstance(term, int):
            constant += term
        else:
            variables.append(term)
    return cp_model.LinearExpr.sum(variables) + constant if variables else constant


class Cutoff(NamedTuple):
    """If `is_low`, every applicant from this level up is content. If not, nobody below it is in."""

    is_low: Literal
    project: int
    type: int | None
    level: int
    is_full_otherwise: bool = False


class PlacementModel:
    """One literal for each application, and at most one held by each student: (1)."""

    def __init__(self, arrays: Arrays, scope: Scope, clock: Clock, *, eager: bool = False) -> None:
        """With `eager`, the literals of `content` are made at once, not when they are asked for."""
        self.arrays = arrays
        self.clock = clock
        self.model = cp_model.CpModel()
        self.allowed, self.must_place = scope
        self.cutoffs: list[Cutoff] = []

        open_to = arrays.student[scope.allowed]
        options = np.bincount(open_to, minlength=len(arrays.students))
        self.sure = scope.sure(arrays)
        self.free = scope.allowed & ~self.sure
        best, worst = np.full(len(options), UNRANKED), np.zeros(len(options), dtype=np.int64)
        np.minimum.at(best, open_to, arrays.rank[scope.allowed])
        np.maximum.at(worst, open_to, arrays.rank[scope.allowed])
        worst[~scope.must_place] = UNRANKED
        self.may_want = (arrays.rank > 0) & (arrays.rank < worst[arrays.student])
        self.surely_wants = self.may_want & (arrays.rank < best[arrays.student])

        self.variables = {a: self.model.new_bool_var("") for a in np.flatnonzero(self.free).tolist()}
        self._contents: dict[int, Literal] = {}
        for student in np.unique(arrays.student[self.free]).tolist():
            clock.check()
            choose = self.model.add_exactly_one if scope.must_place[student] else self.model.add_at_most_one
            choose(self._options(student))
            if eager:
                self._add_contents(student)
        if (scope.must_place & (options == 0)).any():
            self.require_any([])

        self.closed: list[Literal] = [self.model.new_bool_var("") if may else False for may in arrays.may_close]
        """True only for an empty project. Being closed excuses and never obliges, so the converse is not needed."""
        self.minimum: list[Expr] = list(arrays.lower.tolist())
        """Each project's `lower`; a variable while a repair is sought."""

    def _options(self, student: int) -> list[cp_model.IntVar]:
        start, end = self.arrays.first[student : student + 2].tolist()
        return [self.variables[a] for a in range(start, end) if a in self.variables]

    def _add_contents(self, student: int) -> None:
        start, end = self.arrays.first[student : student + 2].tolist()
        ranks, options, must_place = (
            self.arrays.rank[start:end].tolist(),
            self._options(student),
            self.must_place[student],
        )
        self._contents.update(dict.fromkeys(range(start, end), False))
        content: Literal = False
        passed = 0
        for _, positions in groupby(range(start, end), key=lambda a: ranks[a - start]):
            tie = list(positions)
            held_here: list[Literal] = [self.variables[a] for a in tie if a in self.variables]
            passed += len(held_here)
            if must_place and passed == len(options):
                break
            if must_place and passed == len(options) - 1 and passed > 1:
                content = ~options[-1]
            elif held_here:
                content = self._one_of(held_here if content is False else [content, *held_here])
            self._contents.update(dict.fromkeys(tie, content))

    def _one_of(self, exclusive: list[Literal]) -> Literal:
        if len(exclusive) == 1:
            return exclusive[0]
        either = self.model.new_bool_var("")
        self.model.add_exactly_one([~either, *exclusive])
        return either

    def holds(self, application: int) -> Literal:
        variable = self.variables.get(application)
        return bool(self.sure[application]) if variable is None else variable

    def content(self, application: int) -> Literal:
        """Whether the applicant has a place that they rank at least as high, or for another reason does not want it."""
        if not self.may_want[application]:
            return True
        if self.surely_wants[application]:
            return False
        if application not in self._contents:
            self._add_contents(int(self.arrays.student[application]))
        return self._contents[application]

    def reference(self, literal: Literal) -> int:
        """As the model's constraints name it."""
        if isinstance(literal, bool):
            return self._true if literal else ~self._true
        return literal.index

    @cached_property
    def _true(self) -> int:
        return self.model.new_constant(1).index

    def count(self, applications: Ints) -> Expr:
        free = applications[self.free[applications]].tolist()
        return total([int(self.sure[applications].sum()), *map(self.variables.__getitem__, free)])

    def cost(self, costs: Ints) -> Expr:
        free = np.flatnonzero(self.free & (costs != 0))
        variables = [self.variables[a] for a in free.tolist()]
        return cp_model.LinearExpr.weighted_sum(variables, costs[free].tolist()) + int(costs[self.sure].sum())

    def require_any(self, literals: Iterable[Literal]) -> None:
        undecided = []
        for literal in literals:
            if literal is True:
                return
            if literal is not False:
                undecided.append(literal)
        self.model.add_bool_or(undecided)

    def require(self, constraint: cp_model.BoundedLinearExpression | bool, when: Sequence[Literal] = ()) -> None:
        if any(literal is False for literal in when) or constraint is True:
            return
        if constraint is False:
            self.require_any(map(negate, when))
        else:
            self.model.add(constraint).only_enforce_if([literal for literal in when if literal is not True])

    def implied_by(self, literals: Iterable[Literal]) -> Literal:
        """A literal that is true if any of these is. Nothing forces it to be false otherwise."""
        undecided = [literal for literal in literals if literal is not False]
        if any(literal is True for literal in undecided):
            return True
        if len(undecided) <= 1:
            return undecided[0] if undecided else False
        result = self.model.new_bool_var("")
        self.model.add_bool_and([negate(literal) for literal in undecided]).only_enforce_if(~result)
        return result

    def unless_any(self, literals: Iterable[Literal]) -> Literal:
        """A literal that is true if none of these is. Nothing forces it to be false otherwise."""
        undecided = [literal for literal in literals if literal is not False]
        if any(literal is True for literal in undecided):
            return False
        if len(undecided) <= 1:
            return negate(undecided[0]) if undecided else True
        result = self.model.new_bool_var("")
        self.model.add_bool_or([result, *undecided])
        return result

    def hint(self, held: AssignmentVector, copy: cp_model.CpModel | None = None) -> None:
        proto = (copy or self.model).proto
        proto.clear_solution_hint()
        is_held = held[self.arrays.student] == np.arange(len(self.arrays))
        proto.solution_hint.vars.extend(range(len(self.variables)))
        proto.solution_hint.values.extend(is_held[self.free].astype(np.int64).tolist())

    def read(self, solution: Ints) -> AssignmentVector:
        """The assignment in a solution, which lists every variable's value."""
        chosen = self.sure.copy()
        # The applications' variables were made first, and in order.
        chosen[self.free] = solution[: len(self.variables)] == 1
        held = self.arrays.nobody()
        held[self.arrays.student[chosen]] = np.flatnonzero(chosen)
        return held
