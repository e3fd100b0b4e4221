"""The priced flow's answers reach a result without any model, so its idea of fairness is held against enumeration."""

from collections import Counter
from random import Random

import numpy as np
import pytest

import matchround
from matchround.arrays import NONE, Arrays
from matchround.clock import Clock
from matchround.criteria import criteria_for
from matchround.fairness import Fairness
from matchround.search.flow import Network
from matchround.search.incumbent import Incumbent
from matchround.search.priced_flow import PricedFlow
from matchround.search.prices import Prices
from tests.matchround.enumeration import Oracle
from tests.matchround.search.cases import held_of
from tests.matchround.tiny_markets import tiny_market
from tests.random_cases import scaled

FAIRNESS = {
    "cwtefm": Fairness.NO_ENVY_WITHIN_TYPES,
    "envy-free": Fairness.NO_ENVY,
    "weakly-stable": Fairness.NO_BLOCKING,
}


def tiny_cases(seed, count):
    rng = Random(seed)
    for _ in range(count):
        market = tiny_market(rng)
        oracle, arrays = Oracle(market), Arrays(matchround.parse(market), "0")
        if oracle.feasible and len(arrays):
            yield rng, market, oracle, arrays


def asks_for_more(method, arrays):
    """Prices know neither of these excuses for a free seat."""
    return method == "weakly-stable" and (arrays.market.common_quotas or arrays.may_close.any())


@pytest.mark.parametrize("method", FAIRNESS)
def test_no_breach_means_fair(method):
    generator, seen = np.random.default_rng(0), Counter()
    for rng, market, oracle, arrays in tiny_cases(method, scaled(300)):
        prices = Prices(arrays, FAIRNESS[method])
        for at in rng.choices(oracle.feasible, k=12):
            is_clean, is_fair = prices.set_cutoffs(held_of(arrays, at), generator) == 0, oracle.allows(method, at)
            assert is_clean == is_fair or (asks_for_more(method, arrays) and is_fair), (market, at)
            seen[is_clean] += 1
            prices.adjust(rise=1, growth=0.3, keep=0.9)
    assert min(seen[True], seen[False]) > scaled(100)


@pytest.mark.parametrize("fairness", FAIRNESS.values())
def test_what_a_flow_saves_is_at_least_as_many_breaches_mended(fairness):
    generator, savings = np.random.default_rng(0), 0
    for rng, market, oracle, arrays in tiny_cases(fairness.name, scaled(300)):
        prices = Prices(arrays, fairness)
        for _ in range(8):
            before, after = (held_of(arrays, at) for at in rng.choices(oracle.feasible, k=2))
            breaches, costs = prices.set_cutoffs(before, generator), prices.costs()
            saved = costs[before[before != NONE]].sum() - costs[after[after != NONE]].sum()
            assert prices.set_cutoffs(after, generator) <= breaches - saved, market
            savings += saved > 0
    assert savings > scaled(30)


@pytest.mark.parametrize("method", FAIRNESS)
def test_it_offers_only_what_is_allowed_and_nearly_always_places_the_most(method):
    seen = Counter()
    for _, market, oracle, arrays in tiny_cases(f"search {method}", scaled(250)):
        if not (network := Network(arrays)).is_exact:
            continue
        allowed, offered = oracle.allowed(method), []
        criteria = criteria_for(arrays, ["size", "cross-type-envy", "rank"])
        incumbent = Incumbent(arrays, criteria, lambda changed, offered=offered: offered.append(changed.best))
        incumbent.bounds[1] = criteria[0].sum_over(network.minimise(criteria[0]))
        PricedFlow(incumbent, FAIRNESS[method], Network(arrays)).run(Clock(60), patience=40)
        assert all(arrays.assignment(measured.answer.held) in allowed for measured in offered), market
        if allowed and not asks_for_more(method, arrays):
            most = min(criteria[0].sum_over(held_of(arrays, at)) for at in allowed)
            seen[incumbent.best is not None and incumbent.best.values[1] == most] += 1
    assert seen[True] >= max(scaled(20), 9 * seen[False])
