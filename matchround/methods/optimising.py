"""The methods that optimise objectives under a kind of fairness: all of the project-allocation paper's but one."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from matchround.arrays import Arrays, AssignmentVector
from matchround.clock import Clock, OutOfTimeError
from matchround.fairness import Fairness
from matchround.methods.deferred_acceptance import defer, reserved_seats
from matchround.methods.proportional.first_answer import first_answer
from matchround.methods.proportional.fit import misfit
from matchround.methods.proportional.groups import Groups
from matchround.methods.resources.start import fair_start
from matchround.methods.table import METHODS
from matchround.search.driver import Search
from matchround.settings import Settings
from matchround.task import Attempt, Task


def run(task: Task) -> Attempt:
    fairness = METHODS[task.settings.method].fairness
    search = Search(task, fairness, partial(_starts, task.arrays, fairness))
    with suppress(OutOfTimeError):
        search.run()
    return search.attempt()


def _starts(arrays: Arrays, fairness: Fairness, clock: Clock) -> Iterator[AssignmentVector]:
    """Deferred acceptance is fair by every notion here, but may miss a rule. Reserves bring it closer to quotas."""
    if arrays.market.resources:
        yield fair_start(arrays, clock.part(0.2))
        return
    level = arrays.level_with_bonuses if arrays.market.bonuses else arrays.level
    may_reserve = fairness in (Fairness.NONE, Fairness.NO_ENVY_WITHIN_TYPES)
    yield defer(arrays, level, reserved_seats(arrays) if may_reserve else {}, clock)
    if arrays.market.shares and not (arrays.fixed or arrays.is_leftover.any() or misfit(arrays.market, Settings())):
        # Within about one student of every share.
        with suppress(OutOfTimeError):
            yield first_answer(Groups(arrays), clock.part(0.2))
