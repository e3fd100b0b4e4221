"""The fewest seats of minimums to give up so that a method has an answer."""

from dataclasses import replace

from matchround.explain.wording import Wording, counted, listing
from matchround.impossible.conflict import find_conflict
from matchround.impossible.rule_sets import without_minimums
from matchround.methods.dispatch import run_method
from matchround.result import LoweredMinimum, Repair
from matchround.task import Goal, Task


def find_repair(task: Task) -> Repair:
    settings = replace(task.settings, formulation="auto")
    outcome = run_method(Task(task.arrays, settings, task.clock.part(0.9), Goal.REPAIR))
    if outcome.status == "unknown":
        return Repair([], "Time ran out before a repair was found. Try again with a longer time limit.", proved=False)
    words = Wording(task.arrays.market)
    if outcome.status == "infeasible":
        return Repair([], f"Lowering minimums cannot help. {_what_else_to_change(task, words)}")
    changes, steps = [], []
    for rule, seats in sorted(outcome.given_up.items()):
        quota = words.bounds(rule)
        assert quota is not None
        changes.append(LoweredMinimum(rule, quota.lower, quota.lower - seats))
        whose = f" for {quota.who} students" if quota.who else ""
        steps.append(f"{words.place(quota.projects)}{whose} from {quota.lower} to {quota.lower - seats}")
    message = f"Give up {counted(sum(outcome.given_up.values()), 'seat')}: lower the minimum of {listing(steps)}."
    if outcome.status != "optimal":
        message += " That works, but time ran out before it was proved to be the smallest repair."
    return Repair(changes, message, proved=outcome.status == "optimal")


def _what_else_to_change(task: Task, words: Wording) -> str:
    relaxed = without_minimums(words.market)
    rules = find_conflict(relaxed, task.settings, task.clock).rules
    other_method = "a method that promises less, such as min-deficiency"
    if not rules:
        return f"Choose {other_method}."
    which = "this rule" if len(rules) == 1 else "one of these rules"
    return f"Change {which}: {Wording(relaxed).rules(rules)}. More seats may also help, or {other_method}."
