"""Each mechanism equals its definition, cannot be gamed, and keeps exactly the guarantees of Table 1."""

import json
import subprocess
import sys
from collections import Counter
from copy import deepcopy
from itertools import permutations
from random import Random

import pytest

import matchround
from benchmarks.resource_markets import resource_market
from matchround.arrays import Arrays
from matchround.clock import Clock
from matchround.methods.dispatch import run_method
from matchround.methods.resources import fit
from matchround.methods.resources.guarantees import GUARANTEES
from matchround.task import Task
from tests.matchround.methods.resources.definitions import Definitions
from tests.matchround.methods.resources.markets import (
    EXAMPLE_2_2,
    MECHANISMS,
    THEOREM_3_1,
    crowded_market,
    draw_settings,
    mechanism_market,
)
from tests.matchround.tiny_markets import shuffled
from tests.random_cases import draws, scaled


def solve(market, method, **settings):
    return matchround.solve(matchround.parse(market), method, **settings)


def assert_equals_definition(rng, market, method):
    settings, seed = draw_settings(rng, method), str(rng.randrange(100))
    definitions, result = Definitions(market, seed), solve(market, method, seed=seed, **settings)
    at, given = definitions.outcome(method, **settings)
    assert (result.status, result.assignment) == ("optimal", at), (market, settings, seed)
    assert definitions.fits(at, result.resources or {})
    assert given is None or (result.resources or {}) == given, (market, settings, seed)


@pytest.mark.parametrize(
    ("method", "places", "holders"),
    [
        ("sd", ["p1", "p1", "p3", None], ["p1", "p3"]),
        ("ada", ["p1", "p3", "p1", None], ["p1", "p3"]),
        ("svda", ["p1", "p4", "p1", None], ["p1", "p4"]),
        ("acda", ["p3", "p1", "p1", None], ["p1", "p3"]),
    ],
)
def test_example_2_2(method, places, holders):
    result = solve(EXAMPLE_2_2, method, order="listed")
    assert (list(result.assignment.values()), list(result.resources.values())) == (places, holders)


def test_theorem_3_1_has_no_assignment_that_is_fair_and_nonwasteful():
    definitions = Definitions(THEOREM_3_1)
    seen = {(not definitions.envy(at), not definitions.claimants(at)) for at in definitions.feasible}
    assert seen == {(True, False), (False, True)}


@pytest.mark.parametrize("method", MECHANISMS)
def test_equals_its_definition(method):
    rng = Random(method)
    for _ in range(scaled(400)):
        assert_equals_definition(rng, mechanism_market(rng), method)
    for _ in range(scaled(60)):
        assert_equals_definition(rng, crowded_market(rng), method)


@pytest.mark.parametrize("method", ["sd", "ada", "svda"])
def test_equals_its_definition_where_cp_sat_decides_everything(method, monkeypatch):
    monkeypatch.setattr(fit, "CHAIN_STEPS", 0)
    rng = Random(method)
    for _ in range(scaled(12)):
        assert_equals_definition(rng, crowded_market(rng), method)


@pytest.mark.parametrize("method", MECHANISMS)
def test_no_student_gains_by_any_misreport(method):
    rng, changed = Random(method), 0
    for _ in range(scaled(40)):
        market, settings = mechanism_market(rng), draw_settings(rng, method)
        truth, honest = Definitions(market), solve(market, method, **settings).assignment
        lies = [lie for n in range(len(truth.projects) + 1) for lie in permutations(truth.projects, n)]
        for number, s in enumerate(truth.students):
            for lie in lies:
                told = deepcopy(market)
                told["students"][number]["choices"] = list(lie)
                place = solve(told, method, **settings).assignment[s]
                assert truth.position(s, place) >= truth.position(s, honest[s]), (market, settings, s, lie)
                changed += place != honest[s]
    assert changed > scaled(200)


@pytest.mark.parametrize("method", MECHANISMS)
def test_table_1_has_every_yes_and_no_right(method):
    rng, broken = Random(method), Counter()
    unpromised = {guarantee.key for guarantee in GUARANTEES if method not in guarantee.methods}
    for number in draws(600, until=lambda: broken.keys() >= unpromised):
        uppers_bind = number % 2
        market = mechanism_market(rng, uppers_bind=uppers_bind)
        result = solve(market, method, **({"sample": rng.choice([0.1, 0.5])} if method == "svda" else {}))
        definitions, at, given = Definitions(market), result.assignment, result.resources or {}
        kept = {
            "fair": not definitions.envy(at),
            "pareto-efficient": definitions.is_pareto_efficient(at),
            "nonwasteful": not definitions.claimants(at),
            "weakly-nonwasteful": not definitions.claimants(at, given),
            "resource-efficient": uppers_bind or definitions.is_resource_efficient(given),
        }
        broken.update(key for key, is_kept in kept.items() if not is_kept)
    assert set(broken) == unpromised


def test_an_empty_sample_is_not_resource_efficient():
    market = deepcopy(THEOREM_3_1)
    market["students"][0]["choices"] = [["p2"], ["p1"]]
    assert not Definitions(market).is_resource_efficient(solve(market, "svda", sample=0).resources)


def test_the_sample_is_rounded_up_exactly():
    students = [{"id": f"s{i}", "choices": ["bank"], "score": i} for i in range(100)]
    market = {"format": 1, "students": students, "projects": [{"id": "bank", "upper": 8}]}
    for sample, size in ((0.07, 7), (0.061, 7), (0.06, 6)):
        places = solve(market, "svda", order="listed", sample=sample).assignment
        assert [s for s in places if places[s]] == [f"s{i}" for i in (*range(size), *range(92 + size, 100))]


@pytest.mark.parametrize("method", MECHANISMS)
def test_the_order_of_students_and_projects_in_the_file_changes_nothing(method):
    market = resource_market(300, seed=1, spread=0.05)
    first, second = solve(market, method), solve(shuffled(Random(1), market), method)
    assert (first.assignment, first.resources) == (second.assignment, second.resources)


@pytest.mark.parametrize("method", MECHANISMS)
def test_out_of_time_is_unknown(method):
    market = matchround.parse(EXAMPLE_2_2)
    outcome = run_method(Task(Arrays(market, "0"), matchround.validate_settings(market, method=method), Clock(0)))
    assert (outcome.status, outcome.held) == ("unknown", None)


@pytest.mark.parametrize("method", MECHANISMS)
def test_other_rules_and_objectives_are_refused(method):
    with pytest.raises(matchround.InputError, match="cannot honour the market's apart"):
        solve(EXAMPLE_2_2 | {"apart": [["s1", "s2"]]}, method)
    with pytest.raises(matchround.InputError, match="It takes none"):
        solve(EXAMPLE_2_2, method, objectives="size")


@pytest.mark.parametrize("method", MECHANISMS)
def test_a_market_without_students_or_applications(method):
    for students in ([], [{"id": "ana", "choices": []}]):
        market = {"format": 1, "students": students, "projects": [{"id": "bank", "upper": 1}]}
        result = solve(market | {"resources": [{"id": "r", "seats": 1, "projects": ["bank"]}]}, method)
        assert (result.status, result.metrics["placed"]) == ("optimal", 0)


def test_without_resources_cp_sat_is_not_loaded():
    market = json.dumps({key: value for key, value in EXAMPLE_2_2.items() if key != "resources"})
    code = (
        f"import sys, matchround; [matchround.solve(matchround.parse({market!r}), m) for m in {MECHANISMS}];"
        "print('ortools' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
