"""The shortcut for plain markets against the general route, which enumeration holds to the definitions."""

import json
import subprocess
import sys
from random import Random

import pytest

import matchround
from matchround.attempt import unchecked_result
from matchround.clock import Clock
from matchround.methods.stable.plain import solve_if_plain


def plain_market(rng):
    ids = [f"p{j}" for j in range(rng.randint(1, 5))]
    students = [
        {"id": f"s{i}", "choices": rng.sample(ids, rng.randint(0, len(ids))), "score": rng.choice([None, -1, 2, 2.5])}
        | ({"ticket": f"t{i}"} if rng.random() < 0.3 else {})
        for i in range(rng.randint(0, 14))
    ]
    tables = [{s["id"]: rng.choice([0, 1, 1.5]) for s in students if rng.random() < 0.7} for _ in ids]
    projects = [
        {"id": project, "upper": rng.randint(1, 3), "scores": rng.choice([table, table, {}, None])}
        for project, table in zip(ids, tables, strict=True)
    ]
    return {"format": 1, "students": students, "projects": projects}


def test_it_gives_the_general_routes_result_in_every_detail():
    for seed in range(300):
        market = matchround.parse(plain_market(Random(seed)))
        settings = matchround.validate_settings(market, method="stable", seed=seed)
        quick, general = solve_if_plain(market, settings), unchecked_result(market, settings, Clock(60))
        assert json.dumps(quick.to_json()) == json.dumps(general.to_json()), seed


def small_market(student=None, project=None):
    students = [{"id": "ana", "choices": ["a", "b"]} | (student or {})]
    projects = [{"id": "a", "upper": 1} | (project or {}), {"id": "b", "upper": 1}]
    return {"format": 1, "students": students, "projects": projects}


@pytest.mark.parametrize(
    ("document", "chosen"),
    [
        (small_market(student={"choices": [["a", "b"]]}), {}),
        (small_market(student={"leftover": True}), {}),
        (small_market(project={"lower": 1}), {}),
        (small_market(project={"upper": 0}), {}),
        (small_market(project={"may_close": True}), {}),
        (small_market(project={"refuses": ["ana"]}), {}),
        (small_market(), {"ties": "admit-all"}),
        (small_market(), {"favour": "projects"}),
        (small_market(), {"objectives": "greedy"}),
        (small_market(), {"formulation": "so-bb"}),
    ],
)
def test_it_leaves_anything_more_to_the_general_route(document, chosen):
    market = matchround.parse(document)
    assert solve_if_plain(market, matchround.validate_settings(market, method="stable", **chosen)) is None


def test_a_plain_market_is_solved_and_checked_without_numpy():
    code = (
        f"import sys, matchround; result = matchround.solve(matchround.parse({small_market()}), 'stable');"
        "print(result.metrics['placed'], 'numpy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "1 False\n"
