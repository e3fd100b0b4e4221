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
        "Di has no application to a project on offer, so no place.",
    )


def test_a_large_round_gets_the_repair_that_counting_shows_at_once():
    projects = {f"p{j}": {"upper": 30} for j in range(20)}
    students = [(f"s{i}", "local", list(projects)) for i in range(300)]
    large = market(students, projects, quotas=[foreign("p0", 2)])
    repair = matchround.solve(large).repair
    assert (repair.changes, repair.proved) == ([("quota:foreign-p0", 2, 0)], False)
    assert "No smaller repair exists" in repair.message


FOUR = [*THREE, ("di", "local", BOTH)]
PAIRS = {"bank": {"lower": 2, "upper": 2}, "mill": {"lower": 2, "upper": 2}}
OAK = {"id": "Dr Oak", "projects": BOTH, "upper": 3}


def pins(project, *students):
    return [{"student": student, "project": project} for student in students]


def test_a_shared_limit_below_its_minimums_is_named_and_raising_it_is_offered():
    impossible = market(FOUR, PAIRS, common_quotas=[OAK])
    message = "Bank and Mill each need 2 students, 4 in all, "
    message += "but the shared limit “Dr Oak” allows 3 students in Bank and Mill."
    result = matchround.solve(impossible)
    assert matchround.count_conflict(impossible).message == result.conflict.message == message
    assert result.repair.seats == 1
    (other,) = result.repair.alternatives
    assert other.raised == [("common-quota:Dr Oak", 3, 4)]
    assert other.message == "Add 1 seat: raise the shared limit “Dr Oak” from 3 to 4."
    assert matchround.solve(other.apply(impossible)).metrics["placed"] == 4


def test_a_quotas_maximum_below_its_projects_minimums_is_found_by_counting():
    impossible = market(FOUR, PAIRS, quotas=[OAK])
    assert matchround.count_conflict(impossible)[:2] == (
        ["lower:bank", "lower:mill", "quota:Dr Oak"],
        "Bank and Mill each need 2 students, 4 in all, but the group of Bank and Mill takes at most 3 students.",
    )
    assert matchround.solve(impossible).repair.alternatives[0].raised == [("quota:Dr Oak", 3, 4)]


def test_a_conflict_that_counting_misses_names_its_maximums_and_no_others():
    impossible = market(
        THREE,
        {"bank": {"upper": 3}, "mill": {"upper": 3}, "yard": {"upper": 1}},
        common_quotas=[OAK | {"upper": 1}, {"id": "Dr Elm", "projects": ["mill", "yard"], "upper": 1}],
        together=[["ana", "bo"]],
        fixed=pins("bank", "ana"),
    )
    assert matchround.try_rules(impossible, time_limit=0) == ("unknown", None)
    assert matchround.try_rules(impossible, time_limit=60).conflict.message == (
        "Ana and Bo must stay together, and Ana is pinned to Bank. The shared limit “Dr Oak” allows 1 student in Bank "
        "and Mill. With the seats and applications there are, all of that cannot be met, whatever the method."
    )


@pytest.mark.parametrize("settings", [{}, {"method": "stable"}, {"method": "stable", "ties": "admit-all"}])
def test_a_clash_of_pins_and_groups_offers_to_drop_each_and_no_other_method(settings):
    impossible = market(THREE, ROOMY, apart=[["ana", "bo"]], fixed=pins("mill", "ana", "bo"))
    result = matchround.solve(impossible, **settings)
    assert result.conflict.message == "Ana and Bo must stay apart, but Ana is pinned to Mill, and Bo is pinned to Mill."
    assert "method" not in result.repair.message
    assert result.repair.rules_can_hold is False
    assert [each.dropped for each in result.repair.alternatives] == [["apart:0"], ["fixed:ana"], ["fixed:bo"]]
    assert result.repair.alternatives[0].message == "Drop the rule that Ana and Bo must stay apart."


def test_two_causes_are_mended_together():
    impossible = market(THREE, PAIRS, apart=[["ana", "bo"]], fixed=pins("bank", "ana", "bo"))
    repair = matchround.solve(impossible, "best-ranks").repair
    (other,) = repair.alternatives
    assert (repair.changes, repair.seats, len(other.dropped), len(other.lowered)) == ([], 0, 1, 1)
    assert matchround.solve(other.apply(impossible), "best-ranks").status == "optimal"


def test_a_pair_that_is_both_together_and_apart_is_warned_of():
    doomed = market(THREE, ROOMY, together=[["ana", "bo"]], apart=[["bo", "ana"]])
    assert matchround.count_warnings(doomed) == [
        "Ana and Bo must stay together, but they must also stay apart. So neither can have a place."
    ]
    chained = market(THREE, ROOMY, together=[["ana", "bo"], ["bo", "cy"]], apart=[["ana", "cy"]])
    assert "but Ana and Cy must also stay apart" in matchround.count_warnings(chained)[0]


def test_what_else_to_change_leaves_the_minimums_out():
    impossible = market(
        THREE, ROOMY, quotas=[foreign("mill", 1)], apart=[["ana", "bo"]], fixed=pins("bank", "ana", "bo", "cy")
    )
    assert "Mill" not in matchround.solve(impossible).repair.message
