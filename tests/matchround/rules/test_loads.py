from copy import deepcopy
from fractions import Fraction
from itertools import product
from math import ceil
from random import Random

import pytest

import matchround
from tests.matchround.enumeration import Oracle
from tests.matchround.tiny_markets import add_loads, tiny_market
from tests.random_cases import draws, scaled

OAK = {"id": "oak", "name": "Dr Oak", "projects": ["kiln"]}


def department(*loads):
    return {
        "format": 1,
        "students": [{"id": s, "choices": ["kiln", "loom"], "score": mark} for mark, s in enumerate("abc")],
        "projects": [{"id": "kiln", "upper": 3}, {"id": "loom", "upper": 3}],
        "loads": list(loads),
    }


@pytest.mark.parametrize(
    ("load", "place", "cause"),
    [
        ({"target": 5, "upper": 4}, "", "Its target, 5, is above its upper, 4."),
        ({"lower": "3/2", "target": 1}, "", "Its lower, 3/2, is above its target, 1."),
        ({"lower": 2, "upper": 0}, "", "Its lower, 2, is above its upper, 0."),
        ({"upper": -1}, ".upper", 'Expected a number from 0 to 1,000,000, such as 3 or "1/2", found -1.'),
        ({"per": "group"}, ".per", """Expected "student" or "team", found 'group'."""),
        ({"projects": {"kiln": 0}}, ".projects.kiln", "A weight must be above 0."),
        ({"projects": {"mill": 1}}, ".projects", "Unknown project 'mill'."),
        ({"projects": ["kiln", "kiln"]}, ".projects", "The project 'kiln' is listed twice."),
    ],
)
def test_a_faulty_load_is_refused_with_its_place_and_cause(load, place, cause):
    with pytest.raises(matchround.InputError) as refusal:
        matchround.parse(department(OAK | load))
    assert list(refusal.value.problems) == [(f"loads[0] (oak){place}", cause)]


def test_numbers_that_cannot_be_added_exactly_are_refused():
    with pytest.raises(matchround.InputError, match="too fine to add up exactly"):
        matchround.parse(department(OAK | {"projects": {"kiln": "1/999999937", "loom": "1/999999929"}}))
    first, second = OAK | {"target": "1/999999937"}, OAK | {"id": "elm", "target": "1/999999929"}
    with pytest.raises(matchround.InputError, match="too large to add up exactly"):
        matchround.solve(matchround.parse(department(first, second)), "best-ranks", objectives="size,load-sum")


@pytest.mark.parametrize(
    ("method", "stage", "cause"),
    [
        ("best-ranks", "rank+size", "'size' stands alone"),
        ("best-ranks", "rank+1.5*load-sum", "whole weights above 0"),
        ("best-ranks", "0*rank", "whole weights above 0"),
        ("best-ranks", "rank+", "whole weights above 0"),
        ("best-ranks", "rank+2*rank", "'rank' is twice"),
        ("best-ranks", "rank+luck", "'luck' is not an objective"),
        ("best-ranks", "rank+moves", "needs an earlier assignment"),
        ("stable", "2*rank", "stable takes no sums"),
    ],
)
def test_a_faulty_sum_is_refused(method, stage, cause):
    with pytest.raises(matchround.InputError, match=cause):
        matchround.validate_settings(matchround.parse(department()), method, objectives=["size", stage])


@pytest.mark.parametrize("method", matchround.METHODS)
def test_every_method_accepts_a_load_with_only_a_target(method):
    market = matchround.parse(department(OAK | {"target": 1}))
    assert matchround.parse(market.to_json()) == market
    result = matchround.solve(market, method)
    assert (result.metrics["loads"], result.metrics["load_sum"]) == ({"oak": 3}, 2)


def test_a_sum_is_reported_as_written_and_checked():
    market = matchround.parse(department(OAK | {"projects": {"kiln": "2/3"}, "target": 1}))
    result = matchround.solve(market, "best-ranks", objectives="size, rank + 2*load-sum")
    assert result.objectives[1] == ("rank + 2*load-sum", 4.666666667, 4.666666667)
    document = result.to_json()
    document["objectives"][1] |= {"value": 4.666666666, "bound": 4.666666666}
    assert [fault.rule for fault in matchround.check(market, document).faults] == ["objective:rank + 2*load-sum"]


@pytest.mark.parametrize(
    ("levels", "cause"),
    [
        ({"lower": 1, "upper": 2}, "is full, at a maximum load of 2"),
        ({"upper": "5/2"}, "is too near a maximum load of 2.5"),
        ({"upper": 0}, "takes no students"),
    ],
)
def test_a_student_is_told_of_the_load_that_kept_them_out(levels, cause):
    market = matchround.parse(department(OAK | {"projects": ["kiln", "loom"], **levels}))
    reason = matchround.solve(market, "best-ranks", objectives="size,envy,rank").unplaced["a"]
    assert reason.rules == ["load:oak"]
    assert f"Dr Oak {cause}, which leaves no room at" in reason.message


def with_loads(market, change):
    market = deepcopy(market)
    for number, load in enumerate(market["loads"]):
        change(number, load)
    return market


def keeping(market, rules):
    return with_loads(market, lambda _, x: f"load:{x['id']}" in rules or x.update(lower=0, upper=10**6))


def lowered(market, cuts):
    return with_loads(market, lambda n, x: x.update(lower=max(0, Fraction(x.get("lower", 0)) - cuts[n])))


def test_conflicts_of_loads_are_minimal_and_repairs_are_smallest():
    rng, repaired, raised = Random("impossible loads"), [], []
    for _ in draws(200, until=lambda: len(repaired) >= scaled(50) and raised):
        market, method = tiny_market(rng, rules=()), rng.choice(["best-ranks", "envy-free", "weakly-stable"])
        add_loads(rng, market)
        if Oracle(market).has_answer(method):
            continue
        parsed = matchround.parse(market)
        result = matchround.solve(parsed, method)
        assert matchround.parse_result(result.to_json()).repair == result.repair
        rules = set(result.conflict.rules)
        assert not Oracle(keeping(market, rules)).has_answer(method), market
        assert all(Oracle(keeping(market, rules - {rule})).has_answer(method) for rule in rules), market
        every_cut = product(*(range(ceil(load.lower) + 1) for load in parsed.loads))
        enough = [sum(cuts) for cuts in every_cut if Oracle(lowered(market, cuts)).has_answer(method)]
        assert result.repair.seats == min(enough, default=0), market
        for way in [*([result.repair] if enough else []), *result.repair.alternatives]:
            assert matchround.solve(matchround.parse(way.apply(parsed).to_json()), method).status == "optimal", market
        repaired.extend(enough[:1])
        raised.extend(change for each in result.repair.alternatives for change in each.raised if "load" in change.rule)
