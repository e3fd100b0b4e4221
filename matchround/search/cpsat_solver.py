"""One call of CP-SAT that obeys the run's clock."""

import math
import os
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from matchround.arrays import Ints
from matchround.clock import Clock
from matchround.cpsat.placement import Expr
from matchround.result import Status
from matchround.search.linear.reading import domains
from matchround.search.parameters import LEAN_LP
from matchround.search.turns import watched

_PROBING = LEAN_LP | {
    "stop_after_presolve": True,
    "keep_all_feasible_solutions_in_presolve": True,
    "fill_tightened_domains_in_response": True,
}
_STATUSES: dict[Any, Status] = {
    cp_model.OPTIMAL: "optimal",
    cp_model.FEASIBLE: "feasible",
    cp_model.INFEASIBLE: "infeasible",
    cp_model.UNKNOWN: "unknown",
}


class Response(NamedTuple):
    status: Status
    solution: Ints | None
    """Every variable's value, by its index."""
    bound: int | None
    """No solution has a lower objective."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def minimise(
    model: cp_model.CpModel,
    objective: Expr,
    clock: Clock,
    *,
    parameters: Mapping[str, Any] | None = None,
    on_solution: Callable[[Ints], object] | None = None,
    on_bound: Callable[[int], object] | None = None,
    is_pointless: Callable[[], bool] = lambda: False,
) -> Response:
    """One worker with the full LP, unless `parameters` say otherwise."""
    if clock.expired:
        return Response("unknown", None, None)
    model.minimize(objective)
    solver = _solver(parameters or {})
    bounds: list[int] = []

    def note_bound(bound: float) -> None:
        bounds.append(math.ceil(bound - 1e-6))
        if on_bound:
            on_bound(bounds[-1])

    # The response's own bound is 0, not missing, when a search stops before it has one.
    solver.best_bound_callback = note_bound
    status = _solve(solver, model, clock, is_pointless, _Relay(on_solution) if on_solution else None)
    if status == "optimal":
        bounds.append(solver.value(objective))
    solution = (
        np.array(list(solver.response_proto.solution), dtype=np.int64) if status in ("optimal", "feasible") else None
    )
    return Response(status, solution, bounds[-1] if bounds else None)


def probe(model: cp_model.CpModel, clock: Clock) -> tuple[Ints, Ints] | None:
    """Bounds that every solution keeps, for each variable. None if there is no solution."""
    solver = _solver(_PROBING)
    if _solve(solver, model, clock, lambda: False, None) == "infeasible":
        return None
    clock.check()
    return domains(solver.response_proto.tightened_variables or model.proto.variables)


def _solver(parameters: Mapping[str, Any]) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    # CP-SAT's own handler of Ctrl-C would abort a worker's process.
    settings = {"num_workers": 1, "linearization_level": 2, "catch_sigint_signal": False, **parameters}
    for name, value in settings.items():
        if isinstance(value, list):
            getattr(solver.parameters, name).extend(value)
        else:
            setattr(solver.parameters, name, value)
    return solver


def _solve(
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    clock: Clock,
    is_pointless: Callable[[], bool],
    relay: "_Relay | None",
) -> Status:
    with watched(clock, is_pointless, solver.stop_search):
        code = solver.solve(model, relay)
    if code not in _STATUSES:
        raise RuntimeError(f"CP-SAT rejects the model: {model.validate() or solver.solution_info()}")
    return _STATUSES[code]


class _Relay(cp_model.CpSolverSolutionCallback):
    def __init__(self, receive: Callable[[Ints], object]) -> None:
        super().__init__()
        self._receive = receive

    def on_solution_callback(self) -> None:
        self._receive(np.array(list(self.response_proto.solution), dtype=np.int64))
