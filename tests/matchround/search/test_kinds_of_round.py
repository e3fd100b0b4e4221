"""Medium markets of each kind that universities run. Work is counted in steps, so a slow machine changes nothing."""

import math
import random
from contextlib import suppress

import numpy as np
import pytest

import matchround
from benchmarks.markets import KINDS
from matchround.arrays import Arrays
from matchround.clock import Clock
from matchround.fairness import Fairness
from matchround.methods.optimising.route import OptimisingSearch
from matchround.search import parameters
from matchround.task import Task
from tests.random_cases import scaled

A_DAY = 86_400


def search_of(kind, students, method, objectives=None, seed=1):
    market = matchround.parse(KINDS[kind](students, seed))
    task = Task(Arrays(market, "0"), matchround.validate_settings(market, method, objectives=objectives), Clock(A_DAY))
    return OptimisingSearch(task, matchround.METHODS[method].fairness)


def checked(search):
    """The size and the rank sum of the incumbent, by the checker."""
    assignment = search.arrays.assignment(search.incumbent.best.answer.held)
    verdict = matchround.check(search.arrays.market, {"method": search.task.settings.method, "assignment": assignment})
    assert verdict.ok
    return verdict.metrics["placed"], verdict.metrics["rank_sum"]


class LongSearchError(Exception):
    pass


def refuse_a_long_search(*_):
    raise LongSearchError


@pytest.mark.parametrize(
    ("kind", "students", "method", "placed", "most_ranks", "least_bound"),
    [
        ("closing", 300, "best-ranks", 300, 428, 427),
        ("friends", 300, "best-ranks", 300, 438, 437),
        ("topics", 300, "best-ranks", 300, 355, 355),
        ("closing", 300, "envy-free", 300, 528, 522),
        ("theses", 600, "envy-free", 597, 1496, 1494),
        ("hospitals", 750, "weakly-stable", 749, 1116, 1112),
        ("mixed", 120, "cwtefm", 120, 446, 400),
        ("companies", 120, "min-def-cwtefm", 120, 442, 436),
    ],
)
def test_relaxations_and_their_cores_alone_come_close(kind, students, method, placed, most_ranks, least_bound):
    search = search_of(kind, students, method)
    search.use_flows()
    with suppress(LongSearchError):
        search.prover().prove(refuse_a_long_search)
    size, ranks = checked(search)
    assert size == placed
    assert least_bound <= search.objectives()[-1].bound <= ranks <= most_ranks


@pytest.mark.parametrize(
    ("kind", "students", "method"),
    [
        ("closing", 300, "best-ranks"),
        ("friends", 300, "best-ranks"),
        ("friends", 1000, "best-ranks"),
        ("topics", 300, "best-ranks"),
        ("closing", 300, "envy-free"),
        ("theses", 300, "envy-free"),
        ("hospitals", 750, "weakly-stable"),
        ("mixed", 120, "cwtefm"),
    ],
)
def test_a_start_and_one_turn_of_flows_place_nearly_everyone(kind, students, method, monkeypatch):
    monkeypatch.setattr(parameters, "SECONDS_FOR_FLOWS", A_DAY)
    monkeypatch.setattr(parameters, "PRICED_STEPS_WITHOUT_GAIN", 30)
    search = search_of(kind, students, method)
    search.use_flows()
    search.moves()[0].take_turn(np.random.default_rng(0))
    assert checked(search)[0] >= math.ceil(0.95 * students)


@pytest.mark.parametrize(
    ("kind", "students", "method", "objectives"),
    [
        ("closing", 40, "best-ranks", "size,greedy"),
        ("closing", 40, "envy-free", None),
        ("closing", 40, "least-envy", None),
        ("theses", 30, "least-envy", None),
        ("closing", 30, "weakly-stable", None),
        ("friends", 40, "best-ranks", None),
        ("topics", 30, "best-ranks", "size,generous"),
        ("theses", 40, "envy-free", None),
        ("dissertations", 30, "best-ranks", "size,rank+2*load-sum"),
        ("dissertations", 24, "envy-free", "size,rank+2*load-sum"),
        ("dissertations", 24, "least-envy", "size,envy,load-worst,rank-squares+3*load-sum"),
        ("hospitals", 70, "weakly-stable", None),
        ("mixed", 30, "cwtefm", None),
        ("companies", 30, "min-def-cwtefm", None),
    ],
)
def test_the_plain_proof_settles_on_the_same_answer(kind, students, method, objectives, monkeypatch):
    """That one is held against enumeration, and has no narrowing, relaxation, cut or thread."""
    for seed in range(scaled(5)):
        market, results = matchround.parse(KINDS[kind](students, seed)), []
        for small in (0, math.inf):
            monkeypatch.setattr(parameters, "SMALL_MARKET", small)
            results.append(matchround.solve(market, method, objectives=objectives, time_limit=A_DAY))
        assert results[0] == results[1]
        assert results[0].repeatable


def test_least_envy_gives_the_envy_free_answer_where_that_places_everyone():
    market = matchround.parse(KINDS["closing"](150, 1))
    free, least = (matchround.solve(market, method, time_limit=A_DAY) for method in ("envy-free", "least-envy"))
    assert least.objectives == (("size", 150, 150), ("envy", 0, 0), ("rank", 227, 227))
    assert least.assignment == free.assignment
    assert least.repeatable


def pairs_with_skills(seed):
    """Pairs are scored apart, and a team needs each skill. So few teams are free of envy."""
    rng, teams = random.Random(seed), [f"t{number}" for number in range(5)]
    pairs = [[f"a{number}", f"b{number}"] for number in range(18)]
    lists = {student: choices for pair in pairs for choices in [rng.sample(teams, 3)] for student in pair}
    return {
        "format": 1,
        "students": [{"id": s, "choices": choices, "tags": [rng.choice("xyz")]} for s, choices in lists.items()],
        "projects": [
            {"id": team, "lower": 4, "upper": 10, "may_close": True}
            | {"scores": {student: rng.randint(1, 3) for student in lists if team in lists[student]}}
            for team in teams
        ],
        "quotas": [{"id": team + tag, "projects": [team], "who": tag, "lower": 1} for team in teams for tag in "xyz"],
        "together": pairs,
    }


def test_least_envy_reaches_the_ceiling_that_envy_free_falls_short_of():
    market = matchround.parse(pairs_with_skills(1))
    free, least = (matchround.solve(market, method, time_limit=A_DAY) for method in ("envy-free", "least-envy"))
    assert free.status == least.status == "optimal"
    assert free.metrics["placed"] < 36
    assert free.ceiling == (36, True)
    assert least.metrics["placed"] == 36
    assert least.objectives[1].bound > 0
    assert least.ceiling is None


def test_a_glance_at_the_hope_of_no_envy_refutes_it_or_keeps_it():
    market = matchround.parse(pairs_with_skills(1))
    task = Task(Arrays(market, "0"), matchround.validate_settings(market, "least-envy"), Clock(A_DAY))
    with_envy, without = OptimisingSearch(task, Fairness.NONE), search_of("companies", 30, "min-def-cwtefm")
    for search in with_envy, without:
        search.use_flows()
        search.prover().try_hopes()
    assert with_envy.incumbent.is_refuted((0, -36, 0))
    assert without.incumbent.meets((0, -30, 0))


def test_without_fairness_cores_also_settle_the_ties():
    search = search_of("closing", 300, "best-ranks")
    search.use_flows()
    search.prover().prove(refuse_a_long_search)
    assert search.incumbent.is_settled


def test_the_relaxation_sees_that_shared_projects_take_whole_students():
    search = search_of("dissertations", 200, "best-ranks", "size,rank+2*load-sum")
    search.use_flows()
    with suppress(LongSearchError):
        search.prover().prove(refuse_a_long_search)
    assert search.objectives()[-1] == ("rank+2*load-sum", 366, 366)


def test_a_start_is_mended_with_patience_where_shares_are_tight(monkeypatch):
    monkeypatch.setattr(parameters, "SECONDS_FOR_FLOWS", A_DAY)
    search = search_of("mixed", 300, "cwtefm", seed=3)
    search.use_flows()
    search.moves()[0].take_turn(np.random.default_rng(0))
    assert checked(search)[0] >= 297


def test_flows_roam_among_configurations_where_a_start_leaves_many_out(monkeypatch):
    monkeypatch.setattr(parameters, "SECONDS_FOR_FLOWS", A_DAY)
    search, rng = search_of("mixed", 300, "cwtefm", seed=2), np.random.default_rng(0)
    search.use_flows()
    flows = search.moves()[0]
    for _ in range(4):
        flows.take_turn(rng)
    assert checked(search)[0] >= 297


def test_ranks_give_way_while_envy_is_brought_down_under_tight_quotas(monkeypatch):
    monkeypatch.setattr(parameters, "SECONDS_FOR_FLOWS", A_DAY)
    monkeypatch.setattr(parameters, "PRICED_STEPS_WITHOUT_GAIN", 100)
    search = search_of("companies", 500, "min-def-cwtefm", seed=2)
    search.use_flows()
    search.moves()[0].take_turn(np.random.default_rng(0))
    assert checked(search)[0] == 500
    assert search.objectives()[1].value <= 5
