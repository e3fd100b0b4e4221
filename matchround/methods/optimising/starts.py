"""Fair assignments to start from. They may miss rules."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from matchround.arrays import NONE, Arrays, AssignmentVector, Ints
from matchround.clock import Clock, OutOfTimeError
from matchround.fairness import Fairness
from matchround.methods.deferred_acceptance import Reserves, defer, reserved_seats
from matchround.methods.proportional.first_answer import first_answer
from matchround.methods.proportional.fit import misfit
from matchround.methods.proportional.groups import Groups
from matchround.methods.resources.start import fair_start
from matchround.settings import Settings


def starts(arrays: Arrays, fairness: Fairness, clock: Clock) -> Iterator[AssignmentVector]:
    """Deferred acceptance is fair by every measure here, but may miss a rule. Reserves bring it closer to quotas."""
    if arrays.market.resources:
        yield fair_start(arrays, clock.part(0.2))
        return
    level = arrays.level_with_bonuses if arrays.market.bonuses else arrays.level
    may_reserve = fairness in (Fairness.NONE, Fairness.NO_ENVY_WITHIN_TYPES)
    yield _defer_and_close(arrays, level, reserved_seats(arrays) if may_reserve else {}, clock)
    if arrays.market.shares and not (arrays.fixed or arrays.is_leftover.any() or misfit(arrays.market, Settings())):
        # Within about one student of every share.
        with suppress(OutOfTimeError):
            yield first_answer(Groups(arrays), clock.part(0.2))


def _defer_and_close(arrays: Arrays, level: Ints, reserves: Reserves, clock: Clock) -> AssignmentVector:
    """Closes the emptiest of the projects that miss their minimum, a few at a time, so that the others fill.

    A load above its maximum loses the seat of its weakest student.
    """
    seats = arrays.upper - arrays.fixed_count
    while True:
        held = defer(arrays, level, reserves, clock, seats=seats)
        sizes = np.bincount(arrays.project[held[held != NONE]], minlength=len(seats))
        if len(overworked := _weakest_of_overloaded(arrays, level, held)):
            seats[overworked] = sizes[overworked] - 1
            continue
        short = np.flatnonzero(arrays.may_close & (sizes < arrays.lower) & (sizes > 0))
        if not len(short):
            return held
        hopes = np.bincount(arrays.project, minlength=len(seats))[short]
        seats[short[np.lexsort((hopes, sizes[short]))[: 1 + len(short) // 8]]] = 0


def _weakest_of_overloaded(arrays: Arrays, level: Ints, held: AssignmentVector) -> Ints:
    """Their projects."""
    loads, projects = arrays.workloads, []
    for load, size in zip(loads.each, loads.steps(held).tolist(), strict=True):
        if load.upper is not None and size > load.upper:
            applications = loads.applications(load.projects)
            holders = applications[held[arrays.student[applications]] == applications]
            projects += arrays.project[holders[np.argsort(level[holders])[:1]]].tolist()
    return np.array(projects, dtype=np.int64)
