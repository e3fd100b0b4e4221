"""Shares as hard rules of the other methods, and in their conflicts, against enumeration."""

from collections import Counter
from fractions import Fraction
from random import Random

import pytest

import matchround
from tests.matchround.enumeration import Oracle
from tests.matchround.impossible.test_against_enumeration import with_only
from tests.matchround.methods.test_against_enumeration import METHODS, PRINTED
from tests.matchround.tiny_markets import RULES, TYPES, tiny_market
from tests.random_cases import draws, scaled

BANDS = [("1/2", 1), ("1/3", "2/3"), (0, "1/2"), ("1/2", "1/2"), (0, 0), (0.25, 1), (0, "2/3")]


class HardShareOracle(Oracle):
    def keeps_hard_rules(self, at):
        for share in self.market["shares"]:
            team = [s for s, p in at.items() if p == share["project"]]
            count = sum(self.counts({"who": share["type"]}, s) for s in team)
            if not Fraction(share["lower"]) * len(team) <= count <= Fraction(share["upper"]) * len(team):
                return False
        return super().keeps_hard_rules(at)


def market_with_shares(rng, chance):
    """The tag overlaps the types, which only `proportional` refuses."""
    market = tiny_market(rng, RULES, chance)
    market["shares"] = [
        {"project": project["id"], "type": label, "lower": lower, "upper": upper}
        for project in market["projects"]
        for label in rng.sample([*TYPES, "t"], rng.randint(0, 2))
        for lower, upper in [rng.choice(BANDS)]
    ]
    return market


def keeping(market, rules):
    shares = [share for share in market["shares"] if f"share:{share['project']}:{share['type']}" in rules]
    return with_only(market, rules) | {"shares": shares}


@pytest.mark.parametrize(("method", "formulation"), [*((m, "auto") for m in METHODS), (PRINTED[0], "printed")])
def test_optima_and_conflicts(method, formulation):
    rng, seen = Random(f"shares {method}"), Counter()
    objectives = matchround.METHODS[method].default_objectives
    # Reserved seats has one outcome, which shares can only void.
    kinds = ["optimal", "conflict"] + ["changed"] * (method not in ("reserved-seats", "weakly-stable", "type-scores"))
    for _ in draws(100, until=lambda: min(seen[kind] for kind in kinds) >= scaled(3)):
        market = market_with_shares(rng, chance=0.2)
        optima, best = HardShareOracle(market).best(method, objectives)
        result = matchround.solve(matchround.parse(market), method, formulation=formulation)
        if optima is not None:
            assert result.status == "optimal", market
            assert result.objectives == tuple((name, value, value) for name, value in optima), market
            assert result.assignment in best, market
            seen["optimal"] += 1
            seen["changed"] += result.assignment not in Oracle(market | {"shares": []}).best(method, objectives)[1]
            continue
        assert result.status == "infeasible", market
        rules = set(result.conflict.rules)
        assert not HardShareOracle(keeping(market, rules)).has_answer(method), market
        assert all(HardShareOracle(keeping(market, rules - {rule})).has_answer(method) for rule in rules), market
        seen["conflict"] += any(rule.startswith("share:") for rule in rules)
