"""Minimises sums over a model's variables, one after another and one part at a time."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from matchround.arrays import Ints
from matchround.clock import Clock
from matchround.methods.stable.parts import Part
from matchround.result import Status
from matchround.search.cpsat_solver import minimise


class Proof(NamedTuple):
    status: Status
    solution: Ints
    """Every variable's value. With `unknown`, the parts that have no answer are all zeros."""
    gaps: list[int]
    """For each sum, how far below this solution's value the optimum may lie."""


class _PartProof(NamedTuple):
    status: Status
    solution: Ints | None = None
    values: Sequence[int] = ()
    bounds: Sequence[int] = ()


def prove(parts: Sequence[Part], costs: Ints, clock: Clock, on_answer: Callable[[Proof], object]) -> Proof:
    """`costs` has a row for each sum and a column for each variable.

    Each round shares the time left among the parts still open. A proof always starts afresh and runs on one thread, so
    its answer does not depend on when it was found.
    """
    attempts = [_PartProof("unknown")] * len(parts)
    proof = _combined(parts, attempts, costs)
    waiting = list(range(len(parts)))
    while waiting and not clock.expired:
        size_left = sum(len(parts[number].variables) + 1 for number in waiting)
        for number in waiting:
            size = len(parts[number].variables) + 1
            clock.report(f"Proving part {number + 1} of {len(parts)}")
            attempt = _attempt(parts[number], costs[:, parts[number].variables], clock.part(size / size_left))
            if attempt.status == "infeasible":
                return proof._replace(status="infeasible")
            attempts[number] = _better(attempts[number], attempt)
            size_left -= size
        proof = _combined(parts, attempts, costs)
        if proof.status == "feasible":
            on_answer(proof)
        still_waiting = [number for number in waiting if attempts[number].status != "optimal"]
        # The last part had all the time left. If it is open, time is up, though CP-SAT may stop a moment early.
        waiting = [] if waiting[-1] in still_waiting else still_waiting
    return proof


def _attempt(part: Part, costs: Ints, clock: Clock) -> _PartProof:
    model = part.model.clone()
    variables = [model.get_int_var_from_proto_index(index) for index in range(len(part.variables))]
    # Every variable with a cost is a literal or a slack, so none is negative and only literals have negative costs.
    bounds: list[int] = np.minimum(costs, 0).sum(axis=1).tolist()
    stages: list[int | None] = [*np.flatnonzero(costs.any(axis=1)).tolist()] or [None]
    solution = None
    for stage in stages:
        total = 0 if stage is None else cp_model.LinearExpr.weighted_sum(variables, costs[stage].tolist())
        search = minimise(model, total, clock)
        if search.solution is None and solution is None:
            return _PartProof(search.status)
        if search.status == "infeasible":
            raise RuntimeError("The model rules out an answer that is in hand.")
        solution = solution if search.solution is None else search.solution
        assert solution is not None
        if stage is not None and search.bound is not None:
            bounds[stage] = max(bounds[stage], search.bound)
        if search.status != "optimal":
            return _PartProof("feasible", solution, (costs @ solution).tolist(), bounds)
        if stage is not None and stage != stages[-1]:
            model.add(total <= bounds[stage])
            model.proto.clear_solution_hint()
            model.proto.solution_hint.vars.extend(range(len(variables)))
            model.proto.solution_hint.values.extend(solution.tolist())
    return _PartProof("optimal", solution, bounds, bounds)


def _better(old: _PartProof, new: _PartProof) -> _PartProof:
    if old.solution is None or new.status == "optimal":
        return new
    return new if new.solution is not None and list(new.values) <= list(old.values) else old


def _combined(parts: Sequence[Part], attempts: Sequence[_PartProof], costs: Ints) -> Proof:
    solution, gaps = np.zeros(costs.shape[1], dtype=np.int64), np.zeros(len(costs), dtype=np.int64)
    for part, attempt in zip(parts, attempts, strict=True):
        if attempt.solution is not None:
            solution[part.variables] = attempt.solution
            gaps += np.array(attempt.values, dtype=np.int64) - np.array(attempt.bounds, dtype=np.int64)
    statuses = {attempt.status for attempt in attempts}
    status: Status = "unknown" if "unknown" in statuses else "feasible" if "feasible" in statuses else "optimal"
    return Proof(status, solution, gaps.tolist())
