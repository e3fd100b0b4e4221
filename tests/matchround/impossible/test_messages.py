import pytest

import matchround


def market(students, projects, **rules):
    return matchround.parse(
        {
            "format": 1,
            "students": [
                {"id": s, "name": s.title(), "type": kind, "choices": choices} for s, kind, choices in students
            ],
            "projects": [{"id": p, "name": p.title()} | keys for p, keys in projects.items()],
        }
        | rules
    )


def foreign(project, lower):
    return {"id": f"foreign-{project}", "projects": [project], "who": "foreign", "lower": lower}


BOTH = ["bank", "mill"]
THREE = [("ana", "foreign", BOTH), ("bo", "foreign", BOTH), ("cy", "foreign", BOTH)]
ROOMY = {"bank": {"upper": 3}, "mill": {"upper": 3}}


@pytest.mark.parametrize(
    ("impossible", "rules", "message"),
    [
        (
            market(THREE, ROOMY, quotas=[foreign("bank", 2), foreign("mill", 2)]),
            ["quota:foreign-bank", "quota:foreign-mill"],
            "Bank and Mill each need 2 foreign students, 4 in all, but only 3 applied to either.",
        ),
        (
            market([("ana", "local", BOTH)], ROOMY, quotas=[foreign("bank", 1)]),
            ["quota:foreign-bank"],
            "Bank needs 1 foreign student, but none applied there.",
        ),
        (
            market(THREE, {"bank": {"upper": 1}, "mill": {"upper": 1}}, quotas=[{"id": "all", "lower": 3}]),
            ["quota:all"],
            "The round as a whole needs 3 students, but there are only 2 seats.",
        ),
        (
            market(
                THREE, ROOMY | {"bank": {"upper": 1}}, fixed=[{"student": s, "project": "bank"} for s in ("ana", "bo")]
            ),
            ["fixed:ana", "fixed:bo"],
            "Bank has 1 seat, but Ana and Bo are pinned there.",
        ),
    ],
)
def test_counting_finds_the_plain_causes(impossible, rules, message):
    assert matchround.count_conflict(impossible)[:2] == (rules, message)
    assert matchround.solve(impossible).conflict == (rules, message, True)


def test_fairness_is_blamed_only_where_another_method_has_an_answer():
    impossible = market(THREE, ROOMY | {"mill": {"upper": 3, "lower": 1}})
    result = matchround.solve(impossible, "weakly-stable")
    assert matchround.count_conflict(impossible) is None
    assert result.conflict.rules == ["lower:mill"]
    assert (
        "(Mill has 3 seats and 3 applicants), that cannot be met while keeping the method's" in result.conflict.message
    )
    assert result.repair.message == "Give up 1 seat: lower the minimum of Mill from 1 to 0."
    assert matchround.solve(impossible, "envy-free").status == "optimal"


def test_without_a_repair_the_rules_to_change_are_named():
    impossible = market(
        THREE, ROOMY, apart=[["ana", "bo"]], fixed=[{"student": s, "project": "bank"} for s in ("ana", "bo")]
    )
    repair = matchround.solve(impossible).repair
    assert repair.changes == []
    assert "Ana and Bo must stay apart; Ana is pinned to Bank; Bo is pinned to Bank" in repair.message


def test_too_few_seats_and_empty_lists_are_warnings():
    crowded = market([*THREE, ("di", "local", [])], {"bank": {"upper": 1}, "mill": {"upper": 1, "refuses": ["cy"]}})
    assert matchround.count_conflict(crowded) is None
    assert matchround.solve(crowded).warnings == (
        "There are too few seats: 2 for 4 students.",
        "Di has no application, so no place.",
    )


def test_a_large_round_gets_the_repair_that_counting_shows_at_once():
    projects = {f"p{j}": {"upper": 30} for j in range(20)}
    students = [(f"s{i}", "local", list(projects)) for i in range(300)]
    large = market(students, projects, quotas=[foreign("p0", 2)])
    repair = matchround.solve(large).repair
    assert (repair.changes, repair.proved) == ([("quota:foreign-p0", 2, 0)], False)
    assert "No smaller repair exists" in repair.message
