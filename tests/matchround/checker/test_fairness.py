from hashlib import sha256

import pytest

from matchround import InputError
from tests.matchround.checker.rounds import broken, market, verdict


def applicant(score, kind=None, choices=("bank",)):
    return {"choices": list(choices), "score": score, "type": kind}


def one_seat(**rules):
    return market({"ana": applicant(9, "x"), "bo": applicant(8, "x"), "cy": applicant(7, "y")}, {"bank": 1}, **rules)


@pytest.mark.parametrize(
    ("method", "empty", "bo", "cy"),
    [
        ("weakly-stable", {"blocking-pair"}, {"blocking-pair"}, {"blocking-pair"}),
        ("type-scores", {"blocking-pair"}, {"blocking-pair"}, {"blocking-pair"}),
        ("envy-free", set(), {"within-type-envy"}, {"cross-type-envy"}),
        ("cwtefm", set(), {"within-type-envy"}, set()),
        ("min-def-cwtefm", set(), {"within-type-envy"}, set()),
        ("reserved-seats", {"reserved-seats"}, {"reserved-seats"}, {"reserved-seats"}),
        ("min-deficiency", set(), set(), set()),
        ("almost-stable", set(), set(), set()),
        ("best-ranks", set(), set(), set()),
    ],
)
def test_each_method_forbids_its_own_kind_of_unfairness(method, empty, bo, cy):
    assert broken(one_seat(), method, {"ana": "bank"}) == set()
    assert broken(one_seat(), method, {}) == empty
    assert broken(one_seat(), method, {"bo": "bank"}) == bo
    assert broken(one_seat(), method, {"cy": "bank"}) == cy


def test_an_unknown_method_is_bad_input():
    with pytest.raises(InputError, match="'fairest' is not a method"):
        verdict(one_seat(), "fairest", {})


def test_a_flood_of_pairs_is_cut_short_but_counted():
    found = verdict(market({f"s{n}": ["bank"] for n in range(50)}, {"bank": 1}), "weakly-stable", {})
    assert len(found.faults) == 21
    assert found.metrics["blocking_pairs"] == 50


def test_chosen_bonuses_add_up_and_leave_the_metrics_raw():
    point = {"type": "y", "project": "bank", "points": 1}
    assert broken(one_seat(), "type-scores", {"cy": "bank"}, bonuses=[point]) == {"blocking-pair"}
    found = verdict(one_seat(), "type-scores", {"cy": "bank"}, bonuses=[point, point])
    assert found.ok
    assert found.metrics["blocking_pairs"] == 2


@pytest.mark.parametrize(
    "bonus",
    [
        {"type": "x", "project": "bank", "points": -2},
        {"type": "y", "points": 2},
        {"type": "z", "project": "bank", "points": 2},
    ],
)
def test_a_chosen_bonus_is_not_negative_and_names_a_project_and_type(bonus):
    assert "bonuses" in broken(one_seat(), "type-scores", {"cy": "bank"}, bonuses=[bonus])


def test_the_markets_bonuses_bind():
    given = [{"type": "y", "points": 3}]
    round_ = one_seat(bonuses=given)
    assert broken(round_, "type-scores", {"cy": "bank"}) == set()
    assert broken(round_, "type-scores", {"cy": "bank"}, bonuses=given) == set()
    assert broken(round_, "type-scores", {"ana": "bank"}, bonuses=[]) == {"bonuses", "blocking-pair"}


def test_a_reserve_or_else_a_type_minimum_gives_priority():
    reserved = one_seat(reserves=[{"project": "bank", "type": "y", "seats": 1}])
    minimum = one_seat(quotas=[{"id": "q", "projects": ["bank"], "who": "y", "lower": 1}])
    assert broken(reserved, "reserved-seats", {"cy": "bank"}) == set()
    assert broken(minimum, "reserved-seats", {"cy": "bank"}) == set()
    assert broken(reserved, "reserved-seats", {"ana": "bank"}) == {"reserved-seats"}


def test_more_reserves_than_seats_are_served_by_priority():
    round_ = market(
        {"ana": applicant(9, "x"), "bo": applicant(8, "y"), "cy": applicant(7, "z"), "di": applicant(1, "x")},
        {"bank": 2},
        reserves=[{"project": "bank", "type": kind, "seats": 1} for kind in "yz"],
        fixed=[{"student": "di", "project": "bank"}],
    )
    assert broken(round_, "reserved-seats", {"bo": "bank", "di": "bank"}) == set()


def test_a_fixed_student_takes_a_reserved_seat():
    round_ = market(
        {"ana": applicant(9, "x"), "bo": applicant(8, "y"), "cy": applicant(7, "y")},
        {"bank": 2},
        reserves=[{"project": "bank", "type": "y", "seats": 1}],
        fixed=[{"student": "cy", "project": "bank"}],
    )
    assert broken(round_, "reserved-seats", {"ana": "bank", "cy": "bank"}) == set()


@pytest.mark.parametrize("seed", "01234")
def test_the_lottery_breaks_ties_on_both_sides_by_ticket(seed):
    both = [["bank", "mill"]]
    students = {"ana": {"choices": both, "ticket": "t1"}, "bo": {"choices": both, "ticket": "t2"}}
    winner, loser = sorted(students, key=lambda s: sha256(f"{seed}:{students[s]['ticket']}".encode()).hexdigest())
    ticket = students[winner]["ticket"]
    first, second = sorted(both[0], key=lambda p: sha256(f"{seed}:{ticket}:{p}".encode()).hexdigest())
    round_, settings = market(students, {"bank": 1, "mill": 1}), {"seed": seed}
    assert broken(round_, "reserved-seats", {winner: first, loser: second}, settings=settings) == set()
    assert broken(round_, "reserved-seats", {winner: second, loser: first}, settings=settings) == {"reserved-seats"}
