"""The two papers' ways to fix applications before solving."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]

from matchround.clock import Clock
from matchround.cpsat.scope import Scope
from matchround.methods.stable.contest import Contest, run_starts


def nothing(contest: Contest, clock: Clock) -> Scope:
    return Scope.whole(contest.arrays)


def by_lemmas(contest: Contest, clock: Clock) -> Scope:
    """Lemmas 3 and 4, for one round, as in the paper's experiments."""
    arrays, entries, is_first = contest.arrays, contest.entries, run_starts(contest.arrays.student)
    chosen_from_all = contest.project_bars(contest.bars_for(entries.where(contest.student_starts(entries))))
    scope = Scope.whole(arrays)
    scope.must_place[arrays.student[is_first & (contest.priority > chosen_from_all[arrays.project])]] = True
    scope.allowed[~is_first & scope.must_place[arrays.student]] = False
    for project, applications in enumerate(arrays.by_project):
        firsts = np.sort(contest.priority[applications[is_first[applications]]])
        if contest.ties == "admit-all":
            rivals = len(firsts) - np.searchsorted(firsts, contest.priority[applications], "right")
        else:
            rivals = len(firsts) - np.searchsorted(firsts, contest.priority[applications]) - is_first[applications]
        scope.allowed[applications[rivals >= contest.seats[arrays.limits_of[project]].min()]] = False
    return scope


def by_filtering(contest: Contest, clock: Clock) -> Scope:
    scope = Scope.whole(contest.arrays)
    for ruled_out in filtering_rounds(contest, clock):
        scope.allowed[ruled_out] = False
    return scope


def filtering_rounds(contest: Contest, clock: Clock) -> Iterator[list[int]]:
    """The applications, round by round, that the linear relaxation of OEF-IP cannot set to 1."""
    solver, x = _relaxation(contest, clock)
    remaining = dict(enumerate(x))
    while True:
        ruled_out = []
        for application, variable in list(remaining.items()):
            clock.check()
            solver.SetTimeLimit(1 + int(min(clock.remaining, 3600) * 1000))
            variable.SetLb(1)
            is_impossible = solver.Solve() == solver.INFEASIBLE
            variable.SetBounds(0, int(not is_impossible))
            if is_impossible:
                ruled_out.append(application)
                del remaining[application]
        if not ruled_out:
            return
        yield ruled_out


def _relaxation(contest: Contest, clock: Clock) -> tuple[pywraplp.Solver, list[pywraplp.Variable]]:
    """(1), (2) and (4) of the equal-treatment paper. Stating (4) through one variable for each score allows the same
    fractional assignments, in linear size."""
    arrays, priority = contest.arrays, contest.priority.tolist()
    solver = pywraplp.Solver.CreateSolver("GLOP")
    # Each probe moves one bound, so the dual simplex can start from the last basis.
    solver.SetSolverSpecificParametersAsString("use_preprocessing: false use_dual_simplex: true")
    x = [solver.NumVar(0, 1, "") for _ in range(len(arrays))]
    for start, end in pairwise(arrays.first.tolist()):
        solver.Add(solver.Sum(x[start:end]) <= 1)
    for own, upper in zip(arrays.by_project, arrays.upper.tolist(), strict=True):
        applications = own.tolist()
        solver.Add(solver.Sum(x[a] for a in applications) <= upper)
        passes = {level: solver.NumVar(0, 1, "") for level in sorted({priority[a] for a in applications})}
        for lower, higher in pairwise(passes.values()):
            solver.Add(lower <= higher)
        for a in applications:
            clock.check()
            solver.Add(x[a] <= passes[priority[a]])
            solver.Add(passes[priority[a]] <= solver.Sum(x[arrays.first[arrays.student[a]] : a + 1]))
    return solver, x
