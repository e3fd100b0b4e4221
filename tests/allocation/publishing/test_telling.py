"""Who is told what, and told again, as a round is published, changed and withdrawn."""

from functools import partial

import pytest
from django.urls import reverse

from allocation.models import Contact, Phase
from allocation.services.base.features import choose_features
from allocation.services.mail import letters
from allocation.services.privacy.anonymising import anonymise_round
from allocation.services.publishing import publications, replies
from allocation.services.roster import students, withdrawals
from outbox.models import Mail
from tests.allocation.api.client import Api
from tests.allocation.cast import client_of
from tests.allocation.publishing.test_amendments import repaired
from tests.allocation.publishing.test_decisions import at, text
from tests.allocation.publishing.test_publications import moved

EVERYONE = {"ana", "bo", "cy", "di", "banker", "miller"}


@pytest.fixture
def run(cast, post):
    run = cast.advance_to(Phase.REVIEW).solve()
    post.deliver()
    return run


@pytest.fixture
def publish(cast):
    return lambda run: publications.publish_run(actor=cast.coordinator, run=run, explains=True, despite_faults=True)


@pytest.fixture
def desk(cast):
    return client_of(cast.coordinator)


def own_page(student, route="student-round"):
    return text(client_of(student.user).get(reverse(route, args=[student.round_id])))


def counts(cast):
    answer = Api(cast.coordinator).get(f"rounds/{cast.round.pk}/publication/")
    return [answer[name] for name in ("students_told", "contacts_told", "letters_waiting", "letters_kept")]


def test_without_a_mail_server_publishing_warns_and_nobody_counts_as_told(cast, desk):
    run = cast.advance_to(Phase.REVIEW).solve()
    assert "has no mail server" in text(desk.get(at("run-publish", run)))
    desk.post(at("run-publish", run))
    page = text(desk.get(reverse("publication", args=[cast.round.pk])))
    assert "0 students, 0 contacts" in page
    assert "6 letters not sent: no mail server" in page
    assert counts(cast) == [0, 0, 0, 6]


def test_told_means_sent_and_the_count_outlasts_anonymising(cast, desk, run, post, publish):
    assert "no mail server" not in text(desk.get(at("run-publish", run)))
    publish(run)
    post.deliver(most=3)
    assert counts(cast) == [3, 0, 3, 0]
    post.deliver()
    anonymise_round(**cast.acting)
    assert counts(cast) == [4, 2, 0, 0]


def test_a_change_after_the_preview_is_refused_until_the_new_preview_has_been_seen(cast, desk, run, post):
    url = at("run-publish", run)
    seen = desk.get(url).context["previewed"]
    withdrawals.withdraw_project(actor=cast.coordinator, project=cast.mill)
    post.deliver()
    refusal = desk.post(url, {"previewed": seen})
    assert "changed since you saw the preview" in text(refusal)
    assert "Cy Walker (Mill)" in text(refusal)
    assert (cast.round.publications.count(), post.deliver()) == (0, [])

    desk.post(url, {"previewed": refusal.context["previewed"]})
    mail = post.one_each()
    assert mail.keys() == EVERYONE - {"miller"}
    assert "Your project is" not in mail["cy"]
    assert "at Mill, but that project has been withdrawn" in mail["cy"]


def test_the_api_holds_a_publication_to_its_preview_only_if_asked(cast, run):
    api, path = Api(cast.coordinator), f"runs/{run.pk}/"
    preview = api.get(f"{path}publication-preview/")
    kinds = {each["kind"]: each["count"] for each in preview["letters"]}
    assert kinds == {"student-placed": 3, "student-unplaced": 1, "company-result": 2}
    students.update_student(actor=cast.coordinator, student=cast.ana, email="ana@elsewhere.example")
    api.post(f"{path}publish/", {"previewed": preview["version"]}, status=409)
    assert api.post(f"{path}publish/")["is_published"]


def test_withdrawing_stops_unsent_mail_and_tells_those_who_had_theirs(cast, run, post, publish, monkeypatch):
    monkeypatch.setattr(letters, "BATCH", 1)
    publish(run)
    assert cast.round.letters.filter(mail=None).exists()
    told = post.one_each(most=2).keys()
    publications.withdraw_publication(**cast.acting)
    mail = post.one_each() | post.one_each()
    assert mail.keys() == told
    assert all("the allocation is withdrawn" in letter for letter in mail.values())
    assert not cast.round.letters.filter(mail=None).exists()


@pytest.mark.parametrize("notice_is_sent", [True, False])
def test_the_mail_that_pages_promise_after_a_withdrawal_comes(cast, run, post, publish, notice_is_sent):
    publish(run)
    first = post.one_each()
    publications.withdraw_publication(**cast.acting)
    assert "You will get a mail when the allocation is published" in own_page(cast.ana)
    if notice_is_sent:
        assert post.one_each().keys() == EVERYONE
    publish(run)
    again = post.one_each()
    assert first.keys() == again.keys() == EVERYONE
    assert "Your project is Bank" in again["ana"]


def test_a_letter_that_is_overtaken_before_it_is_sent_is_replaced(cast, run, post, publish):
    publish(run)
    publish(moved(cast, run, cy=None, di=cast.mill))
    mail = post.one_each()
    assert mail.keys() == EVERYONE
    assert "it has no place for you" in mail["cy"]
    assert "Your project is Mill" in mail["di"]


def test_an_unsent_letter_gives_no_place_at_a_withdrawn_project_and_leaves_no_old_belief(cast, run, post, publish):
    publish(run)
    post.deliver()
    publish(moved(cast, run, ana=cast.mill, cy=cast.bank))
    withdrawals.withdraw_project(actor=cast.coordinator, project=cast.mill)
    assert "at Mill, but that project has been withdrawn" in dict(post.deliver())["ana"]
    withdrawals.reinstate_project(actor=cast.coordinator, project=cast.mill)
    assert "Mill is back" in post.one_each()["ana"]


def test_an_unsent_letter_does_not_call_a_project_withdrawn_that_is_back(cast, run, post, publish):
    publish(run)
    withdrawals.withdraw_project(actor=cast.coordinator, project=cast.mill)
    withdrawals.reinstate_project(actor=cast.coordinator, project=cast.mill)
    (letter,) = (letter for who, letter in post.deliver() if who == "cy")
    assert "Your project is Mill" in letter


def test_news_that_another_project_is_back_leaves_what_a_student_knows_of_theirs(cast, run, post, publish):
    swapped, again = (moved(cast, run, ana=cast.mill, cy=cast.bank) for _twice in range(2))
    for project in (cast.mill, cast.bank):
        withdrawals.withdraw_project(actor=cast.coordinator, project=project)
    for each in (run, swapped):
        publish(each)
        post.deliver()
    withdrawals.reinstate_project(actor=cast.coordinator, project=cast.mill)
    assert "Mill is back" in post.one_each()["cy"]
    publish(again)
    assert "cy" not in post.one_each()


def test_whom_a_letter_never_reached_gets_it_with_the_next_publication(cast, run, post, publish):
    publish(run)
    Mail.objects.filter(to=cast.ana.user.email, state=Mail.State.QUEUED).update(state=Mail.State.FAILED)
    post.deliver()
    students.update_student(actor=cast.coordinator, student=cast.bo, email="chen@example.edu")
    publish(cast.solve())
    assert post.one_each().keys() == {"ana", "chen"}


def test_a_contact_who_was_told_but_never_invited_hears_once_that_it_went_and_came_back(cast, run, post, publish):
    publish(run)
    post.deliver()
    Contact.objects.update(invited_at=None)
    withdrawals.withdraw_project(actor=cast.coordinator, project=cast.mill)
    publish(repaired(cast))
    mail = post.one_each()
    assert mail.keys() == {"cy", "miller"}
    assert "Mill is withdrawn" in mail["miller"]
    withdrawals.reinstate_project(actor=cast.coordinator, project=cast.mill)
    assert [(who, "Mill is back" in letter) for who, letter in post.deliver()] == [("miller", True)]


def test_a_decline_stays_on_every_page_and_in_every_run(cast, desk, run, post, publish):
    choose_features(**cast.acting, replies=True)
    publish(run)
    replies.give_reply(actor=cast.cy.user, student=cast.cy, project=cast.mill, accepted=False, reason="Abroad")
    withdrawals.withdraw_student(actor=cast.coordinator, student=cast.bo)
    listed = partial(desk.get, reverse("replies", args=[cast.round.pk]))
    assert listed().context["counts"] == {"declined": 1, "waiting": 1, "accepted": 0, "void": 1}
    assert list(listed({"answer": "waiting"}).context["page"]) == [cast.ana]
    post.deliver()

    for later in (None, repaired(cast), cast.solve()):
        if later:
            assert not later.placements.filter(student=cast.cy).exists()
            publish(later)
        page = own_page(cast.cy)
        assert "You declined your place in Mill" in page
        assert not [words for words in ("You have a place", "We are sorry", "Why not") if words in page]
        assert all(words in text(listed({"answer": "declined"})) for words in ("Declined (1)", "Cy Walker", "Abroad"))
    assert "cy" not in dict(post.deliver())


def test_a_student_who_may_answer_again_or_take_part_again_is_told(cast, run, post, publish):
    choose_features(**cast.acting, replies=True)
    publish(run)
    replies.give_reply(actor=cast.cy.user, student=cast.cy, project=cast.mill, accepted=False)
    withdrawals.withdraw_student(actor=cast.coordinator, student=cast.bo)
    post.deliver()
    replies.clear_replies(actor=cast.coordinator, student=cast.cy)
    withdrawals.reinstate_student(actor=cast.coordinator, student=cast.bo)
    mail = post.one_each()
    assert mail.keys() == {"cy", "bo"}
    assert "Your project is Mill" in mail["cy"]
    assert "you take part again" in mail["bo"]
