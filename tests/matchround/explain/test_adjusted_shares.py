import matchround
from matchround.explain.adjusted_shares import adjusted_shares
from tests.matchround.checker.rounds import market

STUDENTS = {f"s{n}": {"choices": ["bank"], "type": "ab"[n >= 3], "score": -n} for n in range(6)}


def messages(seats, **band):
    shared = market(STUDENTS, {"bank": seats}, shares=[{"project": "bank", "type": "b", **band}])
    result = matchround.solve(shared, "proportional")
    return [(share.is_missed, share.message) for share in adjusted_shares(shared, result)]


def test_a_share_that_only_has_to_count_as_reached():
    text = (
        "At bank, b students are 1 of 3 (33.3%), which counts as being at the minimum of 30%, though that would be 0.9."
    )
    shared = market(STUDENTS, {"bank": 3}, shares=[{"project": "bank", "type": "b", "lower": 0.3}])
    assignment = dict.fromkeys(STUDENTS) | dict.fromkeys(["s0", "s1", "s3"], "bank")
    shares = [{"project": "bank", "type": "b", "lower": "1/3"}]
    result = matchround.parse_result(
        {"status": "feasible", "method": "proportional", "assignment": assignment, "shares": shares}
    )
    assert matchround.check(shared, result).ok
    assert [(share.is_missed, share.message) for share in adjusted_shares(shared, result)] == [(False, text)]


def test_a_missed_share():
    text = "At bank, b students are 2 of 5 (40%), above the maximum of 35%, which would be 1.75."
    assert messages(5, upper=0.35) == [(True, text)]


def test_shares_that_are_met_exactly_are_not_listed():
    assert messages(4, lower=0.5) == []


def test_proportional_is_recommended_where_it_can_run():
    def recommended(students=STUDENTS, **rules):
        shares = [{"project": "bank", "type": label, "upper": 0.5} for label in ("b", "near")]
        return matchround.recommend(market(students, {"bank": 4}, shares=shares, **rules)).method

    assert recommended() == "proportional"
    assert recommended(apart=[["s0", "s1"]]) == "min-def-cwtefm"
    assert recommended(STUDENTS | {"s5": STUDENTS["s5"] | {"tags": ["near"]}}) == "min-def-cwtefm"
