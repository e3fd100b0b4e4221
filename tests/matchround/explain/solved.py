"""Tiny random markets for each method, solved, and with some of the results then changed by hand."""

from functools import cache
from random import Random

import matchround
from tests.matchround.methods.proportional import markets as with_shares
from tests.matchround.methods.resources.markets import add_resources, crowded_market, mechanism_market
from tests.matchround.tiny_markets import add_bonuses, add_loads, add_reserves, tiny_market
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
    if matchround.METHODS[method].optimises and rng.random() < 0.25:
        add_loads(rng, market)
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
        yield document, market, _changed(rng, market, result)


def _changed(rng, market, result):
    """Two students swap, or each goes anywhere."""
    movers = [student.id for student in rng.sample(market.students, 2)]
    places = [result.assignment[student] for student in reversed(movers)]
    if places[0] == places[1] or rng.random() < 0.5:
        places = rng.choices([None, *(project.id for project in market.projects)], k=2)
    return matchround.adjust(market, result, dict(zip(movers, places, strict=True))).result


def with_closures(method, until):
    """Markets whose projects need teams that groups and quotas make hard to form, each also changed by hand."""
    rng = Random(method)
    for _ in draws(100, until):
        students = [
            {
                "id": f"s{i}",
                "choices": [[p] for p in rng.sample("ab", rng.choice([1, 2, 2]))],
                "type": rng.choice("xxy"),
            }
            | {"leftover": rng.random() < 0.1}
            for i in range(6)
        ]
        ids = rng.sample([student["id"] for student in students], 6)
        document = {
            "format": 1,
            "students": students,
            "projects": [
                {"id": p, "lower": 2, "upper": rng.choice([2, 3]), "may_close": True}
                | {"scores": {student: rng.randint(1, 3) for student in ids}}
                for p in "ab"
            ],
            "quotas": [{"id": "q", "projects": ["a"], "who": "y", "lower": rng.randint(0, 2)}],
            "together": [ids[:2], ids[2:4]][: rng.randint(1, 2)],
            "apart": [ids[3:5]][: rng.randint(0, 1)],
        }
        result = matchround.solve(market := matchround.parse(document), method)
        yield document, market, result
        yield document, market, _changed(rng, market, result)
