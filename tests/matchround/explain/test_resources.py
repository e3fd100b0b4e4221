from collections import Counter
from random import Random

import pytest

import matchround
from matchround.explain.obstacles import Obstacles
from tests.matchround.checker.rounds import market
from tests.matchround.methods.resources.definitions import Definitions
from tests.matchround.methods.resources.markets import (
    EXAMPLE_2_2,
    MECHANISMS,
    add_resources,
    crowded_market,
    mechanism_market,
)
from tests.matchround.tiny_markets import tiny_market

ONE_ROOM = market(
    {"ana": ["mill"], "bo": ["mill"], "cy": ["bank"]},
    {"bank": {"name": "Bank", "upper": 5}, "mill": {"name": "Mill", "upper": 5}},
    resources=[{"id": "hall", "seats": 2, "projects": ["mill", "bank"]}],
)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("sd", "They applied to 1 project: no room was left that Bank can use."),
        ("ada", "They applied to 1 project: no room was left that Bank can use."),
        ("acda", "They applied to 1 project: Bank was left without a room when the rooms were spread evenly."),
        ("svda", "They applied to 1 project: Bank was left without a room when the sample chose and voted."),
        ("best-ranks", "A rule stands in the way: no room was left that Bank can use, as they went to Mill."),
    ],
)
def test_a_student_whose_project_got_no_room(method, message):
    result = matchround.solve(ONE_ROOM, method, **({"order": "listed"} if method in MECHANISMS else {}))
    assert {student: why.message for student, why in result.unplaced.items()} == {"cy": message}


def test_example_2_2_under_svda():
    result = matchround.solve(parsed := matchround.parse(EXAMPLE_2_2), "svda", order="listed")
    reasons = {
        (student.id, reason.project): (reason.kind, reason.text)
        for student in parsed.students
        for reason in matchround.explain_student(parsed, result, student.id).reasons
    }
    kind, text = reasons["s2", "p1"]
    assert kind == "turn"
    assert text.startswith("p1 is full, with some lower-scored students of the sample, who chose first.")
    assert reasons["s4", "p4"] == ("outscored", "p4 is full of students scored at least as high.")
    assert not reasons.keys() & {("s1", "p1"), ("s1", "p2"), ("s4", "p1")}


@pytest.mark.parametrize("method", MECHANISMS)
def test_every_reason_is_true(method):
    rng, seen = Random(method), Counter()
    for make in [mechanism_market] * 150 + [crowded_market] * 30:
        document = make(rng)
        result = matchround.solve(parsed := matchround.parse(document), method)
        facts, at, reasons = Definitions(document), result.assignment, Obstacles(parsed, result)
        order = facts.order("lottery")
        for s, p in facts.wanted(at):
            kind, clause, *_ = reasons.between(reasons.words.students[s], reasons.words.projects[p])
            earlier = {r: at[r] for r in order[: order.index(s)]}
            holders = [r for r in at if at[r] == p]
            weaker = [r for r in holders if facts.score(r, p) < facts.score(s, p)]
            assert len(holders) == facts.seats(result.resources or {})[p]
            assert (kind == "no-seats") == (not facts.fits({s: p}))
            if clause.startswith("no room was left"):
                assert len(holders) < facts.projects[p]["upper"]
                assert not facts.fits(earlier | dict.fromkeys((*holders, s), p) if method == "sd" else at | {s: p})
            assert "without a room" not in clause or not holders
            assert "when their turn came" not in clause or set(holders) <= set(earlier)
            assert "lower-scored" not in clause or set() < set(weaker) <= set(earlier)
            assert kind != "outscored" or not weaker
            seen[kind] += 1
    assert seen.keys() - {"no-seats", "lottery"} == {
        "sd": {"resources", "turn"},
        "acda": {"resources", "outscored"},
    }.get(method, {"resources", "turn", "outscored"})


def test_the_recommended_method_can_run_the_market():
    rng, seen = Random(1), set()
    for _ in range(400):
        document = add_resources(rng, tiny_market(rng, chance=0.15))
        method = matchround.recommend(parsed := matchround.parse(document)).method
        assert not matchround.METHODS[method].refused_rules(parsed)
        seen.add(method)
    assert seen >= {"svda", "least-envy", "min-def-cwtefm"}
    assert matchround.recommend(ONE_ROOM).method == "sd"
