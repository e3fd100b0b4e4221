"""Published lotteries rest on this: a market that a release settled gives the same assignment for the same seed."""

import pytest

import matchround
from tests.releases import lotteries, stored


@pytest.fixture(scope="module")
def cases(release):
    return stored.read(release / lotteries.FILE)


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
            result = matchround.solve(matchround.parse(case["market"]), **case["settings"], time_limit=300)
            then[case["name"]] = lotteries.promised(case["result"])
            now[case["name"]] = lotteries.promised(result.to_json())
    assert now == then


def test_a_releases_results_read_back_whole_and_pass_the_check(cases):
    for case in cases:
        result = matchround.parse_result(case["result"])
        assert result.to_json().items() >= case["result"].items(), case["name"]
        broken = [fault.rule for fault in matchround.check(matchround.parse(case["market"]), result).faults]
        # Of an impossible market, the checker says only that there is no assignment to check.
        assert broken == (["assignment"] if result.status == "infeasible" else []), case["name"]
