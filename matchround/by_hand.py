"""Changing a result by hand, and what that would do."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from matchround.checker import Envy, Outcome, Verdict, check
from matchround.checker.rules import shape_faults
from matchround.errors import InputError, Problem
from matchround.explain.unplaced import explain_unplaced
from matchround.market import Assignment, Market
from matchround.result import Ceiling, Result


class Adjustment(NamedTuple):
    result: Result
    """Never `optimal`, and with no objectives or cutoffs. Its assignment may break rules: see `verdict`."""
    verdict: Verdict
    new_envy: tuple[Envy, ...]


def adjust(market: Market, result: Result, moves: Assignment) -> Adjustment:
    """The result with these students moved to these projects, or to None, and the checker's verdict on that."""
    if result.assignment is None:
        raise InputError.at("result", f"There is nothing to adjust: it is {result.status}, with no assignment.")
    assignment = {**result.assignment, **moves}
    if faults := list(shape_faults(market, assignment)):
        raise InputError(Problem("moves", fault.message) for fault in faults)
    solved = {student: result.assignment[student] for student in moves} | dict(result.by_hand or {})
    adjusted = Result(
        "feasible",
        result.method,
        result.settings,
        assignment,
        bonuses=result.bonuses,
        shares=result.shares,
        resources=result.resources,
        by_hand={student: place for student, place in solved.items() if place != assignment[student]},
    )
    verdict = check(market, adjusted)
    adjusted = replace(adjusted, ceiling=_ceiling_after(result.ceiling, verdict.metrics))
    adjusted = replace(adjusted, metrics=verdict.metrics, unplaced=explain_unplaced(market, adjusted))
    return Adjustment(adjusted, verdict, _new_envy(market, result.assignment, assignment))


def _ceiling_after(ceiling: Ceiling | None, metrics: Mapping[str, Any] | None) -> Ceiling | None:
    """It is the market's, so it still holds, unless the moves broke rules to get above it."""
    return ceiling if ceiling and metrics and metrics["unplaced"] and metrics["placed"] <= ceiling.placed else None


def _new_envy(market: Market, before: Assignment, after: Assignment) -> tuple[Envy, ...]:
    """Only a pair with someone who moved can be new, and the pairs of a whole market can run to millions."""
    moved = {student for student, place in after.items() if before[student] != place}
    old = {envy for envy in Outcome(market, before).envy_pairs() if envy.student in moved}
    pairs = Outcome(market, after).envy_pairs()
    return tuple(envy for envy in pairs if (envy.student in moved or envy.envied in moved) and envy not in old)
