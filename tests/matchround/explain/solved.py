"""Tiny random markets for each method, solved, and with some of the results then changed by hand."""

from functools import cache
from random import Random

import matchround
from tests.matchround.methods.proportional import markets as with_shares
from tests.matchround.methods.resources.markets import add_resources, crowded_market, mechanism_market
from tests.matchround.tiny_markets import add_bonuses, add_reserves, tiny_market
from tests.random_cases import draws

MECHANISMS = ("sd", "acda", "ada", "svda")


def draw_market(rng, method):
    if method in MECHANISMS:
        return crowded_market(rng) if rng.random() < 0.2 else mechanism_market(rng)
    if method == "proportional" or (method != "reserved-seats" and rng.random() < 0.15):
        return with_shares.tiny_market(rng)
    market = tiny_market(rng, chance=0.25)
    if method == "type-scores" and rng.random() < 0.6:
        add_bonuses(rng, market)
    if method == "reserved-seats" and rng.random() < 0.7:
        add_reserves(rng, market)
    if "resources" in matchround.METHODS[method].rules and rng.random() < 0.15:
        add_resources(rng, market)
    return market


def solved(method, until):
    """Triples of a market's document, the market and a result with an assignment. Tests share them."""
    rng, cases = _solved_so_far(method)
    for number in draws(240 if method in ("stable", "reserved-seats", *MECHANISMS) else 70, until):
        while len(cases) <= number:
            document = draw_market(rng, method)
            options = {"ties": rng.choice(["lottery", "reject-all", "admit-all"])} if method == "stable" else {}
            result = matchround.solve(market := matchround.parse(document), method, **options)
            if result.assignment is not None:
                cases.append((document, market, result))
        yield cases[number]


@cache
def _solved_so_far(method):
    return Random(method), []


def changed_by_hand(method, until):
    rng = Random(method)
    for document, market, result in solved(method, until):
        places = [None, *(project.id for project in market.projects)]
        moves = {student.id: rng.choice(places) for student in rng.sample(market.students, 2)}
        yield document, market, matchround.adjust(market, result, moves).result
