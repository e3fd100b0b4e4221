"""The fewest seats of minimums to give up so that a method has an answer."""

from collections.abc import Mapping
from dataclasses import replace

from matchround.explain.wording import Wording
from matchround.impossible.conflict import find_conflict
from matchround.market import Rule
from matchround.methods.dispatch import run_method
from matchround.phrases import counted, listing
from matchround.result import LoweredMinimum, Repair
from matchround.rules.kind import Effect
from matchround.rules.table import counts, with_minimums
from matchround.task import Goal, Task

_LARGE_MARKET = 5000
"""Above so many applications, confirming a repair takes as long as a whole run."""


def find_repair(task: Task, *, is_plainly_impossible: bool) -> Repair:
    """Where counting has refuted a large market in a moment, a flow's repair comes back at once, for a run to try."""
    words = Wording(task.arrays.market)
    is_hasty = is_plainly_impossible and len(task.arrays) > _LARGE_MARKET and task.settings.ties != "admit-all"
    if is_hasty:
        # Imported here so that runs which need no OR-Tools do not wait for it.
        from matchround.search.flow import Network

        if shortfall := Network(task.arrays).least_shortfall():
            return _repair(words, shortfall, "No smaller repair exists. A run will show whether it is enough.")
    settings = replace(task.settings, formulation="auto")
    attempt = run_method(Task(task.arrays, settings, task.clock.part(0.9), Goal.REPAIR))
    if attempt.status == "unknown":
        return Repair([], "Time ran out before a repair was found. Try again with a longer time limit.", proved=False)
    if attempt.status == "infeasible":
        return Repair([], f"Lowering minimums cannot help. {_what_else_to_change(task, words)}")
    if attempt.status == "feasible":
        return _repair(words, attempt.given_up, "That works, but time ran out before it was proved to be the smallest.")
    return _repair(words, attempt.given_up)


def _repair(words: Wording, given_up: Mapping[Rule, int], caveat: str = "") -> Repair:
    changes, steps = [], []
    for rule, seats in sorted(given_up.items()):
        count = words.bounds(rule)
        assert count is not None
        changes.append(LoweredMinimum(str(rule), count.lower, count.lower - seats))
        whose = f" for {count.who} students" if count.who else ""
        steps.append(f"{words.place(count.projects)}{whose} from {count.lower} to {count.lower - seats}")
    message = f"Give up {counted(sum(given_up.values()), 'seat')}: lower the minimum of {listing(steps)}."
    return Repair(changes, f"{message} {caveat}".strip(), proved=not caveat)


def _what_else_to_change(task: Task, words: Wording) -> str:
    minimums = [rule for rule, count in counts(words.market, *Effect).items() if count.lower]
    relaxed = with_minimums(words.market, dict.fromkeys(minimums, 0))
    rules = list(map(Rule.parse, find_conflict(relaxed, task.settings, task.clock).rules))
    other_method = "a method that promises less, such as min-deficiency"
    if not rules:
        return f"Choose {other_method}."
    which = "this rule" if len(rules) == 1 else "one of these rules"
    return f"Change {which}: {Wording(relaxed).rules(rules)}. More seats may also help, or {other_method}."
