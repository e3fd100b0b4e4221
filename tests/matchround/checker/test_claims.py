import pytest

from tests.matchround.checker.rounds import broken, market

ROUND = market(
    {"ana": ["bank", "mill"], "bo": ["bank", "mill"], "cy": ["bank"], "di": {"choices": ["mill"], "leftover": True}},
    {"bank": {"upper": 3, "scores": {"bo": 5}}, "mill": 2},
    base={"ana": "mill", "bo": "mill"},
)
PLACES = {"ana": "bank", "bo": "mill", "cy": "bank", "di": "mill"}


def claim(name, value, bound, status="feasible", **more):
    objectives = [{"name": name, "value": value, "bound": bound}]
    return broken(ROUND, more.pop("method", "best-ranks"), PLACES, status=status, objectives=objectives, **more)


@pytest.mark.parametrize(
    ("name", "value", "better", "worse"),
    [
        ("size", 3, 4, 2),
        ("rank", 4, 3, 5),
        ("greedy", [2, 1], [3, 0], [1, 2]),
        ("generous", [1, 2], [0, 3], [2, 1]),
        ("deficiency", 3, 2, 4),
        ("blocking-pairs", 1, 0, 2),
        ("cross-type-envy", 0, -1, 1),
        ("open-slots", 1, 0, 2),
        ("moves", 1, 0, 2),
        ("leftover", 1, 2, 0),
    ],
)
def test_values_are_true_and_bounds_no_worse(name, value, better, worse):
    fault = {f"objective:{name}"}
    assert claim(name, value, value, "optimal") == claim(name, value, better) == claim(name, value, None) == set()
    assert claim(name, better, better) == fault
    assert claim(name, value, worse) == fault
    assert claim(name, value, better, "optimal") == fault


def test_bonus_is_the_sum_of_the_points():
    round_ = market({"ana": {"choices": ["bank"], "type": "x"}}, {"bank": 1})
    bonuses = [{"type": "x", "project": "bank", "points": points} for points in (0.1, 0.2)]
    for value, faults in ((0.3, set()), (0.2, {"objective:bonus"})):
        objectives = [{"name": "bonus", "value": value}]
        assert broken(round_, "type-scores", {"ana": "bank"}, bonuses=bonuses, objectives=objectives) == faults


def test_an_objective_that_does_not_apply_or_a_bound_of_the_wrong_kind():
    assert claim("bonus", 0, 0) == {"objective:bonus"}
    assert claim("size", 3, [4]) == {"objective:size"}


def test_claimed_metrics_are_true():
    assert broken(ROUND, "best-ranks", PLACES, metrics={"placed": 3}) == set()
    spoiled = {"placed": 4, "project_counts": {}}
    assert broken(ROUND, "best-ranks", PLACES, metrics=spoiled) == {"metric:placed", "metric:project_counts"}


def test_an_infeasible_result_has_no_assignment():
    assert broken(ROUND, "best-ranks", PLACES, status="infeasible") == {"status"}
