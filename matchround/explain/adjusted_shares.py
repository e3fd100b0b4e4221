"""Each share that `proportional` had to adjust, in plain words."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Literal, NamedTuple

from matchround.checker import Outcome
from matchround.checker.shares import headcount
from matchround.explain.wording import Wording
from matchround.market import Market
from matchround.phrases import percent
from matchround.result import Result

Side = Literal["lower", "upper"]


class AdjustedShare(NamedTuple):
    project: str
    type: str
    side: Side
    placed: int
    """Of this type."""
    size: int
    is_missed: bool
    """False where the team is inside the share as asked, but so close to it that it counts as reached."""
    message: str


def adjusted_shares(market: Market, result: Result) -> list[AdjustedShare]:
    """For a result that has passed the checker, in the order of the market's shares."""
    return list(_adjusted(market, result)) if result.shares and result.assignment is not None else []


def _adjusted(market: Market, result: Result) -> Iterator[AdjustedShare]:
    outcome, words = Outcome(market, result.assignment or {}), Wording(market)
    applied = {(share.project, share.type): share for share in result.shares or ()}
    for share in market.shares:
        after = applied.get((share.project, share.type), share)
        sides: list[tuple[Side, Fraction, Fraction]] = [
            ("lower", share.lower, after.lower),
            ("upper", share.upper, after.upper),
        ]
        for side, asked, actual in sides:
            if actual == asked:
                continue
            placed, size = headcount(outcome, share)
            is_missed = actual < asked if side == "lower" else actual > asked
            message = (
                f"At {words.project(share.project)}, {share.type} students are {placed:,} of {size:,} "
                f"({percent(actual)}), {_comparison(side, asked, size, is_missed=is_missed)}."
            )
            yield AdjustedShare(share.project, share.type, side, placed, size, is_missed, message)


def _comparison(side: Side, asked: Fraction, size: int, *, is_missed: bool) -> str:
    bound = f"the {'minimum' if side == 'lower' else 'maximum'} of {percent(asked)}"
    exact = f"{float(asked * size):,.2f}".rstrip("0").removesuffix(".")
    if is_missed:
        return f"{'below' if side == 'lower' else 'above'} {bound}, which would be {exact}"
    return f"which counts as being at {bound}, though that would be {exact}"
