"""Tiny random markets for each method, solved, and with some of the results then changed by hand."""

from functools import cache
from random import Random

import matchround
from tests.matchround.methods.proportional import markets as with_shares
from tests.matchround.methods.resources.markets import add_resources, crowded_market, mechanism_market
from tests.matchround.tiny_markets import add_bonuses, add_reserves, tiny_market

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


@cache
def solved(method):
    """Triples of a market's document, the market and a result with an assignment."""
    rng, cases = Random(method), []
    while len(cases) < (240 if method in ("stable", "reserved-seats", *MECHANISMS) else 70):
        document = draw_market(rng, method)
        options = {"ties": rng.choice(["lottery", "reject-all", "admit-all"])} if method == "stable" else {}
        result = matchround.solve(market := matchround.parse(document), method, **options)
        if result.assignment is not None:
            cases.append((document, market, result))
    return cases


def changed_by_hand(method):
    rng = Random(method)
    for document, market, result in solved(method):
        places = [None, *(project.id for project in market.projects)]
        moves = {student.id: rng.choice(places) for student in rng.sample(market.students, 2)}
        yield document, market, matchround.adjust(market, result, moves).result
