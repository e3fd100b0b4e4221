"""One run from end to end: count, run the method, check its answer, and explain what falls short."""

import math
from dataclasses import replace

from matchround.arrays import Arrays
from matchround.checker import check
from matchround.clock import Clock
from matchround.errors import CheckFailedError
from matchround.explain.unplaced import explain_unplaced
from matchround.explain.warnings import count_warnings
from matchround.impossible.conflict import find_conflict
from matchround.impossible.counting import Counting
from matchround.impossible.repair import find_repair
from matchround.market import Market
from matchround.methods.deferred_acceptance import defer
from matchround.methods.dispatch import run_method
from matchround.methods.table import METHODS
from matchround.result import NearestMiss, Result
from matchround.settings import Settings
from matchround.task import Outcome, Task

_QUICK_TO_DEFER = 100_000


def run(market: Market, settings: Settings, clock: Clock) -> Result:
    task = Task(Arrays(market, settings.seed), settings, clock)
    is_plainly_impossible = Counting(task.arrays, settings.ties).conflict() is not None
    outcome = Outcome("infeasible") if is_plainly_impossible else run_method(task)
    warnings = (*_setting_warnings(market, settings), *count_warnings(market))
    result = Result(outcome.status, settings.method, settings.to_json(), warnings=warnings)
    if outcome.status == "infeasible":
        clock.report("Finding the rules in conflict")
        conflict = find_conflict(market, settings, clock.part(0.5))
        clock.report("Finding the smallest repair")
        return replace(result, conflict=conflict, repair=find_repair(task, is_plainly_impossible=is_plainly_impossible))
    if outcome.status == "unknown":
        return _with_nearest_miss(result, task, outcome)
    return _checked(result, task, outcome)


def _setting_warnings(market: Market, settings: Settings) -> list[str]:
    warnings = []
    if settings.objectives and settings.objectives[0] not in ("size", *METHODS[settings.method].default_objectives[:1]):
        warnings.append("The objectives do not begin with size, so the best answer may place few students, or nobody.")
    if market.base is not None and "moves" not in settings.objectives:
        warnings.append("The market has a base, but moves is not among the objectives, so the base plays no part.")
    return warnings


def _checked(result: Result, task: Task, outcome: Outcome) -> Result:
    assert outcome.held is not None
    task.clock.report("Checking the answer")
    market = task.arrays.market
    result = replace(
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
    verdict = check(market, result)
    if not verdict.ok:
        raise CheckFailedError(" ".join(fault.message for fault in verdict.faults))
    if result.status == "optimal" and not result.repeatable:
        note = "Time ran out while settling equally good answers: this one is best, but a rerun may give another."
        result = replace(result, warnings=(*result.warnings, note))
    result = replace(result, metrics=verdict.metrics)
    return replace(result, unplaced=explain_unplaced(market, result))


def _with_nearest_miss(result: Result, task: Task, outcome: Outcome) -> Result:
    """The method's best attempt, or failing that the stable assignment that heeds nothing but seats."""
    note = "The run ended before it found an answer. That does not mean that there is none: allow more time."
    result = replace(result, warnings=(note, *result.warnings))
    held = outcome.held
    if held is None and len(task.arrays) <= _QUICK_TO_DEFER:
        held = defer(task.arrays, task.arrays.level, {}, Clock(math.inf))
    if held is None:
        return result
    assignment = task.arrays.assignment(held)
    attempt = replace(
        result, status="feasible", assignment=assignment, bonuses=outcome.bonuses, resources=outcome.resources
    )
    faults = check(task.arrays.market, attempt).faults
    return replace(result, nearest_miss=NearestMiss(assignment, [fault.message for fault in faults]))
