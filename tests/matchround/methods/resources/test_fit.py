"""The two searches behind the feasibility test, and the count of Definition 2.7."""

from collections import Counter
from itertools import product
from random import Random

import pytest

import matchround
from matchround import Resource
from matchround.clock import Clock, OutOfTimeError
from matchround.methods.resources.chains import Chains, TooManyStepsError
from matchround.methods.resources.claims import possible_claims
from matchround.methods.resources.covering import cover
from matchround.methods.resources.stock import Stock
from tests.matchround.methods.resources.definitions import Definitions
from tests.matchround.methods.resources.markets import EXAMPLE_2_2, crowded_market, mechanism_market


def stock_of(projects, resources):
    named = tuple(Resource(str(k), seats, tuple(map(str, takers))) for k, (seats, takers) in enumerate(resources))
    return Stock(named, {str(j): j for j in range(projects)})


def can_meet(stock, need):
    return any(
        all(sum(s for s, h in zip(stock.seats, holders, strict=True) if h == p) >= n for p, n in enumerate(need))
        for holders in product(*stock.takers)
    )


@pytest.mark.parametrize("search", ["chains", "cp-sat"])
def test_a_repair_is_found_exactly_where_there_is_one(search):
    rng, seen = Random(search), Counter()
    for _ in range(150):
        projects = rng.choice([3, 4, 9])
        stock = stock_of(projects, [(rng.randint(1, 5), rng.sample(range(projects), 2)) for _ in range(10)])
        stock.apply({resource: rng.choice(takers) for resource, takers in enumerate(stock.takers)})
        need, short = [max(0, seats - rng.choice([0, 0, 0, 1, 2])) for seats in stock.given], rng.randrange(projects)
        need[short], before = stock.given[short] + 1, list(stock.holder)
        moves = Chains(stock, need, 10**9).repair(short) if search == "chains" else cover(stock, need, short, Clock(60))
        assert stock.holder == before
        assert (moves is not None) == can_meet(stock, need)
        if moves is not None:
            stock.apply(moves)
            assert all(holder in takers for holder, takers in zip(stock.holder, stock.takers, strict=True))
            assert all(given >= needed for given, needed in zip(stock.given, need, strict=True))
        seen[moves is None] += 1
    assert min(seen[True], seen[False]) > 20


@pytest.mark.parametrize(("need", "fits"), [([210, 210], True), ([209, 211], False)])
def test_partition_with_too_many_bundles_to_list(need, fits):
    stock = stock_of(2, [(2 * size, [0, 1]) for size in range(1, 21)])
    stock.apply(dict.fromkeys(range(20), 0))
    assert (cover(stock, need, 1, Clock(60)) is not None) == fits


def test_a_search_that_is_cut_short_gives_no_answer_and_moves_nothing():
    stock = stock_of(2, [(2 * size, [0, 1]) for size in range(1, 21)])
    stock.apply(dict.fromkeys(range(20), 0))
    with pytest.raises(TooManyStepsError):
        Chains(stock, [209, 211], 500).repair(1)
    with pytest.raises(OutOfTimeError):
        cover(stock, [209, 211], 1, Clock(0))
    assert stock.given == [420, 0]


@pytest.mark.parametrize("method", ["acda", "svda"])
def test_possible_claims_are_those_of_definition_2_7(method):
    rng, claims = Random(method), 0
    for make in [mechanism_market] * 200 + [crowded_market] * 40:
        market = make(rng)
        result = matchround.solve(parsed := matchround.parse(market), method)
        expected = Definitions(market).claimants(result.assignment)
        assert set(possible_claims(parsed, result)) == expected, market
        claims += len(expected)
    assert claims > 30


def test_possible_claims_are_unknown_without_time():
    result = matchround.solve(market := matchround.parse(EXAMPLE_2_2), "svda", order="listed")
    assert possible_claims(market, result) == ["s2"]
    assert possible_claims(market, result, time_limit=0) is None
