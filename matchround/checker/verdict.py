"""`check`: everything is derived again from the market and the assignment."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from matchround.checker.claims import metric_faults, objective_faults, objective_values
from matchround.checker.fairness import blocking_faults, bonus_faults, envy_faults
from matchround.checker.fault import Fault
from matchround.checker.metrics import measure
from matchround.checker.outcome import Outcome
from matchround.checker.proportional import proportional_faults, share_objective_values
from matchround.checker.reserved_seats import reserved_seat_faults
from matchround.checker.resources import ResourceAudit
from matchround.checker.rules import hard_rule_faults, shape_faults
from matchround.checker.shares import hard_share_faults
from matchround.checker.stable import stable_faults
from matchround.errors import InputError
from matchround.formats.result_json import parse_result
from matchround.market import Market
from matchround.result import Result


@dataclass(frozen=True)
class Verdict:
    faults: tuple[Fault, ...]
    metrics: Mapping[str, Any] | None = None
    """None where there is no assignment of this market to measure."""

    @property
    def ok(self) -> bool:
        return not self.faults

    def to_json(self) -> dict[str, Any]:
        return {"ok": self.ok, "faults": [fault._asdict() for fault in self.faults], "metrics": self.metrics}


def check(market: Market, result: Result | dict[str, Any]) -> Verdict:
    """Whether the result's method allows its assignment, and its figures are true. Optimality is not proved again."""
    if not isinstance(result, Result):
        result = parse_result(result)
    if result.assignment is None:
        return Verdict(
            (Fault("assignment", f"There is nothing to check: the result is {result.status}, with no assignment."),)
        )
    if faults := tuple(shape_faults(market, result.assignment)):
        return Verdict(faults)
    resources = ResourceAudit(market, result, result.assignment)
    outcome = resources.outcome
    metrics = measure(outcome) | resources.metrics()
    stable = result.method == "stable"
    ties = _setting(result, "ties", "lottery", "reject-all", "admit-all") if stable else None
    worst_for_students = stable and _setting(result, "favour", "students", "projects") == "projects"
    bonuses = (market.bonuses or result.bonuses or ()) if result.method == "type-scores" else None
    values = objective_values(metrics, bonuses) | share_objective_values(market, result)
    faults = (
        *_fit_faults(market, result),
        *hard_rule_faults(outcome, last_tie_may_exceed=ties == "admit-all"),
        *resources.faults(),
        *hard_share_faults(outcome, result),
        *_fairness_faults(outcome, result, ties),
        *objective_faults(result, values, reverse=worst_for_students),
        *metric_faults(result.metrics, metrics),
    )
    return Verdict(faults, metrics)


def _setting(result: Result, name: str, default: str, *others: str) -> str:
    value = result.settings.get(name, default)
    if value != default and value not in others:
        raise InputError.at(f"settings.{name}", f"{value!r} is not one of {', '.join([default, *others])}.")
    return str(value)


def _fit_faults(market: Market, result: Result) -> Iterator[Fault]:
    """The result's parts belong together, and its method ignores no rule of the market."""
    if result.status not in ("optimal", "feasible"):
        yield Fault("status", f"A result that is {result.status} has no assignment.")
    for rule, present, method in (
        ("reserves", market.reserves, "reserved-seats"),
        ("bonuses", market.bonuses or result.bonuses, "type-scores"),
        ("cutoffs", result.cutoffs, "stable"),
    ):
        if present and result.method != method:
            yield Fault(rule, f"{result.method} cannot honour {rule}. Only {method} does.")


def _fairness_faults(outcome: Outcome, result: Result, ties: str | None) -> Iterator[Fault]:
    market, seed = outcome.market, str(result.settings.get("seed", 0))
    match result.method:
        case "weakly-stable":
            yield from blocking_faults(outcome)
        case "envy-free":
            yield from envy_faults(outcome, within_type=True)
            yield from envy_faults(outcome, within_type=False)
        case "cwtefm" | "min-def-cwtefm":
            yield from envy_faults(outcome, within_type=True)
        case "type-scores":
            yield from bonus_faults(market, result.bonuses)
            yield from blocking_faults(Outcome(market, outcome.assignment, market.bonuses or result.bonuses or ()))
        case "reserved-seats":
            yield from reserved_seat_faults(outcome, seed)
        case "stable":
            assert ties is not None
            yield from stable_faults(outcome, ties, seed, result.cutoffs)
        case "proportional":
            yield from proportional_faults(outcome, result, seed)
        case "min-deficiency" | "almost-stable" | "best-ranks":
            pass
        case "sd" | "acda" | "ada" | "svda":
            pass  # The audit of resources runs them again.
        case _:
            raise InputError.at("method", f"{result.method!r} is not a method.")
