"""Counting, for callers who want a warning before they solve."""

from matchround.market import Market
from matchround.result import Conflict


def count_conflict(market: Market, *, ties: str = "lottery") -> Conflict | None:
    """A plain reason why no method has an answer. None does not mean that one has."""
    # Imported here so that `import matchround` does not load NumPy.
    from matchround.arrays import Arrays
    from matchround.impossible.counting import Counting

    cause = Counting(Arrays(market, "0"), ties).conflict()
    return cause and Conflict(list(map(str, cause.rules)), cause.message, minimal=False)
