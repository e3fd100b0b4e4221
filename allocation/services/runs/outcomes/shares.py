"""A finished run's shares as rows: see `ShareCount`."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from django.db.models import Count, Q

from allocation.models import Run, ShareCount
from allocation.services.base.bulk import insert_rows
from matchround import Market, Result
from matchround.facts import Outcome, adjusted_shares, headcount


def store_share_counts(run: Run, market: Market, result: Result, outcome: Outcome, teams: Mapping[str, int]) -> None:
    adjustments = _adjustments(market, result)

    def rows() -> Iterator[tuple[Any, ...]]:
        for share in market.shares:
            if share.lower > 0 or share.upper < 1:
                placed, size = headcount(outcome, share)
                is_met = share.lower * size <= placed <= share.upper * size
                words = " ".join(adjustments[share.project, share.type])
                yield run.pk, teams[share.project], share.type, share.lower, share.upper, placed, is_met, words

    insert_rows(ShareCount, ("run", "team", "type", "lower", "upper", "placed", "is_met", "adjustment"), rows())


def share_figures(run: Run) -> dict[str, int]:
    return run.share_counts.aggregate(
        shares=Count("pk"),
        shares_missed=Count("pk", filter=Q(is_met=False)),
        shares_adjusted=Count("pk", filter=~Q(adjustment="")),
    )


def _adjustments(market: Market, result: Result) -> dict[tuple[str, str], list[str]]:
    """An adjustment is to one team's exact mix, so it says nothing of a team whose mix was then changed by hand."""
    applied = {(share.project, share.type): share for share in result.shares or ()}
    messages = defaultdict(list)
    for each in adjusted_shares(market, result):
        if each.size and getattr(applied[each.project, each.type], each.side) * each.size == each.placed:
            messages[each.project, each.type].append(each.message)
    return messages
