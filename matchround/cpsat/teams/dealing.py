"""Deals parties into teams by a short search. It proves nothing when it fails."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple, TypeAlias

Hand: TypeAlias = tuple[int, ...]
"""How many parties there are of each sort."""

_STEPS_PER_TEAM = 400
_MOST_SORTS = 200


class Demand(NamedTuple):
    """In each team, the parties' weights add up to `least` or more. A maximum has its signs turned."""

    weights: Sequence[int]
    """One for each sort."""
    least: int

    def sum_over(self, hand: Hand) -> int:
        return sum(weight * count for weight, count in zip(self.weights, hand, strict=True))


def deal(parties: Hand, teams: int, demands: Sequence[Demand]) -> list[Hand] | None:
    """A hand for each team."""
    dealer = _Dealer(demands, _STEPS_PER_TEAM * teams)
    hands: list[Hand] = []
    rests, options = [parties], [dealer.first_hands(parties, teams)]
    while options and len(hands) < teams:
        if (hand := next(options[-1], None)) is None:
            options.pop()
            del hands[-1:], rests[-1]
            continue
        hands.append(hand)
        rests.append(tuple(count - taken for count, taken in zip(rests[-1], hand, strict=True)))
        options.append(dealer.first_hands(rests[-1], teams - len(hands)))
    return hands if len(hands) == teams else None


class _Dealer:
    def __init__(self, demands: Sequence[Demand], steps: int) -> None:
        self._demands = demands
        self._steps = steps

    def first_hands(self, parties: Hand, teams: int) -> Iterator[Hand]:
        """Those that meet the demands and leave enough for the other teams, the most typical first."""
        demands, hand = self._demands, [0] * len(parties)
        sorts = [sort for sort, count in enumerate(parties) if count]
        most = [demand.sum_over(parties) - demand.least * (teams - 1) for demand in demands]
        # What the last sorts can add to each sum, at the least and at the most.
        falls, rises = (
            [[0, *accumulate(end(0, d.weights[sort] * parties[sort]) for sort in reversed(sorts))] for d in demands]
            for end in (min, max)
        )

        def extend(left: int, sums: list[int]) -> Iterator[Hand]:
            self._steps -= 1
            reaches = zip(sums, falls, rises, demands, most, strict=True)
            if any(now + rise[left] < d.least or now + fall[left] > top for now, fall, rise, d, top in reaches):
                return
            if not left:
                yield tuple(hand)
                return
            sort = sorts[-left]
            counts = range(parties[sort], -1, -1) if teams > 1 else [parties[sort]]
            for count in sorted(counts, key=lambda each: abs(each * teams - parties[sort])):
                if self._steps > 0:
                    hand[sort] = count
                    added = [now + d.weights[sort] * count for now, d in zip(sums, demands, strict=True)]
                    yield from extend(left - 1, added)

        if len(sorts) <= _MOST_SORTS:
            yield from extend(len(sorts), [0] * len(demands))
