"""The optimising methods that take resources give what trying every assignment and allocation gives."""

from collections import Counter
from copy import deepcopy
from itertools import product
from random import Random

import pytest

import matchround
from matchround.arrays import Arrays
from matchround.clock import Clock
from matchround.methods.resources.start import fair_start
from tests.matchround.impossible.test_against_enumeration import with_only
from tests.matchround.methods.resources.definitions import Definitions
from tests.matchround.methods.resources.markets import EXAMPLE_2_2, add_resources, crowded_market
from tests.matchround.tiny_markets import RULES, add_base, shuffled, tiny_market
from tests.random_cases import draws, scaled

METHODS = ("best-ranks", "envy-free", "least-envy", "cwtefm", "min-def-cwtefm")
OBJECTIVES = ("size", "rank", "greedy", "generous", "cross-type-envy", "moves")


def fewest_seats(market, method):
    lowers = [entry.get("lower", 0) for entry in (*market["projects"], *market.get("quotas", []))]
    for cuts in sorted(product(*(range(lower + 1) for lower in lowers)), key=sum):
        lowered = deepcopy(market)
        for entry, lower, cut in zip((*lowered["projects"], *lowered.get("quotas", [])), lowers, cuts, strict=True):
            entry["lower"] = lower - cut
        if Definitions(lowered).has_answer(method):
            return sum(cuts)
    return None


def assert_diagnosed(market, method, result):
    rules = set(result.conflict.rules)
    assert not Definitions(with_only(market, rules)).has_answer(method), market
    assert all(Definitions(with_only(market, rules - {rule})).has_answer(method) for rule in rules), market
    seats = fewest_seats(market, method)
    assert (result.repair.seats, result.repair.proved) == (seats or 0, True), market
    if seats is not None:
        assert matchround.solve(result.repair.apply(matchround.parse(market)), method).status == "optimal", market


@pytest.mark.parametrize("method", METHODS)
def test_optima_conflicts_and_repairs_beside_every_other_rule(method):
    rng, seen = Random(method), Counter()
    # Cases of each kind in which the resources made the difference.
    for _ in draws(150, until=lambda: seen["optimal", True] >= scaled(15) and seen["infeasible", True] >= scaled(3)):
        market = add_resources(rng, tiny_market(rng, RULES, chance=0.2), most=3)
        objectives = matchround.METHODS[method].default_objectives
        if rng.random() < 0.5:
            objectives = rng.sample(OBJECTIVES, 2)
            add_base(rng, market)
        settings = {"objectives": objectives, "formulation": rng.choice(["auto", "auto", "printed"])}
        definitions, result = Definitions(market), matchround.solve(matchround.parse(market), method, **settings)
        optima, best = definitions.best(method, objectives)
        assert result.status == ("infeasible" if optima is None else "optimal"), market
        if optima is None:
            assert_diagnosed(market, method, result)
        else:
            assert result.objectives == tuple((name, value, value) for name, value in optima), market
            assert result.assignment in best, market
            assert definitions.fits(result.assignment, result.resources), market
        without = Definitions(market | {"resources": []}).best(method, objectives)[0]
        seen[result.status, without != optima] += 1


@pytest.mark.parametrize("method", METHODS)
def test_the_order_of_the_file_changes_neither_places_nor_resources(method):
    rng = Random(method)
    for _ in range(scaled(5)):
        market = crowded_market(rng)
        first, second = (matchround.solve(matchround.parse(m), method) for m in (market, shuffled(rng, market)))
        assert (first.assignment, first.resources) == (second.assignment, second.resources)


def test_the_first_answer_is_fair_fits_and_improves_on_even_resources():
    rng, improved = Random(1), 0
    for _ in range(30):
        market = crowded_market(rng)
        definitions, arrays = Definitions(market), Arrays(matchround.parse(market), "0")
        at, even = arrays.assignment(fair_start(arrays, Clock(60))), definitions.outcome("acda")[0]
        assert definitions.fits(at)
        assert not definitions.envy(at)
        found, plain = ((-definitions.value("size", a), definitions.value("rank", a)) for a in (at, even))
        assert found <= plain
        improved += found < plain
    assert improved > 10


@pytest.mark.parametrize("method", ["stable", "weakly-stable", "min-deficiency", "almost-stable", "type-scores"])
def test_the_methods_that_speak_of_blocking_refuse_resources(method):
    with pytest.raises(matchround.InputError, match="cannot honour the market's resources"):
        matchround.solve(matchround.parse(EXAMPLE_2_2), method)
