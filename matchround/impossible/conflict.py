"""Shrinks an impossible market's rules to a set that is still impossible, and from which none can be dropped.

Every trial is the method itself on a real, smaller market. Dropping a rule can make a market harder (a project without
its minimum blocks more easily; a student who is unpinned can envy), so trials run until none succeeds.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from matchround.arrays import Arrays
from matchround.clock import Clock
from matchround.explain.wording import Wording
from matchround.impossible.counting import Counting
from matchround.market import Market, Rule
from matchround.methods.dispatch import run_method
from matchround.methods.table import METHODS
from matchround.phrases import counted, sentence
from matchround.result import Conflict, Status
from matchround.rules.table import IN_CONFLICTS, droppable, without
from matchround.settings import Settings
from matchround.task import Goal, Task

_SHARE_FOR_ONE_TRIAL = 0.3


def find_conflict(market: Market, settings: Settings, clock: Clock) -> Conflict:
    """The market must be known to be impossible for this method."""
    trials = _Trials(market, settings, clock)
    rules = droppable(market, IN_CONFLICTS)
    # Counting and flows ignore fairness, and so cut a long list down far faster than the method can.
    if (plain := Counting(Arrays(market, settings.seed), settings.ties).conflict()) is not None:
        rules = plain.rules if trials.status(plain.rules) == "infeasible" else rules
    unfair = _Trials(market, Settings("best-ranks", seed=settings.seed), clock.part(0.5))
    if settings.ties != "admit-all" and unfair.status(rules) == "infeasible":
        rules = unfair.shrink(rules)
    rules = trials.shrink(rules)
    is_minimal = all(trials.status([r for r in rules if r != rule]) in ("optimal", "feasible") for rule in rules)
    blames_fairness = settings.ties == "admit-all" or unfair.status(rules) != "infeasible"
    message = _describe(_keeping(market, rules), rules, settings, blames_fairness=blames_fairness)
    if not is_minimal:
        message += " Time ran out before each of these rules was shown to be part of the cause."
    return Conflict(list(map(str, rules)), message, is_minimal)


def _keeping(market: Market, rules: Collection[Rule]) -> Market:
    return without(market, set(droppable(market, IN_CONFLICTS)).difference(rules))


class _Trials:
    def __init__(self, market: Market, settings: Settings, clock: Clock) -> None:
        self._market = market
        self._settings = replace(settings, formulation="auto")
        self._clock = clock
        self._known: dict[frozenset[Rule], Status] = {}

    def status(self, rules: list[Rule]) -> Status:
        key = frozenset(rules)
        if key not in self._known and not self._clock.expired:
            arrays = Arrays(_keeping(self._market, key), self._settings.seed)
            if Counting(arrays, self._settings.ties).conflict() is not None:
                self._known[key] = "infeasible"
            else:
                task = Task(arrays, self._settings, self._clock.part(_SHARE_FOR_ONE_TRIAL), Goal.ANY)
                self._known[key] = run_method(task).status
        return self._known.get(key, "unknown")

    def shrink(self, rules: list[Rule]) -> list[Rule]:
        if self.status([]) == "infeasible":
            return []
        size = max(1, len(rules) // 2)
        while True:
            before, start = len(rules), 0
            while start < len(rules):
                if self.status(rest := rules[:start] + rules[start + size :]) == "infeasible":
                    rules = rest
                else:
                    start += size
            if size == 1 and len(rules) == before:
                return rules
            size = max(1, size // 2)


def _describe(market: Market, rules: list[Rule], settings: Settings, *, blames_fairness: bool) -> str:
    promise = f"the method's guarantee: {METHODS[settings.method].guarantees}"
    if not rules:
        return f"No rule is to blame. With these seats and scores, no assignment keeps {promise}"
    arrays, words = Arrays(market, settings.seed), Wording(market)
    plain = Counting(arrays, settings.ties).conflict()
    if plain is not None and set(plain.rules) == set(rules):
        return plain.message
    these = "that" if len(rules) == 1 else "all of that"
    supply = [
        f"{words.place([arrays.projects[j].id for j in constraint.projects])} has "
        f"{counted(int(arrays.upper[list(constraint.projects)].sum()), 'seat')} and "
        f"{counted(len(np.unique(arrays.student[constraint.applications])), 'applicant', constraint.who)}"
        for constraint in (*arrays.limits, *arrays.quotas)
        if constraint.rule in rules and constraint.lower
    ]
    figures = f" ({'; '.join(list(dict.fromkeys(supply))[:4])})" if supply else ""
    stock = "seats, resources and applications" if market.resources else "seats and applications"
    cause = f"cannot be met while keeping {promise}" if blames_fairness else "cannot be met, whatever the method."
    return f"{sentence(words.rules(rules))} With the {stock} there are{figures}, {these} {cause}"
