"""Published lotteries rest on this: a market that a release settled gives the same assignment for the same seed."""

import json
from functools import cache

import pytest

import matchround
from tests.releases import lotteries, stored


@pytest.fixture(scope="module")
def cases(release):
    return stored.read(release / lotteries.FILE)


@cache
def promised_today(case):
    """Most cases are in several releases."""
    market, settings = json.loads(case)
    return lotteries.promised(matchround.solve(matchround.parse(market), **settings, time_limit=300).to_json())


@pytest.mark.parametrize(
    ("release", "method"),
    [
        pytest.param(release, method, id=f"{release.name}-{method}")
        for release in stored.RELEASES
        for method in dict.fromkeys(case["settings"]["method"] for case in stored.read(release / lotteries.FILE))
    ],
    indirect=["release"],
)
def test_the_same_seed_gives_the_same_answer(cases, method):
    then, now = {}, {}
    for case in cases:
        if case["settings"]["method"] == method:
            then[case["name"]] = lotteries.promised(case["result"])
            now[case["name"]] = promised_today(json.dumps([case["market"], case["settings"]]))
    assert now == then


def test_a_releases_results_read_back_whole_and_pass_the_check(cases):
    for case in cases:
        result = matchround.parse_result(case["result"])
        assert result.to_json().items() >= case["result"].items(), case["name"]
        broken = [fault.rule for fault in matchround.check(matchround.parse(case["market"]), result).faults]
        # Of an impossible market, the checker says only that there is no assignment to check.
        assert broken == (["assignment"] if result.status == "infeasible" else []), case["name"]
