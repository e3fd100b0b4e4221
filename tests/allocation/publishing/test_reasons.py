"""Coordinators, files and students are given the same reasons, and true ones."""

import pytest
from django.urls import reverse

from allocation.entries import Entry
from allocation.letter_kinds import LETTER_KINDS
from allocation.models import Phase, Project
from allocation.models.rounds import SilentStudents
from allocation.rule_kinds.refusals import Refusals
from allocation.services.base import features
from allocation.services.mail import letter_texts
from allocation.services.publishing import amendments, publications, replies
from allocation.services.ranking import drafts, rankings
from allocation.services.roster import withdrawals
from allocation.services.rounds import rounds
from tests.allocation.api.client import Api
from tests.allocation.cast import client_of, declare, finish
from tests.allocation.publishing.test_publications import moved
from tests.allocation.runs.told import Told, words_of


def own_page(student):
    return words_of(client_of(student.user).get(reverse("student-round", args=[student.round_id])))


def explanation(run, student):
    return Told(run).page("run-explain", run.placements.get(student=student).pk)


def reason_everywhere(run, student):
    told = Told(run)
    reason = told.csv()[student.key]["Note"]
    assert told.workbook()[student.key]["Note"] == reason
    assert all(reason in told.page(route) for route in ("run", "run-students", "run-report"))
    return reason


def ranked(cast, **lists):
    """Cy saves a draft. Whoever has no list here submits nothing."""
    cast.advance_to(Phase.STUDENTS)
    for name, projects in lists.items():
        student = getattr(cast, name)
        rankings.submit_list(actor=student.user, student=student, ranking=[[project] for project in projects])
    cy = cast.round.students.get(pk=cast.cy.pk)
    drafts.save_draft(student=cy, entries=[Entry(cast.mill)], version=drafts.working_list(cy).version)
    rounds.move_to_phase(**cast.acting, phase=Phase.REVIEW)


def published(cast, run=None, **options):
    run = run or cast.solve()
    publications.publish_run(actor=cast.coordinator, run=run, **options)
    return run


def test_a_draft_and_silence_are_each_said_as_they_are_to_both(cast):
    ranked(cast, ana=[cast.bank])
    run = published(cast)
    assert reason_everywhere(run, cast.cy) == "They saved a draft, but never submitted it."
    assert "and gave no list. They saved a draft, but never submitted it." in explanation(run, cast.cy)
    assert "That is because you saved a draft, but never submitted it." in own_page(cast.cy)
    assert reason_everywhere(run, cast.di) == "They listed no project."
    assert "That is because we had no list from you." in own_page(cast.di)
    assert "no list" not in own_page(cast.ana)


def test_the_letter_says_that_a_draft_or_silence_is_why_and_only_where_it_is(cast, post):
    ranked(cast, ana=[cast.mill], bo=[cast.mill])
    post.deliver()
    run = published(cast)
    mail, loser = post.one_each(), run.placements.get(team=None, student__in=[cast.ana, cast.bo]).student
    assert "no place for you. That is because you saved a draft, but never submitted it.\n" in mail["cy"]
    assert "no place for you. That is because we had no list from you.\n" in mail["di"]
    assert "no place for you.\n\nPlease contact" in mail[loser.key.partition("@")[0]]


def test_a_letter_may_do_without_the_cause(cast, post):
    ranked(cast, ana=[cast.mill])
    letter_texts.save_text(**cast.acting, kind=LETTER_KINDS["student-unplaced"], subject="Sorry", body="See {link}")
    post.deliver()
    published(cast)
    assert post.one_each()["cy"].startswith("Sorry\nSee http")


def test_a_leftover_seat_is_not_passed_off_as_a_choice(cast):
    declare(cast, silent_students=SilentStudents.LEFTOVER)
    ranked(cast, ana=[cast.bank], bo=[cast.bank])
    Refusals().save(**cast.acting, student=cast.bo, project=cast.bank)
    published(cast)
    assert "never submitted it, so this place was not chosen from it." in own_page(cast.cy)
    assert "We had no list from you, so this place was chosen for you." in own_page(cast.di)


def test_a_draft_beside_a_submitted_list_is_the_students_secret(cast):
    ranked(cast, cy=[cast.bank])
    Refusals().save(**cast.acting, student=cast.cy, project=cast.bank)
    run = published(cast, explains=True)
    assert reason_everywhere(run, cast.cy) == "Every project on their list found them not acceptable."
    assert "draft" not in explanation(run, cast.cy)
    page = own_page(cast.cy)
    assert "Your last draft was not submitted" in page
    assert "Bank did not accept your application." in page


def test_a_company_knows_before_it_ticks_what_the_student_may_read(cast):
    cast.advance_to(Phase.COMPANIES)
    page = words_of(client_of(cast.banker).get(reverse("company-rank", args=[cast.round.pk, cast.bank.pk])))
    assert "reads that you did not accept their application" in page
    assert "never see" not in page


def test_whoever_declined_their_only_choice_was_not_found_unacceptable(cast):
    features.choose_features(**cast.acting, replies=True)
    ranked(cast, ana=[cast.bank])
    published(cast)
    ana = cast.round.students.get(pk=cast.ana.pk)
    replies.give_reply(actor=ana.user, student=ana, project=cast.bank, accepted=False)
    repair = finish(amendments.start_amendment(**cast.acting, reoffers=True))
    reason = "No project on their list is open to them. Bank: They declined a place there."
    assert repair.placements.get(student=ana).explanation == reason
    assert "They declined a place there." in explanation(repair, ana)


def test_a_limit_on_who_may_apply_never_turns_into_a_refusal(cast):
    ranked(cast, bo=[cast.bank])
    bank = Project.objects.filter(pk=cast.bank.pk)
    bank.update(open_to=["foreign"])
    run, limit = published(cast, explains=True), "Only for students listed as “foreign”."
    assert reason_everywhere(run, cast.bo) == f"No project on their list is open to them. Bank: {limit}"
    assert limit in explanation(run, cast.bo)
    assert limit in own_page(cast.bo)
    bank.update(open_to=[])
    assert "It was not open to you." in own_page(cast.bo)


@pytest.mark.parametrize("is_swapped", [False, True])
def test_a_swap_above_a_student_changes_nothing_that_is_said_of_them(cast, is_swapped):
    run = cast.advance_to(Phase.REVIEW).solve()
    run = moved(cast, run, bo=cast.mill, cy=cast.bank) if is_swapped else run
    published(cast, run, explains=True, despite_faults=is_swapped)
    assert reason_everywhere(run, cast.di).endswith("each has enough students ahead of them, scored at least as high.")
    for page in (explanation(run, cast.di), own_page(cast.di)):
        assert "Bank is full of students scored at least as high." in page
        assert "Mill is full of students scored at least as high." in page


def test_tied_titles_are_not_joined_by_commas(cast):
    Project.objects.filter(pk=cast.bank.pk).update(name="Risk, Credit")
    cast.advance_to(Phase.STUDENTS)
    rankings.submit_list(actor=cast.ana.user, student=cast.ana, ranking=[[cast.bank, cast.mill]])
    assert "Risk, Credit Mill equally good" in own_page(cast.ana)


@pytest.mark.parametrize("note", ["They declined this place.", "The project has been withdrawn."])
def test_no_explanation_says_that_a_place_is_held_once_it_is_not(cast, note):
    features.choose_features(**cast.acting, replies=True)
    run = published(cast.advance_to(Phase.REVIEW), explains=True)
    cy, own = cast.round.students.get(pk=cast.cy.pk), f"rounds/{cast.round.pk}/me/"
    assert "You have a place at Mill" in Api(cy.user).get(own)["explanation"]["text"]
    if "declined" in note:
        replies.give_reply(actor=cy.user, student=cy, project=cast.mill, accepted=False)
    else:
        withdrawals.withdraw_project(actor=cast.coordinator, project=cast.mill)
    assert Api(cy.user).get(own)["explanation"] is None
    page = explanation(run, cy)
    assert "You have a place" not in page + own_page(cy)
    assert note in page
    assert Api(cast.coordinator).get(f"runs/{run.pk}/explanations/{cy.pk}/")["text"].endswith(note)


def test_whoever_is_given_a_seat_without_a_list_is_not_said_to_have_a_score(cast):
    declare(cast, silent_students=SilentStudents.LEFTOVER)
    ranked(cast, ana=[cast.mill])
    run = cast.solve(method="envy-free")
    moves = [f"{cast.ana.pk}to{cast.bank.pk}", f"{cast.di.pk}to{cast.mill.pk}"]
    preview = client_of(cast.coordinator).get(reverse("run-adjust", args=[cast.round.pk, run.pk]), {"move": moves})
    assert "Ana Silva would rather have Mill, which takes Di Morgan without a list." in words_of(preview)
    assert "which took Di Morgan without a list." in Told(moved(cast, run, ana=cast.bank, di=cast.mill)).page()
