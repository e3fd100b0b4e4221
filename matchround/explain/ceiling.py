"""A result that places fewer than its ceiling, in words."""

from matchround.fairness import Fairness
from matchround.market import Market
from matchround.methods.table import METHODS
from matchround.result import Result

PLACES_THE_MOST = "least-envy"
"""The method that reaches a ceiling as fairly as it can be reached."""


def shortfall(market: Market, result: Result) -> str | None:
    """Such as "All 120 can be placed, if some are passed over. This run places 81." None if it is at its ceiling."""
    ceiling, metrics = result.ceiling, result.metrics
    if ceiling is None or metrics is None or ceiling.placed <= metrics["placed"]:
        return None
    wanting = metrics["placed"] + metrics["unplaced"]
    most = f"All {wanting:,}"
    if ceiling.placed < wanting:
        most = f"{'' if ceiling.proved else 'At least '}{ceiling.placed:,} of {wanting:,}"
    cost = "if some are passed over" if _must_pass_over(result) else "though some may then be passed over"
    sentences = [f"{most} can be placed, {cost}.", f"This run places {metrics['placed']:,}."]
    if wanting < metrics["students"]:
        sentences.append("Those who take leftover seats are not counted.")
    if market.reserves or market.bonuses:
        sentences.append("Placing more sets the reserved seats and bonus points aside.")
    return " ".join(sentences)


def _must_pass_over(result: Result) -> bool:
    """Whether it is proved that no assignment without envy places more."""
    size = next((each for each in result.objectives[:1] if each.name == "size"), None)
    only_forbids_envy = METHODS[result.method].fairness in (Fairness.NO_ENVY, Fairness.NO_ENVY_WITHIN_TYPES)
    return only_forbids_envy and size is not None and size.value == size.bound and result.by_hand is None
