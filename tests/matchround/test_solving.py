"""`solve` on markets too large to enumerate, where threads, neighbourhoods and the clock take part."""

import json
import threading
from random import Random

import pytest

import matchround
from matchround import lottery
from tests.matchround.tiny_markets import shuffled


def company_round(students, projects, seed=1):
    rng = Random(seed)
    ids, mean = [f"p{j}" for j in range(projects)], students // projects
    lists = {f"s{i}": sorted(ids, key=lambda p: ids.index(p) + rng.uniform(0, 2 * projects)) for i in range(students)}
    return {
        "format": 1,
        "students": [
            {"id": student, "type": "foreign" if i % 3 == 0 else "local", "choices": choices}
            for i, (student, choices) in enumerate(lists.items())
        ],
        "projects": [
            {"id": p, "lower": mean - 1, "upper": mean + 1, "scores": {s: rng.randint(1, 4) for s in lists}}
            for p in ids
        ],
        "quotas": [{"id": f"foreign-{p}", "projects": [p], "who": "foreign", "lower": 1} for p in ids],
    }


@pytest.mark.parametrize("method", ["min-def-cwtefm", "cwtefm", "envy-free", "almost-stable"])
def test_threads_and_the_order_of_the_file_change_no_proved_result(method):
    market = company_round(26, 5)
    first = matchround.solve(matchround.parse(market), method)
    again = matchround.solve(matchround.parse(shuffled(Random(0), market)), method)
    printed = matchround.solve(matchround.parse(market), method, formulation="printed")
    assert (first.status, first.repeatable) == ("optimal", True)
    assert first.assignment == again.assignment == printed.assignment


def test_a_results_settings_repeat_its_run():
    market = matchround.parse(company_round(12, 3))
    result = matchround.solve(market, "cwtefm", objectives="size, greedy", seed="spring")
    stored = matchround.parse_result(json.dumps(result.to_json()))
    assert stored == result
    assert matchround.solve(market, stored.method, **stored.settings) == result


def test_stopping_keeps_the_best_so_far_with_true_bounds():
    market, seen, threads = matchround.parse(company_round(300, 30)), [], set()

    def note(progress):
        threads.add(threading.current_thread())
        seen.extend(progress.objectives)

    result = matchround.solve(
        market, "min-deficiency", time_limit=600, on_progress=note, should_stop=lambda: bool(seen)
    )
    assert (result.status, result.repeatable) == ("feasible", False)
    assert matchround.check(market, result).ok
    size, _, rank = result.objectives
    assert size == ("size", 300, 300)
    assert rank.bound == matchround.solve(market, "best-ranks").objectives[1].value <= rank.value
    assert threads == {threading.current_thread()}
    assert not [each for each in seen if each.name == "rank" and each.bound == 0]


def test_out_of_time_is_unknown_and_shows_its_nearest_miss():
    market = matchround.parse(company_round(300, 30))
    result = matchround.solve(market, time_limit=1e-6)
    assert (result.status, result.assignment, result.conflict) == ("unknown", None, None)
    assert "does not mean that there is none" in result.warnings[0]
    assert "below its minimum" in result.nearest_miss.faults[0]


@pytest.mark.parametrize("method", ["stable", "sd"])
def test_an_answer_that_the_checker_rejects_is_raised_on_the_calling_thread(method, monkeypatch):
    market = matchround.parse(
        {"format": 1, "students": [{"id": s, "choices": ["p"]} for s in "ab"], "projects": [{"id": "p", "upper": 1}]}
    )
    draw = lottery.draw
    monkeypatch.setattr(lottery, "draw", lambda *drawn: bytes(255 - byte for byte in draw(*drawn)))
    with pytest.raises(matchround.CheckFailedError):
        matchround.solve(market, method)


def test_an_order_without_size_first_is_allowed_with_a_warning():
    market = matchround.parse(company_round(6, 2) | {"quotas": []})
    assert "do not begin with size" in matchround.solve(market, objectives=["rank"]).warnings[0]


@pytest.mark.parametrize("method", matchround.METHODS)
def test_a_market_without_students_is_solved(method):
    result = matchround.solve(matchround.parse({"format": 1, "students": [], "projects": []}), method)
    assert (result.status, result.assignment) == ("optimal", {})


@pytest.mark.parametrize(
    ("settings", "extra", "expected"),
    [
        ({"method": "fair"}, {}, "method: 'fair' is not a method."),
        ({"objectives": ["size", "bonus"]}, {}, "objectives: 'bonus' is not an objective of min-def-cwtefm."),
        ({"objectives": ["moves"]}, {}, "objectives: 'moves' needs an earlier assignment"),
        ({"ties": "admit-all"}, {}, "ties: 'admit-all' does not apply to min-def-cwtefm."),
        ({"formulation": "so-bb"}, {}, "formulation: 'so-bb' does not apply to min-def-cwtefm."),
        ({"time_limit": 0}, {}, "time_limit: 0 is not a number of seconds above 0."),
        (
            {},
            {"reserves": [{"project": "p0", "type": "foreign", "seats": 1}]},
            "method: min-def-cwtefm cannot honour the market's reserves. These methods can: reserved-seats.",
        ),
    ],
)
def test_bad_settings_are_refused_by_name(settings, extra, expected):
    with pytest.raises(matchround.InputError) as refusal:
        matchround.solve(matchround.parse(company_round(6, 2) | extra), **settings)
    assert str(refusal.value).startswith(expected)
