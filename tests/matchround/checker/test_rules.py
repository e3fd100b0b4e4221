import pytest

from matchround.checker import Fault, check
from tests.matchround.checker.rounds import broken, market, verdict

BOTH = ["bank", "mill"]


def two_by_two(ana=None, bank=None, **rules):
    students = {"ana": {"choices": BOTH} | (ana or {}), "bo": BOTH}
    return market(students, {"bank": {"upper": 2} | (bank or {}), "mill": 2}, **rules)


SPLIT, SWAPPED = {"ana": "bank", "bo": "mill"}, {"ana": "mill", "bo": "bank"}
AT_BANK, AT_MILL = {"ana": "bank", "bo": "bank"}, {"ana": "mill", "bo": "mill"}


@pytest.mark.parametrize(
    ("rule", "round_", "good", "spoiled"),
    [
        ("application:ana", two_by_two(ana={"choices": ["bank"]}), SPLIT, SWAPPED),
        ("application:ana", two_by_two(ana={"choices": ["bank"], "leftover": True}), SPLIT, SWAPPED),
        ("application:bo", two_by_two(bank={"refuses": ["bo"]}), SPLIT, SWAPPED),
        ("upper:bank", two_by_two(bank={"upper": 1}), SPLIT, AT_BANK),
        ("lower:bank", two_by_two(bank={"lower": 1}), SPLIT, AT_MILL),
        ("lower:bank", two_by_two(bank={"lower": 2, "may_close": True}), AT_MILL, SPLIT),
        (
            "common-quota:c",
            two_by_two(common_quotas=[{"id": "c", "projects": BOTH, "upper": 1}]),
            {"bo": "mill"},
            SPLIT,
        ),
        ("quota:q", two_by_two(quotas=[{"id": "q", "lower": 2}]), SPLIT, {"bo": "mill"}),
        ("quota:q", two_by_two(quotas=[{"id": "q", "projects": ["bank"], "upper": 1}]), SPLIT, AT_BANK),
        ("fixed:ana", two_by_two(ana={"choices": []}, fixed=[{"student": "ana", "project": "bank"}]), SPLIT, SWAPPED),
        ("fixed:ana", two_by_two(fixed=[{"student": "ana", "project": None}]), {"bo": "mill"}, SPLIT),
        ("at-least:ana", two_by_two(ana={"at_least": "bank"}), SPLIT, SWAPPED),
        ("at-least:ana", two_by_two(ana={"at_least": "bank", "choices": [BOTH]}), SWAPPED, {}),
        ("together:0", two_by_two(together=[["ana", "bo"]]), AT_BANK, SPLIT),
        ("together:0", two_by_two(together=[["ana", "bo"]]), {}, {"ana": "bank"}),
        ("apart:0", two_by_two(apart=[["ana", "bo"]]), {}, AT_BANK),
    ],
)
def test_a_spoiled_assignment_names_the_rule_that_it_breaks(rule, round_, good, spoiled):
    assert broken(round_, "best-ranks", good) == set()
    assert broken(round_, "best-ranks", spoiled) == {rule}


@pytest.mark.parametrize("label", [{"type": "x"}, {"tags": ["x"]}, {"type": "x", "tags": ["x"]}])
def test_a_quota_counts_a_type_or_tag_once(label):
    round_ = two_by_two(ana=label, quotas=[{"id": "q", "projects": ["bank"], "who": "x", "lower": 1, "upper": 1}])
    assert broken(round_, "best-ranks", AT_BANK) == set()
    assert broken(round_, "best-ranks", SWAPPED) == {"quota:q"}


def test_only_a_quota_that_names_one_closed_project_is_waived():
    quotas = [{"id": "one", "projects": ["bank"], "lower": 1}, {"id": "all", "lower": 1}]
    round_ = market({"ana": ["bank"]}, {"bank": {"upper": 1, "may_close": True}}, quotas=quotas)
    assert broken(round_, "best-ranks", {}) == {"quota:all"}


def test_messages_use_names_and_numbers():
    round_ = two_by_two(ana={"name": "Ana", "at_least": "bank"}, bank={"name": "The Bank", "lower": 1})
    assert verdict(round_, "best-ranks", AT_MILL).faults == (
        Fault("lower:bank", "The Bank has 0 placed, below its minimum of 1."),
        Fault("at-least:ana", "Ana is at mill, but must get The Bank or better."),
    )


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ({"ana": None}, "The student 'bo' is missing."),
        (SPLIT | {"cy": None}, "The market has no student 'cy'."),
        (SPLIT | {"bo": "lab"}, "The market has no project 'lab'."),
        (None, "There is nothing to check: the result is optimal, with no assignment."),
    ],
)
def test_an_assignment_of_the_wrong_shape_is_not_measured(assignment, message):
    found = check(two_by_two(), {"status": "optimal", "method": "best-ranks", "assignment": assignment})
    assert found.to_json() == {"ok": False, "faults": [{"rule": "assignment", "message": message}], "metrics": None}


def test_a_rule_that_the_method_cannot_honour_is_a_fault():
    reserves = two_by_two(ana={"type": "x"}, reserves=[{"project": "bank", "type": "x", "seats": 1}])
    bonuses = two_by_two(ana={"type": "x"}, bonuses=[{"type": "x", "points": 1}])
    assert broken(reserves, "weakly-stable", AT_BANK) == {"reserves"}
    assert broken(bonuses, "weakly-stable", AT_BANK) == {"bonuses"}
