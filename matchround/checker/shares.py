"""Shares as bounds that an assignment must meet: the market's own, or the ones that `proportional` adjusted."""

from collections.abc import Iterable, Iterator

from matchround.checker.fault import Fault
from matchround.checker.outcome import Outcome
from matchround.checker.resources.replay import MECHANISMS
from matchround.market import Market, Share, Student
from matchround.result import Result


def has_label(student: Student, label: str) -> bool:
    return student.type == label or label in student.tags


def headcount(outcome: Outcome, share: Share) -> tuple[int, int]:
    """How many at the share's project are of its type, and how many are there in all."""
    holders = outcome.holders[share.project]
    return sum(has_label(holder, share.type) for holder in holders), len(holders)


def unmet_share_faults(outcome: Outcome, shares: Iterable[Share]) -> Iterator[Fault]:
    """An empty project meets every share."""
    for share in shares:
        count, size = headcount(outcome, share)
        found = f"{count} of the {size} placed at {outcome.project_name(share.project)} are {share.type}"
        if count < share.lower * size:
            yield Fault(share.rule, f"{found}, below the lower share of {share.lower}.")
        if count > share.upper * size:
            yield Fault(share.rule, f"{found}, above the upper share of {share.upper}.")


def hard_share_faults(outcome: Outcome, result: Result) -> Iterator[Fault]:
    """For every method but `proportional`, the market's shares are hard rules."""
    if result.method != "proportional":
        yield from _misfit_faults(outcome.market, result)
        yield from unmet_share_faults(outcome, outcome.market.shares)


def _misfit_faults(market: Market, result: Result) -> Iterator[Fault]:
    if market.shares and result.method in MECHANISMS:
        yield Fault("shares", f"{result.method} cannot honour shares.")
    if result.shares or result.fractional:
        yield Fault(
            "shares", f"{result.method} adjusts no share and has no fractional matching. Only proportional does."
        )
