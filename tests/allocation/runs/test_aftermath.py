"""Adjustments and what-ifs take in what has happened since their run."""

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from allocation.models import Phase, Run
from allocation.rule_kinds.fixed_places import FixedPlaces
from allocation.services.base.features import choose_features
from allocation.services.publishing import publications, replies
from allocation.services.roster import projects, students, withdrawals
from allocation.services.runs import adjustments, runs, what_ifs
from tests.allocation.cast import client_of, finish, upload
from tests.allocation.publishing.test_amendments import places
from tests.allocation.publishing.test_decisions import at, text
from tests.allocation.publishing.test_publications import moved


@pytest.fixture
def run(cast):
    return cast.advance_to(Phase.REVIEW).solve()


@pytest.fixture
def desk(cast):
    return client_of(cast.coordinator)


def one_more_seat(cast, run, name):
    team = run.teams.get(name=name)
    changes = [what_ifs.seats_change(team, team.upper + 1)]
    return finish(runs.start_variant(actor=cast.coordinator, source=run, changes=changes))


def pinned(cast, run, student, project):
    moves = {student.ticket: project and project.key}
    return adjustments.save_moves(actor=cast.coordinator, run=run, moves=moves, reason="Asked for", pin=True)


def test_the_pins_of_an_adjustment_hold_in_its_what_if(cast, run):
    what_if = one_more_seat(cast, pinned(cast, run, cast.ana, cast.mill), "Mill")
    what_ifs.adopt_changes(actor=cast.coordinator, run=what_if)
    publications.publish_run(actor=cast.coordinator, run=what_if)
    assert places(what_if) == {"ana": "Mill", "bo": "Bank", "cy": "Bank", "di": "Mill"}
    assert (what_if.job.checked, Run.objects.get(pk=what_if.pk).is_stale) == (True, False)


def test_the_pins_of_an_adjustment_hold_in_the_next_unless_replaced(cast, run):
    first = pinned(cast, run, cast.cy, None)
    assert "was kept unplaced by hand" in moved(cast, first, cy=cast.mill).adjustment.faults[0]
    assert pinned(cast, first, cast.cy, cast.mill).job.checked


@pytest.mark.parametrize("has_other_changes", [False, True])
def test_a_what_if_takes_in_the_aftermath_and_nothing_else(cast, run, has_other_changes):
    choose_features(**cast.acting, replies=True)
    publications.publish_run(actor=cast.coordinator, run=run)
    replies.give_reply(actor=cast.ana.user, student=cast.ana, project=cast.bank, accepted=False)
    assert Run.objects.get(pk=run.pk).is_stale
    withdrawals.withdraw_student(actor=cast.coordinator, student=cast.bo)
    withdrawals.withdraw_project(actor=cast.coordinator, project=cast.mill)
    FixedPlaces().save(**cast.acting, student=cast.cy, project=None)
    if has_other_changes:
        students.enrol_students(**cast.acting, enrolments=[students.Enrolment("ed", "", "Ed Park", "local")])
    what_if = one_more_seat(cast, run, "Bank")
    assert places(what_if) == {"cy": None, "di": "Bank"}
    assert what_if.is_stale == has_other_changes


def test_a_what_if_cannot_reopen_a_withdrawn_project(cast, desk, run):
    projects.save_project(**cast.acting, name="Shop", upper=3)
    earlier = one_more_seat(cast, run, "Mill")
    withdrawals.withdraw_project(actor=cast.coordinator, project=cast.mill)
    assert [str(team) for team in desk.get(at("run-what-if", run)).context["form"].teams] == ["Bank"]
    for what_if in (one_more_seat(cast, run, "Mill"), one_more_seat(cast, earlier, "Bank")):
        assert set(places(what_if).values()) == {"Bank", None}


def test_adjusting_starts_from_todays_round(cast, desk, run):
    withdrawals.withdraw_student(actor=cast.coordinator, student=cast.bo)
    withdrawals.withdraw_project(actor=cast.coordinator, project=cast.mill)
    projects.save_project(**cast.acting, name="Shop", upper=3)
    url = at("run-adjust", run)
    offered = [str(label) for _pk, label in desk.get(url).context["move"].fields["team"].choices]
    assert offered == ["Choose…", "Bank (1 of 2)", "Shop (0 of 3)", "No place"]
    move = {"action": "move", "move-student": "Cy Walker", "move-team": cast.bank.pk}
    assert "Bo Chen no longer takes part" in text(desk.post(url, move | {"move-student": "Bo Chen"}))
    draft = desk.post(url, move).url
    assert "Every rule would still hold" in text(desk.get(draft))
    desk.post(draft, {"action": "save", "reason": "A seat is free"})
    saved = Run.objects.latest("pk")
    assert places(saved) == {"ana": "Bank", "cy": "Bank", "di": None}
    assert (saved.job.checked, saved.is_stale, saved.adjustment.moves[0]["before"]) == (True, False, "Mill")


def test_a_move_that_the_round_has_overtaken_is_not_saved(cast, desk, run):
    draft = desk.post(at("run-adjust", run), {"action": "move", "move-student": "Di Morgan", "move-team": cast.mill.pk})
    withdrawals.withdraw_project(actor=cast.coordinator, project=cast.mill)
    page = text(desk.post(draft.url, {"action": "save", "reason": "Asked for"}, follow=True))
    assert "Di Morgan cannot go to a project that is no longer on offer" in page
    assert cast.round.runs.count() == 1


def test_one_who_declined_can_be_given_another_place_by_hand_but_not_that_one(cast, run):
    choose_features(**cast.acting, replies=True)
    publications.publish_run(actor=cast.coordinator, run=run)
    replies.give_reply(actor=cast.ana.user, student=cast.ana, project=cast.bank, accepted=False)
    freed = moved(cast, run, cy=cast.bank)
    assert places(freed) == {"bo": "Bank", "cy": "Bank", "di": None}
    with pytest.raises(ValidationError, match="Ana Silva has declined that place"):
        moved(cast, freed, ana=cast.bank)
    given = moved(cast, freed, ana=cast.mill)
    assert (places(given)["ana"], given.job.checked) == ("Mill", True)


@pytest.mark.parametrize(
    ("method", "rules"),
    [
        ("best-ranks", {"resources": [{"id": p.upper(), "seats": 2, "projects": [p]} for p in "xy"]}),
        ("proportional", {"shares": [{"project": p, "type": "a", "upper": 1} for p in "xyz"]}),
        ("type-scores", {}),
    ],
)
def test_what_a_method_gave_to_a_withdrawn_project_is_no_fault_of_an_adjustment(coordinator, method, rules):
    people = [{"id": p, "type": "ab"[n % 2], "score": n, "choices": [p, "z"]} for n, p in enumerate("xy")]
    round = upload(coordinator, students=people, projects=[{"id": p, "upper": 2} for p in "xyz"], **rules)
    run = finish(runs.launch_run(actor=coordinator, round=round, method=method))
    withdrawals.withdraw_project(actor=coordinator, project=round.projects.get(key="x"))
    moves = {round.students.get(key="x").ticket: "z"}
    saved = adjustments.save_moves(actor=coordinator, run=run, moves=moves, reason="Their project went")
    assert (places(saved), saved.adjustment.faults) == ({"x": "z", "y": "y"}, [])


def test_withdrawing_a_project_names_its_pins(cast, desk, run):
    FixedPlaces().save(**cast.acting, student=cast.di, project=cast.mill)
    assert "Pinned to another place than this allocation gives:</strong> Di Morgan (Mill)" in text(
        desk.get(at("run-publish", run))
    )
    url = reverse("project-withdraw", args=[cast.round.pk, cast.mill.pk])
    assert "Pinned to it: Di Morgan." in text(desk.get(url))
    assert "The pins of Di Morgan no longer count." in text(desk.post(url, follow=True))
    assert "Mill: Di Morgan" in text(desk.get(reverse("activity", args=[cast.round.pk])))
    assert "Mill (withdrawn, so this does not count)" in FixedPlaces().cells(cast.round.pins.get())
