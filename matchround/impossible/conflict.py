"""Shrinks an impossible market's rules to a set that is still impossible, and from which none can be dropped.

Every trial is the method itself on a real, smaller market. Dropping a rule can make a market harder (a project without
its minimum blocks more easily; a student who is unpinned can envy), so trials run until none succeeds.
"""

from collections.abc import Collection

import numpy as np

from matchround.arrays import Arrays
from matchround.clock import Clock
from matchround.explain.wording import Wording
from matchround.impossible.counting import Counting
from matchround.impossible.maximums import lifting, limits, limits_to_blame
from matchround.impossible.trials import (
    HAS_ANSWER,
    SHARE_FOR_ONE_TRIAL,
    WITHOUT_FAIRNESS,
    shrink,
    status_of,
    without_fairness,
)
from matchround.market import Market, Rule
from matchround.methods.table import METHODS
from matchround.phrases import MOST_NAMED, counted, sentence
from matchround.result import Conflict, Status
from matchround.rules.table import IN_CONFLICTS, UPPER, droppable, without
from matchround.settings import Settings


def find_conflict(market: Market, settings: Settings, clock: Clock) -> Conflict:
    """The market must be known to be impossible for this method."""
    trials = _Trials(market, settings, clock)
    rules = droppable(market, IN_CONFLICTS)
    # Counting and flows ignore fairness, and so cut a long list down far faster than the method can.
    if (plain := Counting(Arrays(market, settings.seed), settings.ties).conflict()) is not None:
        rules = plain.rules if trials.status(plain.rules) == "infeasible" else rules
    # Where a whole tie is admitted, no limit is a hard rule.
    hard = lifting(market, limits(market)) if settings.ties == "admit-all" else market
    unfair = trials
    if settings.method != WITHOUT_FAIRNESS:
        unfair = _Trials(hard, without_fairness(settings), clock.part(0.5))
    if fails_anyway := unfair.status(rules) == "infeasible":
        rules = unfair.shrink(rules)
    unfair_rules, rules = rules, trials.shrink(rules)
    is_minimal = all(trials.status([r for r in rules if r != rule]) in HAS_ANSWER for rule in rules)
    if unfair.status(rules) == "infeasible":
        message = _against_any_method(_keeping(hard, rules), rules, settings, clock)
    else:
        message = _against_this_method(_keeping(market, rules), rules, settings, clock)
        if fails_anyway:
            cause = _against_any_method(_keeping(hard, unfair_rules), unfair_rules, settings, clock)
            message += f" No other method has an answer either. {cause}"
    if not is_minimal:
        message += " Time ran out before each of these rules was shown to be part of the cause."
    return Conflict(list(map(str, rules)), message, is_minimal)


def _keeping(market: Market, rules: Collection[Rule]) -> Market:
    return without(market, set(droppable(market, IN_CONFLICTS)).difference(rules))


class _Trials:
    def __init__(self, market: Market, settings: Settings, clock: Clock) -> None:
        self._market = market
        self._settings = settings
        self._clock = clock
        self._known: dict[frozenset[Rule], Status] = {}

    def status(self, rules: list[Rule]) -> Status:
        key = frozenset(rules)
        if key not in self._known and not self._clock.expired:
            clock = self._clock.part(SHARE_FOR_ONE_TRIAL)
            self._known[key] = status_of(_keeping(self._market, key), self._settings, clock)
        return self._known.get(key, "unknown")

    def shrink(self, rules: list[Rule]) -> list[Rule]:
        return shrink(rules, lambda kept: self.status(kept) == "infeasible")


def _against_any_method(market: Market, rules: list[Rule], settings: Settings, clock: Clock) -> str:
    """`market` has only these rules."""
    arrays = Arrays(market, settings.seed)
    if plain := _as_counted(arrays, rules, settings):
        return plain
    blamed = limits_to_blame(market, limits(market), without_fairness(settings), clock)
    demands = _demands(arrays, rules, blamed, with_seats=settings.ties != "admit-all")
    return f"{demands} cannot be met, whatever the method."


def _against_this_method(market: Market, rules: list[Rule], settings: Settings, clock: Clock) -> str:
    arrays = Arrays(market, settings.seed)
    if plain := _as_counted(arrays, rules, settings):
        return plain
    promise = f"the method's guarantee: {METHODS[settings.method].guarantees}"
    # Fairness is about who gets the seats, so it rests on nearly every project's. Those go without saying.
    blamed = limits_to_blame(market, [rule for rule in limits(market) if rule.kind != UPPER], settings, clock)
    if rules:
        return f"{_demands(arrays, rules, blamed)} cannot be met while keeping {promise}"
    cause = _limits_in_words(Wording(market), blamed) if blamed else "No rule is to blame."
    return f"{cause} With these seats and scores, no assignment keeps {promise}"


def _as_counted(arrays: Arrays, rules: list[Rule], settings: Settings) -> str:
    plain = Counting(arrays, settings.ties).conflict()
    return plain.message if plain is not None and set(plain.rules) == set(rules) else ""


def _demands(arrays: Arrays, rules: list[Rule], blamed: list[Rule], *, with_seats: bool = True) -> str:
    """The rules, the limits that they run into, and the subject of a last sentence."""
    words = Wording(arrays.market)
    supply = [
        f"{words.place([arrays.projects[j].id for j in constraint.projects])} has "
        + (f"{counted(int(arrays.upper[list(constraint.projects)].sum()), 'seat')} and " if with_seats else "")
        + counted(len(np.unique(arrays.student[constraint.applications])), "applicant", constraint.who)
        for constraint in (*arrays.limits, *arrays.quotas)
        if constraint.rule in rules and constraint.lower
    ]
    figures = f" ({'; '.join(list(dict.fromkeys(supply))[:4])})" if supply else ""
    stock = "seats, resources and applications" if arrays.market.resources else "seats and applications"
    these = "that" if len(rules) == 1 and not blamed else "all of that"
    stated = [sentence(words.rules(rules)), *([_limits_in_words(words, blamed)] if blamed else [])]
    return f"{' '.join(stated)} With the {stock} there are{figures}, {these}"


def _limits_in_words(words: Wording, blamed: list[Rule]) -> str:
    """The shared ones first, since they are the easiest to overlook."""
    clauses = [words.limit(rule) for rule in sorted(blamed, key=lambda rule: rule.kind == UPPER)]
    if len(clauses) > MOST_NAMED:
        clauses[MOST_NAMED - 1 :] = [f"{len(clauses) - MOST_NAMED + 1} more maximums apply"]
    return sentence("; ".join(clauses))
