from dataclasses import replace
from itertools import combinations
from random import Random

import pytest

import matchround
from benchmarks.resource_markets import resource_market
from matchround.checker.resources import packing
from tests.matchround.checker.rounds import broken, market, verdict
from tests.matchround.methods.resources.definitions import Definitions
from tests.matchround.methods.resources.markets import (
    EXAMPLE_2_2,
    MECHANISMS,
    crowded_market,
    draw_settings,
    mechanism_market,
)
from tests.random_cases import scaled

EXAMPLE = matchround.parse(EXAMPLE_2_2)
FIGURE_1 = {"s1": "p1", "s2": "p1", "s4": "p3"}


@pytest.mark.parametrize(
    ("resources", "rules"),
    [
        ({"r1": "p1", "r2": "p3"}, set()),
        ({"r1": "p1", "r2": "p4"}, {"resources:p3"}),
        ({"r1": "p1", "r2": None}, {"resources:p3"}),
        ({"r1": "p1"}, {"resources", "resources:p3"}),
        ({"r1": "p3", "r2": "p3"}, {"resources", "resources:p1"}),
        ({"r1": "p1", "r2": "p3", "r3": None}, {"resources"}),
    ],
)
def test_the_allocation_must_be_valid_and_enough(resources, rules):
    assert broken(EXAMPLE, "best-ranks", FIGURE_1, resources=resources) == rules


def test_a_result_must_say_where_the_resources_went():
    assert broken(EXAMPLE, "best-ranks", {}) == {"resources"}


def test_resources_do_not_lift_an_upper_and_an_unlisted_project_needs_none():
    rooms = [{"id": "hall", "seats": 9, "projects": ["bank"]}]
    small = market({"a": ["bank", "mill"], "b": ["bank"]}, {"bank": 1, "mill": 1}, resources=rooms)
    assert broken(small, "best-ranks", {"a": "bank", "b": "bank"}, resources={"hall": "bank"}) == {"upper:bank"}
    assert broken(small, "best-ranks", {"a": "mill"}, resources={"hall": None}) == set()


def test_a_method_must_honour_the_markets_rules():
    assert "resources" in broken(EXAMPLE, "min-deficiency", FIGURE_1, resources={"r1": "p1", "r2": "p3"})
    assert broken(market({"a": ["bank"]}, {"bank": {"lower": 1, "upper": 1}}), "sd", {"a": "bank"}) == {"lower"}


@pytest.mark.parametrize("settings", [{"order": "age"}, {"order": []}, {"sample": "some"}, {"sample": 2}])
def test_settings_that_mean_nothing_are_bad_input(settings):
    with pytest.raises(matchround.InputError, match=f"settings.{next(iter(settings))}"):
        verdict(EXAMPLE, "svda", {}, settings=settings)


def test_the_figures_are_those_of_the_definitions():
    rng, mutual = Random(1), 0
    for _ in range(400):
        document = mechanism_market(rng)
        if "resources" not in document:
            continue
        facts = Definitions(document)
        at = rng.choice(facts.feasible)
        given = rng.choice([given for given in facts.allocations(facts.resources) if facts.fits(at, given)])
        metrics = verdict(matchround.parse(document), "best-ranks", at, resources=given).metrics
        envy = {(s, r) for s, p in facts.wanted(at) for r in at if at[r] == p and facts.score(s, p) > facts.score(r, p)}
        calm = [(s, r) not in envy and (r, s) not in envy for s, r in combinations(at, 2)]
        points = sum(len(facts.projects) - sum(w == s for w, _ in facts.wanted(at)) for s in at if at[s])
        assert metrics["envy_free_pairs"] == pytest.approx(sum(calm) / len(calm))
        assert metrics["mean_borda"] == pytest.approx(points / len(at))
        assert metrics["empty_seat_claims"] == len(facts.claimants(at, given))
        assert metrics["project_seats"] == facts.seats(given)
        mutual += any((r, s) in envy for s, r in envy)
    assert mutual


@pytest.mark.parametrize("method", MECHANISMS)
def test_only_the_mechanisms_own_assignment_passes(method):
    rng, refused = Random(method), 0
    for _ in range(scaled(40)):
        document, settings = mechanism_market(rng), draw_settings(rng, method)
        facts, parsed = Definitions(document), matchround.parse(document)
        due, determined = facts.outcome(method, **settings)
        for at in [due, *rng.sample(facts.feasible, min(8, len(facts.feasible)))]:
            for given in (given for given in facts.allocations(facts.resources) if facts.fits(at, given)):
                found = verdict(parsed, method, at, resources=given, settings=settings)
                assert found.ok == (at == due and determined in (None, given)), (document, settings, at, given)
                refused += not found.ok
    assert refused > scaled(200)


@pytest.mark.parametrize("method", ["sd", "ada", "svda"])
def test_where_it_cannot_replay_it_says_so_and_still_finds_a_seat_passed_over(method, monkeypatch):
    monkeypatch.setattr(packing, "STEPS", 0)
    rng = Random(method)
    for _ in range(scaled(30)):
        parsed = matchround.parse(crowded_market(rng))
        result = matchround.solve(parsed, method, **draw_settings(rng, method))
        assert result.metrics["replayed"] is False
        for student in (student for student, place in result.assignment.items() if place):
            worse = replace(result, assignment=result.assignment | {student: None}, metrics=None)
            assert {fault.rule for fault in matchround.check(parsed, worse).faults} == {method}


def test_where_it_cannot_replay_it_still_finds_a_vote_ignored(monkeypatch):
    monkeypatch.setattr(packing, "STEPS", 0)
    places, given = {"s1": "p1", "s2": "p3", "s3": "p1"}, {"r1": "p1", "r2": "p3"}
    [fault] = verdict(EXAMPLE, "svda", places, resources=given, settings={"order": "listed"}).faults
    assert fault.message == "The sample votes the resource 'r2' to p4, and does not need it elsewhere."


@pytest.mark.parametrize("method", MECHANISMS)
def test_a_market_of_the_papers_size_is_replayed_in_full(method):
    parsed = matchround.parse(resource_market(200, seed=1))
    result = matchround.solve(parsed, method)
    assert result.metrics["replayed"] is True
    assert matchround.check(parsed, result.to_json()).ok
