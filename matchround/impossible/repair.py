"""The fewest seats of minimums to give up so that a method has an answer, and what else would do."""

from collections.abc import Mapping
from dataclasses import replace

from matchround.clock import Clock
from matchround.explain.ceiling import PLACES_THE_MOST
from matchround.explain.wording import Wording
from matchround.impossible.alternatives import Alternatives, lowered_minimums, without_minimums
from matchround.impossible.conflict import find_conflict
from matchround.impossible.trials import HAS_ANSWER, status_of, without_fairness
from matchround.market import Rule
from matchround.methods.dispatch import run_method
from matchround.phrases import counted
from matchround.result import Conflict, Repair
from matchround.rules.kind import Effect
from matchround.rules.table import counts, without
from matchround.task import Goal, Task

_LARGE_MARKET = 5000
"""Above so many applications, confirming a repair takes as long as a whole run."""
_SECONDS_FOR_ALTERNATIVES = 15
_SECONDS_FOR_HASTY_ALTERNATIVES = 3


def find_repair(task: Task, conflict: Conflict, *, is_plainly_impossible: bool) -> Repair:
    """Where counting has refuted a large market in a moment, a flow's repair comes back at once, for a run to try."""
    market = task.arrays.market
    is_hasty = is_plainly_impossible and len(task.arrays) > _LARGE_MARKET and task.settings.ties != "admit-all"
    hard = "infeasible"
    if not is_plainly_impossible:
        hard = status_of(market, without_fairness(task.settings), task.clock.part(0.2))
    rules_can_hold = None if hard == "unknown" else hard in HAS_ANSWER
    repair = _lowering(task, is_hasty=is_hasty) if rules_can_hold or _lowering_may_help(task) else None

    clock = Clock(_SECONDS_FOR_HASTY_ALTERNATIVES if is_hasty else _SECONDS_FOR_ALTERNATIVES, task.clock.part(0.7))
    others = Alternatives(market, task.settings, clock)
    dropping = others.dropping(list(map(Rule.parse, conflict.rules)), minimums_suffice=bool(repair and repair.changes))
    alternatives = (*(() if rules_can_hold else others.raising()), *dropping)
    if repair is None:
        advice = _what_else_to_change(task, conflict, rules_can_hold=rules_can_hold)
        repair = Repair([], f"Lowering minimums cannot help. {advice}".strip())
    return repair._replace(alternatives=alternatives, rules_can_hold=rules_can_hold)


def _lowering_may_help(task: Task) -> bool:
    """The hard rules alone show far sooner than the method that it does not."""
    relaxed, settings = without_minimums(task.arrays.market), without_fairness(task.settings)
    return task.settings.ties == "admit-all" or status_of(relaxed, settings, task.clock.part(0.2)) != "infeasible"


def _lowering(task: Task, *, is_hasty: bool) -> Repair | None:
    """None if no lowering helps."""
    words = Wording(task.arrays.market)
    if is_hasty:
        # Imported here so that runs which need no OR-Tools do not wait for it.
        from matchround.search.flow import Network

        if shortfall := Network(task.arrays).least_shortfall():
            return _repair(words, shortfall, "No smaller repair exists. A run will show whether it is enough.")
    settings = replace(task.settings, formulation="auto")
    attempt = run_method(Task(task.arrays, settings, task.clock.part(0.8), Goal.REPAIR))
    if attempt.status == "unknown":
        return Repair([], "Time ran out before a repair was found. Try again with a longer time limit.", proved=False)
    if attempt.status == "infeasible":
        return None
    if attempt.status == "feasible":
        return _repair(words, attempt.given_up, "That works, but time ran out before it was proved to be the smallest.")
    return _repair(words, attempt.given_up)


def _repair(words: Wording, given_up: Mapping[Rule, int], caveat: str = "") -> Repair:
    changes, clause = lowered_minimums(words, given_up)
    message = f"Give up {counted(sum(given_up.values()), 'seat')}: {clause}. {caveat}"
    return Repair(changes, message.strip(), proved=not caveat)


def _what_else_to_change(task: Task, conflict: Conflict, *, rules_can_hold: bool | None) -> str:
    market = task.arrays.market
    bounds, rules = counts(market, *Effect), list(map(Rule.parse, conflict.rules))
    # A quota that is only a minimum would stay as a rule that asks for nothing.
    relaxed = without(without_minimums(market), (r for r, c in bounds.items() if c.lower and c.upper is None))
    if any(rule in bounds and bounds[rule].lower for rule in rules):
        rules = list(map(Rule.parse, find_conflict(relaxed, task.settings, task.clock).rules))
    which = "this rule" if len(rules) == 1 else "one of these rules"
    change = f"Change {which}: {Wording(relaxed).rules(rules)}." if rules else ""
    if not rules_can_hold:
        return change
    unless = ", without the reserved seats and bonuses" if relaxed.reserves or relaxed.bonuses else ""
    other_method = f"a method that promises less, such as {PLACES_THE_MOST}{unless}."
    return f"{change} Or choose {other_method}" if change else f"Choose {other_method}"
