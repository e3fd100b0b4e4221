"""Markets too large to enumerate, and what a run does besides finding the optimum."""

import random
from dataclasses import replace

import pytest

from benchmarks.markets import national
from matchround import InputError, Result, check, parse, solve, validate_settings
from tests.matchround.checker.rounds import market
from tests.matchround.methods.stable.test_papers import COMMON
from tests.matchround.methods.stable.tiny import POLICIES, SIDES


def coarse(students, seed):
    """Few score levels leave much in doubt after narrowing."""
    document = national(students, seed)
    for project in document["projects"]:
        project["scores"] = {student: score // 40 for student, score in project["scores"].items()}
    return parse(document)


@pytest.mark.parametrize("ties", POLICIES)
@pytest.mark.parametrize("favour", SIDES)
def test_the_fast_route_agrees_with_the_printed_model(ties, favour):
    for seed in range(2):
        round_ = coarse(120, seed)
        fast, printed = (
            solve(round_, "stable", ties=ties, favour=favour, formulation=name) for name in ("auto", COMMON[ties])
        )
        assert fast.status == printed.status == "optimal"
        assert fast.objectives == printed.objectives


@pytest.mark.parametrize("ties", POLICIES)
def test_the_order_of_the_file_plays_no_part(ties):
    round_, rng = coarse(1200, 1), random.Random(0)
    keys = ("students", "projects", "common_quotas")
    shuffled = replace(
        round_, **{key: tuple(rng.sample(getattr(round_, key), len(getattr(round_, key)))) for key in keys}
    )
    first, second = (solve(each, "stable", ties=ties) for each in (round_, shuffled))
    assert first.repeatable
    assert first == second


def test_the_checker_finds_cutoffs_that_a_result_leaves_out():
    round_ = coarse(1200, 1)
    result = solve(round_, "stable", ties="reject-all")
    assert check(round_, Result("feasible", "stable", result.settings, result.assignment)).ok


@pytest.mark.parametrize("ties", POLICIES)
def test_a_long_chain_of_rejections(ties):
    """Each student who is pushed out pushes out the next."""
    students = {"s0": ["p0"]} | {f"s{n}": [f"p{n - 1}", f"p{n}"] for n in range(1, 100)}
    projects = {f"p{n}": {"upper": 1, "scores": {f"s{n}": 2}} for n in range(100)}
    result = solve(market(students, projects), "stable", ties=ties)
    assert result.assignment == {f"s{n}": f"p{n}" for n in range(100)}


def test_a_minimum_that_stability_rules_out_is_named_and_repaired():
    round_ = market({"ana": ["bank", "mill"], "bo": ["bank", "mill"]}, {"bank": 2, "mill": {"upper": 2, "lower": 1}})
    result = solve(round_, "stable")
    assert (result.status, result.conflict.rules) == ("infeasible", ["lower:mill"])
    assert solve(result.repair.apply(round_), "stable").assignment == {"ana": "bank", "bo": "bank"}


def test_a_closed_project_lets_nobody_pass():
    students = {"ana": {"choices": ["lab", "bank"], "score": 7.5}}
    result = solve(market(students, {"lab": {"upper": 2, "lower": 2, "may_close": True}, "bank": 1}), "stable")
    assert result.cutoffs == {
        "projects": {"lab": 8.5, "bank": 7.5},
        "common_quotas": {},
        "lottery": {"projects": {"lab": None, "bank": 1}, "common_quotas": {}},
    }


@pytest.mark.parametrize("formulation", ["auto", "com-hungarian"])
def test_out_of_time_is_not_impossible(formulation):
    result = solve(coarse(200, 1), "stable", ties="reject-all", formulation=formulation, time_limit=1e-9)
    assert (result.status, result.assignment, result.conflict) == ("unknown", None, None)


@pytest.mark.parametrize(
    ("settings", "rules", "cause"),
    [
        ({"formulation": "so-bb", "ties": "admit-all"}, {}, "is for ties lottery, not admit-all"),
        ({"formulation": "min-cut", "favour": "projects"}, {}, "only the stable assignment that is best for students"),
        ({"formulation": "so-bb", "objectives": "greedy"}, {}, "an objective of its own"),
        ({"formulation": "so-bb"}, {"common_quotas": [{"id": "c", "projects": ["p"], "upper": 1}]}, "common_quotas"),
        ({"formulation": "com-irish"}, {"quotas": [{"id": "q", "lower": 1}]}, "cannot honour the market's quotas"),
    ],
)
def test_a_formulation_that_does_not_fit_is_refused(settings, rules, cause):
    with pytest.raises(InputError, match=cause):
        validate_settings(market({"ana": ["p"]}, {"p": 1}, **rules), method="stable", **settings)


@pytest.mark.parametrize("formulation", ["auto", "com-irish", "oef-ip-filtered"])
@pytest.mark.parametrize(
    ("students", "projects"), [({}, {}), ({"ana": []}, {}), ({}, {"p": 1}), ({"ana": []}, {"p": 0})]
)
def test_a_market_without_applications(students, projects, formulation):
    result = solve(market(students, projects), "stable", formulation=formulation)
    assert (result.status, result.assignment) == ("optimal", dict.fromkeys(students))
