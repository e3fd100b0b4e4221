"""A round that cannot work says so before the run, and is called ready only once it was seen to work."""

import pytest
from django.urls import reverse

from allocation.models import Phase, Readiness, Round
from allocation.rule_kinds.groups import Groups
from allocation.services.base.audit import record_change
from allocation.services.markets.readiness import trying
from allocation.services.runs import runs
from tests.allocation.api.client import Api
from tests.allocation.cast import finish, upload

BOTH = ["bank", "mill"]
HTMX = {"HX-Request": "true"}
IMPOSSIBLE = "These rules cannot all be met"
TRYING = "Trying whether the rules can all be met"


def round_of(coordinator, *, phase=Phase.REVIEW, lower=0, choices=BOTH, **rules):
    names = ("Ana", "Bo", "Cy", "Di")
    students = [
        {"id": name.lower(), "ticket": f"t{n}", "name": name, "choices": choices} for n, name in enumerate(names)
    ]
    projects = [{"id": key, "name": key.title(), "lower": lower, "upper": 3} for key in BOTH]
    round = upload(coordinator, students=students, projects=projects, **rules)
    Round.objects.filter(pk=round.pk).update(phase=phase)
    return Round.objects.get(pk=round.pk)


def pins(project, *students):
    return [{"student": student, "project": project} for student in students]


def page(desk, name, round, query="", **arguments):
    return desk.get(reverse(name, args=[round.pk]) + query, **arguments).text


def card(desk, round):
    return page(desk, "readiness", round, headers=HTMX)


def is_asked(round):
    return Round.objects.get(pk=round.pk).check_asked_at is not None


@pytest.mark.parametrize(("phase", "choices"), [(Phase.SETUP, []), (Phase.REVIEW, BOTH)])
@pytest.mark.parametrize(
    ("start", "slug", "form", "warning"),
    [
        ({"lower": 2}, "shared-limits", {"key": "Dr Oak", "upper": 3}, "the shared limit “Dr Oak” allows 3 students"),
        ({"lower": 2}, "quotas", {"key": "Lab", "lower": 0, "upper": 3}, "4 in all, but the group of Bank and Mill"),
        ({"fixed": pins("bank", "ana", "bo")}, "groups", {"kind": "apart"}, "must stay apart, but Ana is pinned"),
        ({"together": [["ana", "bo"]]}, "groups", {"kind": "apart"}, "So neither can have a place."),
    ],
)
def test_a_clash_is_warned_of_as_it_is_saved(coordinator, desk, phase, choices, start, slug, form, warning):
    round = round_of(coordinator, phase=phase, choices=choices, **start)
    form = form | {"projects": list(round.projects.values_list("pk", flat=True)), "students": "ana\nbo", "reason": "x"}
    saved = desk.post(reverse("rules-of-kind", args=[round.pk, slug]), form, follow=True).text
    assert "Saved." in saved
    assert warning in saved
    assert warning in card(desk, round)
    assert ">Ready<" not in card(desk, round)
    assert phase == Phase.SETUP or warning in page(desk, "launch", round)


@pytest.mark.parametrize(("phase", "choices"), [(Phase.SETUP, []), (Phase.REVIEW, BOTH)])
@pytest.mark.parametrize("limit", [1, 2])
def test_what_counting_cannot_decide_the_worker_tries(coordinator, desk, phase, choices, limit):
    rules = {"together": [["ana", "bo"]], "common_quotas": [{"id": "Dr Oak", "projects": BOTH, "upper": limit}]}
    round = round_of(coordinator, phase=phase, choices=choices, fixed=pins("bank", "ana"), **rules)
    assert TRYING in page(desk, "rules", round)
    assert is_asked(round)
    assert ">Ready<" not in card(desk, round)

    trying.check_round(round.pk, seconds=60)
    notice = page(desk, "readiness", round, "?page=rules", headers=HTMX)
    assert not is_asked(round)
    assert TRYING not in notice
    assert ("The rules can all be met." in notice) == (limit == 2)
    assert ("The shared limit “Dr Oak” allows 1 student in Bank and Mill." in notice) == (limit == 1)
    # Without lists, a trial run could not bring Bo to Ana whatever the limit.
    assert (IMPOSSIBLE in page(desk, "launch", round)) == (limit == 1 or not choices)
    if phase == Phase.REVIEW:
        assert (">Ready<" in card(desk, round)) == (limit == 2)


def test_out_of_time_is_neither_ready_nor_impossible_and_is_not_tried_again(coordinator, desk):
    round = round_of(coordinator, lower=2)
    trying.check_round(round.pk, seconds=0)
    for text in (card(desk, round), page(desk, "launch", round), page(desk, "rules", round)):
        assert "could not tell" in text
        assert not any(words in text for words in (">Ready<", IMPOSSIBLE, TRYING))
    assert not is_asked(round)


def test_a_round_that_obliges_nobody_needs_no_worker(coordinator, desk):
    round = round_of(coordinator, apart=[["ana", "bo"]])
    assert ">Ready<" in card(desk, round)
    assert not is_asked(round)


def test_many_changes_and_pages_ask_for_one_trial(coordinator, desk, django_capture_on_commit_callbacks):
    round = round_of(coordinator, lower=2)
    with django_capture_on_commit_callbacks() as queued:
        for _ in range(3):
            record_change(round, None, "Changed")
            assert TRYING in page(desk, "launch", round)
    assert len(queued) == 1


def test_a_verdict_does_not_outlive_a_change(coordinator, desk):
    round = round_of(coordinator, lower=2)
    trying.check_round(round.pk, seconds=60)
    assert ">Ready<" in card(desk, round)
    Groups().save(actor=coordinator, round=round, kind="together", students=list(round.students.all()[:3]))
    assert ">Checking<" in card(desk, round)
    trying.check_round(round.pk, seconds=60)
    assert "whatever the method" in card(desk, round)


def test_a_trial_gives_way_to_a_run_and_to_another_trial(coordinator, desk):
    round = round_of(coordinator, lower=2)
    run = runs.launch_run(actor=coordinator, round=round)
    assert TRYING in card(desk, round)
    assert not is_asked(round)
    trying.check_round(round.pk)
    finish(run)
    with trying.one_at_a_time:
        trying.check_round(round.pk)
    assert not Readiness.objects.get().is_tried
    assert TRYING in card(desk, round)
    assert is_asked(round)


def test_the_api_warns_of_a_clash_as_it_is_saved_and_not_once_it_is_mended(coordinator):
    api, round = Api(coordinator), round_of(coordinator, lower=2)
    limits, projects = f"rounds/{round.pk}/rules/shared-limits/", list(round.projects.values_list("pk", flat=True))
    saved = api.post(limits, {"key": "Dr Oak", "upper": 3, "projects": projects}, 201)
    assert "the shared limit “Dr Oak” allows 3 students" in saved["warnings"][0]
    assert api.get(f"rounds/{round.pk}/readiness/") == {"rules": "infeasible", "warnings": saved["warnings"]}
    assert [api.patch(f"{limits}{saved['id']}/", {"upper": 4})] == api.rows(limits)


def test_the_api_gives_the_workers_verdict(coordinator):
    rules = {"together": [["ana", "bo"]], "common_quotas": [{"id": "Dr Oak", "projects": BOTH, "upper": 1}]}
    api, round = Api(coordinator), round_of(coordinator, fixed=pins("bank", "ana"), **rules)
    assert api.get(f"rounds/{round.pk}/readiness/")["rules"] == "pending"
    assert is_asked(round)
    trying.check_round(round.pk)
    verdict = api.get(f"rounds/{round.pk}/readiness/")
    assert verdict["rules"] == "infeasible"
    assert "Dr Oak" in verdict["warnings"][0]
