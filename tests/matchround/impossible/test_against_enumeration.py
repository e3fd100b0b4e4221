"""On tiny impossible markets, each conflict is one and is minimal, and each repair is smallest."""

from collections import Counter
from copy import deepcopy
from itertools import product
from random import Random

import pytest

import matchround
from tests.matchround.enumeration import Oracle
from tests.matchround.tiny_markets import RULES, add_bonuses, add_reserves, tiny_market
from tests.random_cases import draws, scaled

METHODS = [name for name, m in matchround.METHODS.items() if m.entry in ("optimising.route:run", "reserved_seats:run")]


def with_only(market, rules):
    market = deepcopy(market)
    for project in market["projects"]:
        if f"lower:{project['id']}" not in rules:
            project.pop("lower", None)
    for student in market["students"]:
        if f"at-least:{student['id']}" not in rules:
            student.pop("at_least", None)
    market["quotas"] = [quota for quota in market.get("quotas", []) if f"quota:{quota['id']}" in rules]
    market["fixed"] = [pin for pin in market.get("fixed", []) if f"fixed:{pin['student']}" in rules]
    for key in ("together", "apart"):
        market[key] = [group for n, group in enumerate(market.get(key, [])) if f"{key}:{n}" in rules]
    return market


def fewest_seats(market, method):
    """None if no lowering of minimums gives an answer."""
    lowers = [entry.get("lower", 0) for entry in (*market["projects"], *market.get("quotas", []))]
    for cuts in sorted(product(*(range(lower + 1) for lower in lowers)), key=sum):
        lowered = deepcopy(market)
        for entry, lower, cut in zip((*lowered["projects"], *lowered.get("quotas", [])), lowers, cuts, strict=True):
            entry["lower"] = lower - cut
        if Oracle(lowered).has_answer(method):
            return sum(cuts)
    return None


def impossible_markets(method, count):
    rng = Random(f"impossible {method}")
    while count:
        market = tiny_market(rng, (*RULES, "lower", "lower", "quotas"))
        if rng.random() < 0.5 and method in ("type-scores", "reserved-seats"):
            (add_bonuses if method == "type-scores" else add_reserves)(rng, market)
        # Counting explains most random markets. Keep fewer of those, so that the solver's part is tested too.
        is_plain = matchround.count_conflict(matchround.parse(market)) is not None
        assert not (is_plain and Oracle(market).feasible), market
        if (not is_plain or rng.random() < 0.2) and not Oracle(market).has_answer(method):
            count -= 1
            yield market


@pytest.mark.parametrize("method", METHODS)
def test_conflicts_are_minimal_and_repairs_are_smallest(method):
    markets, repairable = impossible_markets(method, 50), Counter()
    for _ in draws(50, until=lambda: repairable[True] >= scaled(10) and repairable[False]):
        market = next(markets)
        parsed = matchround.parse(market)
        result = matchround.solve(parsed, method)
        assert result.status == "infeasible", market
        assert result.assignment is None

        rules = result.conflict.rules
        assert result.conflict.minimal
        assert not Oracle(with_only(market, rules)).has_answer(method), market
        for dropped in rules:
            assert Oracle(with_only(market, set(rules) - {dropped})).has_answer(method), market

        seats = fewest_seats(market, method)
        assert result.repair.proved
        assert result.repair.seats == (seats or 0), market
        if seats is None:
            assert result.repair.message.startswith("Lowering minimums cannot help.")
        else:
            assert matchround.solve(result.repair.apply(parsed), method).status == "optimal", market
        repairable[seats is not None] += 1
