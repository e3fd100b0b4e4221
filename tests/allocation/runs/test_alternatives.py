"""Repairs that raise a maximum or drop a rule: offered, tried and adopted."""

import pytest
from django.urls import reverse

from allocation.rule_kinds.fixed_places import FixedPlaces
from allocation.services.markets.round_to_market import market_of
from allocation.services.roster import withdrawals
from allocation.services.runs import runs, what_ifs
from tests.allocation.api.client import Api
from tests.allocation.cast import finish
from tests.allocation.markets.test_trial_of_rules import BOTH, pins, round_of

OAK = {"id": "Dr Oak", "projects": BOTH, "upper": 3}
CLASH = {"fixed": pins("bank", "ana", "bo"), "apart": [["cy", "di"], ["ana", "bo"]]}


def solve(coordinator, round):
    return finish(runs.launch_run(actor=coordinator, round=round))


@pytest.mark.parametrize(
    ("rules", "alternative", "offer", "read", "left"),
    [
        ({"lower": 2, "common_quotas": [OAK]}, 0, "“Dr Oak” from 3 to 4", lambda m: m.common_quotas[0].upper, 4),
        ({"lower": 2, "quotas": [OAK]}, 0, "Bank and Mill from 3 to 4", lambda m: m.quotas[0].upper, 4),
        ({"fixed": pins("bank", "ana", "bo", "cy", "di")}, 0, "Bank from 3 to 4", lambda m: m.projects[0].upper, 4),
        (CLASH, 0, "that Ana and Bo must stay apart", lambda m: m.apart, (("cy", "di"),)),
        (CLASH, 1, "that Ana is pinned to Bank", lambda m: len(m.fixed), 1),
    ],
)
def test_an_alternative_is_tried_in_one_click_and_then_adopted(
    coordinator, desk, rules, alternative, offer, read, left
):
    round = round_of(coordinator, **rules)
    before, impossible = market_of(round), solve(coordinator, round)
    text = desk.get(impossible.get_absolute_url()).text
    assert offer in text
    assert "another method" not in text
    assert "‹" not in text

    desk.post(reverse("run-repair", args=[round.pk, impossible.pk]) + f"?alternative={alternative}")
    what_if = finish(impossible.what_ifs.get())
    assert (what_if.job.status, what_if.job.placed, market_of(round)) == ("optimal", 4, before)
    assert desk.get(impossible.get_absolute_url()).text.count("Already tried in") == 1

    desk.post(reverse("run-adopt", args=[round.pk, what_if.pk]))
    assert read(market_of(round)) == left
    what_if = round.runs.get(pk=what_if.pk)
    assert (what_if.is_stale, what_if.is_what_if) == (False, False)
    assert solve(coordinator, round).job.status == "optimal"


def test_a_dropped_group_is_found_after_a_member_has_left(coordinator):
    round = round_of(coordinator, **CLASH | {"apart": [["cy", "di"], ["ana", "bo", "cy"]]})
    impossible = solve(coordinator, round)
    withdrawals.withdraw_student(actor=coordinator, student=round.students.get(key="cy"))
    what_if = finish(what_ifs.try_repair(actor=coordinator, run=impossible, alternative=0))
    assert what_if.job.placed == 3
    what_ifs.adopt_changes(actor=coordinator, run=what_if)
    assert market_of(round).apart == (("di",),)


def test_adopting_leaves_a_pin_that_has_changed_since(coordinator):
    round = round_of(coordinator, **CLASH)
    what_if = finish(what_ifs.try_repair(actor=coordinator, run=solve(coordinator, round), alternative=1))
    for student in round.students.filter(key__in=["ana", "bo"]):
        FixedPlaces().save(actor=coordinator, round=round, student=student, project=round.projects.get(key="mill"))
    what_ifs.adopt_changes(actor=coordinator, run=round.runs.get(pk=what_if.pk))
    assert market_of(round).fixed == {"ana": "mill", "bo": "mill"}
    assert round.runs.get(pk=what_if.pk).is_stale


def test_another_method_is_suggested_where_fairness_is_the_cause(coordinator, desk):
    run = finish(runs.launch_run(actor=coordinator, round=round_of(coordinator, lower=2), method="stable"))
    assert "Try another method" in desk.get(run.get_absolute_url()).text


def test_the_api_lists_the_alternatives_by_own_ids_and_tries_one(coordinator):
    api, round = Api(coordinator), round_of(coordinator, **CLASH)
    run = solve(coordinator, round)
    repair = api.get(f"runs/{run.pk}/")["result"]["repair"]
    assert (repair["changes"], repair["seats"], repair["rules_can_hold"]) == ([], 0, False)
    assert sorted(rule for each in repair["alternatives"] for rule in each["dropped"]) == [
        "apart:1",
        "fixed:ana",
        "fixed:bo",
    ]
    api.post(f"runs/{run.pk}/try-repair/", {}, status=409)
    api.post(f"runs/{run.pk}/try-repair/", {"alternative": 3}, status=400)
    api.post(f"runs/{run.pk}/try-repair/", {"alternative": 2}, status=202)
    assert finish(run.what_ifs.get()).job.placed == 4
