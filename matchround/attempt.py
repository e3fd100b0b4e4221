"""A method's attempt at a market: its answer, not yet checked, or else the conflict or the nearest miss."""

import math
from dataclasses import replace

from matchround.arrays import Arrays
from matchround.checker import check
from matchround.clock import Clock
from matchround.impossible.conflict import find_conflict
from matchround.impossible.counting import Counting
from matchround.impossible.repair import find_repair
from matchround.market import Market
from matchround.methods.deferred_acceptance import defer
from matchround.methods.dispatch import run_method
from matchround.result import NearestMiss, Result
from matchround.settings import Settings
from matchround.task import Outcome, Task

_QUICK_TO_DEFER = 100_000


def attempt(market: Market, settings: Settings, clock: Clock) -> Result:
    task = Task(Arrays(market, settings.seed), settings, clock)
    is_plainly_impossible = Counting(task.arrays, settings.ties).conflict() is not None
    outcome = Outcome("infeasible") if is_plainly_impossible else run_method(task)
    result = Result(outcome.status, settings.method, settings.to_json())
    if outcome.status == "infeasible":
        clock.report("Finding the rules in conflict")
        conflict = find_conflict(market, settings, clock.part(0.5))
        clock.report("Finding the smallest repair")
        return replace(result, conflict=conflict, repair=find_repair(task, is_plainly_impossible=is_plainly_impossible))
    if outcome.status == "unknown":
        note = "The run ended before it found an answer. That does not mean that there is none: allow more time."
        return replace(result, warnings=(note,), nearest_miss=_nearest_miss(result, task.arrays, outcome))
    assert outcome.held is not None
    return replace(
        result,
        assignment=task.arrays.assignment(outcome.held),
        objectives=outcome.objectives,
        bonuses=outcome.bonuses,
        cutoffs=outcome.cutoffs,
        shares=outcome.shares,
        fractional=outcome.fractional,
        resources=outcome.resources,
        repeatable=outcome.repeatable,
    )


def _nearest_miss(result: Result, arrays: Arrays, outcome: Outcome) -> NearestMiss | None:
    """The method's best try, or failing that the stable assignment that heeds nothing but seats."""
    held = outcome.held
    if held is None and len(arrays) <= _QUICK_TO_DEFER:
        held = defer(arrays, arrays.level, {}, Clock(math.inf))
    if held is None:
        return None
    assignment = arrays.assignment(held)
    as_answer = replace(
        result, status="feasible", assignment=assignment, bonuses=outcome.bonuses, resources=outcome.resources
    )
    return NearestMiss(assignment, [fault.message for fault in check(arrays.market, as_answer).faults])
