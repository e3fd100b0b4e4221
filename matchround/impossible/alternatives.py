"""Repairs that do not only lower minimums: they raise maximums, or drop pins, promises and groups."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

from matchround.arrays import Arrays
from matchround.clock import Clock, OutOfTimeError
from matchround.explain.wording import Wording
from matchround.impossible.counting import Counting
from matchround.impossible.maximums import least_raise, lifting, limits
from matchround.impossible.trials import HAS_ANSWER, SHARE_FOR_ONE_TRIAL, shrink, status_of, without_fairness
from matchround.market import Market, Rule
from matchround.methods.dispatch import run_method
from matchround.phrases import amount, counted, listing
from matchround.result import Alternative, LoweredMinimum, RaisedMaximum, Status
from matchround.rules.table import ABOUT_STUDENTS, UPPER, droppable, maximums, minimums, with_minimums, without
from matchround.settings import Settings
from matchround.task import Goal, Task

_MOST_DROPS_OFFERED = 6
_UNTRIED = " The rules can then be met. A run will show whether this method has an answer."


def lowered_minimums(words: Wording, given_up: Mapping[Rule, int]) -> tuple[list[LoweredMinimum], str]:
    """The changes, and a clause that begins with "lower"."""
    changes, steps, present = [], [], minimums(words.market)
    for rule, seats in sorted(given_up.items()):
        before, after = present[rule], max(present[rule] - seats, 0)
        changes.append(LoweredMinimum(str(rule), before, after))
        steps.append(f"{words.bound(rule)} from {amount(before)} to {amount(after)}")
    return changes, f"lower the minimum of {listing(steps)}"


def without_minimums(market: Market) -> Market:
    return with_minimums(market, dict.fromkeys(minimums(market), 0))


class Alternatives:
    """For a market on which the method has no answer. Each that is found has been tried with the method itself."""

    def __init__(self, market: Market, settings: Settings, clock: Clock) -> None:
        self._market = market
        self._settings = replace(settings, formulation="auto")
        self._clock = clock
        self._words = Wording(market)

    def raising(self) -> Iterator[Alternative]:
        """The fewest seats to add so that the hard rules hold. A project without seats is closed, and stays so."""
        market, present = self._market, maximums(self._market)
        raisable = {rule for rule, upper in present.items() if upper or rule.kind != UPPER}
        if self._settings.ties == "admit-all":
            # A tie can pass any limit, so only the method can say whether one is in the way.
            market = lifting(market, limits(market))
            raisable -= set(limits(market))
        if Counting(Arrays(lifting(market, raisable), self._settings.seed), self._settings.ties).conflict():
            return
        with suppress(OutOfTimeError):
            uppers, is_least = least_raise(market, raisable, self._settings.seed, self._clock.part(0.5))
            changes = sorted(uppers.items())
            seats = int(sum(upper - present[rule] for rule, upper in changes))
            steps = [
                f"{self._words.maximum(rule)} from {amount(present[rule])} to {amount(upper)}"
                for rule, upper in changes
            ]
            message = f"Add {counted(seats, 'seat')}: raise {listing(steps)}."
            message += "" if is_least else " Time ran out before that was proved to be the fewest."
            raised = [RaisedMaximum(str(rule), present[rule], upper) for rule, upper in changes]
            if raised:
                yield from self._tried(Alternative(raised, [], [], message))

    def dropping(self, in_conflict: Sequence[Rule], *, minimums_suffice: bool) -> list[Alternative]:
        """Each rule of the conflict whose dropping is enough. Failing that, several, with lower minimums if need be."""
        rules = droppable(self._market, ABOUT_STUDENTS)
        suspects = [rule for rule in rules if rule in in_conflict]
        found: list[Alternative] = []
        for rule in suspects:
            if len(found) < _MOST_DROPS_OFFERED:
                found += self._tried(self._drop([rule]))
        if found or not rules or (minimums_suffice and not suspects):
            return found
        if fewest := self._fewest(self._market, rules):
            return [self._drop(fewest)]
        return [] if minimums_suffice else list(self._dropping_and_lowering(rules))

    def _dropping_and_lowering(self, rules: list[Rule]) -> Iterator[Alternative]:
        if fewest := self._fewest(without_minimums(self._market), rules):
            arrays = Arrays(without(self._market, fewest), self._settings.seed)
            attempt = run_method(Task(arrays, self._settings, self._clock.part(), Goal.REPAIR))
            if attempt.status in HAS_ANSWER:
                yield self._drop(fewest, attempt.given_up)

    def _fewest(self, market: Market, rules: list[Rule]) -> list[Rule]:
        """Rules to drop, of which none can stay. Empty if dropping all is not known to be enough."""

        @cache
        def helps(dropped: frozenset[Rule]) -> bool:
            return self._status(without(market, dropped), self._settings) in HAS_ANSWER

        return shrink(rules, lambda dropped: helps(frozenset(dropped))) if helps(frozenset(rules)) else []

    def _drop(self, rules: list[Rule], given_up: Mapping[Rule, int] | None = None) -> Alternative:
        lowered, clause = lowered_minimums(self._words, given_up or {})
        message = f"Drop the {'rule' if len(rules) == 1 else 'rules'} that {self._words.rules(rules)}."
        return Alternative([], list(map(str, rules)), lowered, f"{message} Also {clause}." if lowered else message)

    def _tried(self, alternative: Alternative) -> Iterator[Alternative]:
        changed = alternative.apply(self._market)
        status = self._status(changed, self._settings)
        if status in HAS_ANSWER:
            yield alternative
        elif status == "unknown" and self._status(changed, without_fairness(self._settings)) in HAS_ANSWER:
            yield alternative._replace(message=alternative.message + _UNTRIED, proved=False)

    def _status(self, market: Market, settings: Settings) -> Status:
        return status_of(market, settings, self._clock.part(SHARE_FOR_ONE_TRIAL))
