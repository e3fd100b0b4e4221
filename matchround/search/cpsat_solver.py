"""One call of CP-SAT that obeys the run's clock."""

import math
import os
import threading
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from matchround.arrays import Ints
from matchround.clock import Clock
from matchround.cpsat.placement import Expr
from matchround.result import Status
from matchround.search.turns import standing_aside

_POLL_SECONDS = 0.02
LEAN_LP = {
    # The cutoff clauses are what makes the LP tight, so it gets them all at once. General cuts only slow it down.
    "add_lp_constraints_lazily": False,
    "root_lp_iterations": 100_000,
    "cut_level": 0,
    # On these models, the following cost more than they save.
    "symmetry_level": 0,
    "presolve_inclusion_work_limit": 0,
    "max_presolve_iterations": 1,
    "find_big_linear_overlap": False,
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
    solver = cp_model.CpSolver()
    # CP-SAT's own handler of Ctrl-C would abort a worker's process.
    settings = {"num_workers": 1, "linearization_level": 2, "catch_sigint_signal": False, **(parameters or {})}
    for name, value in settings.items():
        if isinstance(value, list):
            getattr(solver.parameters, name).extend(value)
        else:
            setattr(solver.parameters, name, value)
    bounds: list[int] = []

    def note_bound(bound: float) -> None:
        bounds.append(math.ceil(bound - 1e-6))
        if on_bound:
            on_bound(bounds[-1])

    # The response's own bound is 0, not missing, when a search stops before it has one.
    solver.best_bound_callback = note_bound
    finished = threading.Event()

    def watch() -> None:
        """Stands in for CP-SAT's own time limit, which on a busy machine ends a search seconds too early."""
        while not finished.wait(_POLL_SECONDS):
            # A stop that comes before the search has begun is ignored, so it is repeated.
            if clock.expired or is_pointless():
                solver.stop_search()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        with standing_aside():
            code = solver.solve(model, _Relay(on_solution) if on_solution else None)
    finally:
        finished.set()
        watcher.join()
    if code not in _STATUSES:
        raise RuntimeError(f"CP-SAT rejects the model: {model.validate() or solver.solution_info()}")
    status = _STATUSES[code]
    if status == "optimal":
        bounds.append(solver.value(objective))
    solution = (
        np.array(list(solver.response_proto.solution), dtype=np.int64) if status in ("optimal", "feasible") else None
    )
    return Response(status, solution, bounds[-1] if bounds else None)


class _Relay(cp_model.CpSolverSolutionCallback):
    def __init__(self, receive: Callable[[Ints], object]) -> None:
        super().__init__()
        self._receive = receive

    def on_solution_callback(self) -> None:
        self._receive(np.array(list(self.response_proto.solution), dtype=np.int64))
