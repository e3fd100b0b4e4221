"""Solves a printed formulation whole, with its own objective."""

import numpy as np

from matchround.arrays import NONE, AssignmentVector, Ints
from matchround.methods.stable.answer import Aims
from matchround.methods.stable.contest import EVERYONE, Contest
from matchround.methods.stable.fit import is_stable_only_at_its_optimum
from matchround.methods.stable.printed.equations import one_place_each
from matchround.methods.stable.printed.formulations import FORMULATIONS
from matchround.methods.stable.printed.program import Program
from matchround.search.cpsat_solver import minimise
from matchround.task import Attempt, Task


def solve_as_printed(task: Task, contest: Contest, aims: Aims) -> Attempt:
    name, arrays, clock = task.settings.formulation, task.arrays, task.clock
    formulation = FORMULATIONS[name]
    clock.report(f"Building {name}")
    program = Program(contest, formulation.preprocessing(contest, clock), clock)
    for add in (one_place_each, *formulation.constraints):
        add(program)
    objective = formulation.objective(program)
    clock.report(f"Solving {name}")
    search = minimise(program.model, -objective if task.settings.favour == "projects" else objective, clock)
    if search.solution is None:
        return Attempt(search.status)

    chosen = np.flatnonzero(search.solution[: len(arrays)])
    held = arrays.nobody()
    held[arrays.student[chosen]] = chosen
    if search.status != "optimal" and is_stable_only_at_its_optimum(name):
        return Attempt("unknown", held)
    bars = program.bars(search.solution) if name == "com-hungarian" else _best_rejected(contest, held)
    if search.status == "optimal":
        return aims.attempt(held, bars)
    return aims.attempt(held, bars, search.status, aims.widest_gaps(held))


def _best_rejected(contest: Contest, held: AssignmentVector) -> Ints:
    """The bars, where projects have no limit but their own. Only `reject-all` publishes from them."""
    arrays = contest.arrays
    rejected = np.arange(len(arrays)) < np.where(held == NONE, len(arrays), held)[arrays.student]
    bars = np.full(len(contest.seats), EVERYONE)
    np.maximum.at(bars, arrays.project[rejected], contest.priority[rejected])
    return bars
