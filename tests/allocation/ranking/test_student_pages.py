"""Drafts, submissions, eligibility, profiles and replies, whatever sends them."""

from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse
from django.utils import timezone
from lxml import html

from allocation.entries import Entry
from allocation.models import Bookmark, Cv, Draft, Phase, Project, Round
from allocation.rule_kinds.leftovers import Leftovers
from allocation.services.base.features import choose_features
from allocation.services.mail.letters import write_out_waiting_letters
from allocation.services.markets.round_to_market import market_of
from allocation.services.publishing import replies
from allocation.services.ranking import drafts
from allocation.services.ranking.rankings import list_of
from allocation.services.roster import profiles, withdrawals
from allocation.services.roster.projects import save_project
from allocation.services.roster.withdrawals import withdraw_project
from allocation.services.runs.aftermath import changes_since
from outbox.models import Mail
from tests.allocation.cast import client_of

PDF = b"%PDF-1.7 Ana's life"


class Tab:
    """One open ranking page."""

    def __init__(self, student, url=None, client=None):
        self.url = url or reverse("student-rank", args=[student.round_id])
        self.client, self.author = client or client_of(student.user), student.user_id
        self.version = self.client.get(self.url).context["version"]

    def send(self, action, *projects, accept="text/html", **fields):
        data = {"action": action, "choice": [project.pk for project in projects], "version": self.version, **fields}
        return self.client.post(self.url, data, headers={"Accept": accept}, follow=accept == "text/html")


def receipts():
    write_out_waiting_letters()
    return Mail.objects.filter(subject__contains="we have your list")


def fresh(row):
    return type(row).objects.get(pk=row.pk)


@pytest.fixture
def tab(cast):
    return Tab(cast.advance_to(Phase.STUDENTS).ana)


def test_a_draft_is_no_submission(cast, tab):
    revision = fresh(cast.round).revision
    assert tab.send("save", cast.mill, accept="application/json").json()["state"] == "draft"
    assert (market_of(cast.round).students[0].choices, fresh(cast.round).revision) == ((), revision)
    assert not receipts()
    assert "not submitted yet" in tab.client.get(reverse("student-round", args=[cast.round.pk])).text


def test_submitting_gives_a_receipt_and_submitting_again_changes_nothing(cast, tab):
    fields = {"tied": cast.bank.pk, f"motivation_{cast.mill.pk}": "Paper!\r\nTruly."}
    assert "Received on" in tab.send("submit", cast.mill, cast.bank, **fields).text
    assert "1. Mill\n1. Bank" in receipts().get().body

    def facts():
        rows = list(cast.ana.choices.values())
        return fresh(cast.round).revision, fresh(cast.ana).submitted_at, cast.round.audit_entries.count(), rows

    before = facts()
    for again in (tab, Tab(cast.ana)):
        assert "nothing has changed" in again.send("submit", cast.mill, cast.bank, **fields).text
    assert (facts(), receipts().count(), Draft.objects.count()) == (before, 1, 0)


@pytest.mark.parametrize(
    ("newer", "older"),
    [("save", "save"), ("save", "submit"), ("save", "discard"), ("submit", "save"), ("submit", "submit")],
)
def test_an_old_tab_overwrites_only_after_it_was_told(cast, tab, newer, older):
    Tab(cast.ana).send(newer, cast.bank)
    response = tab.send(older, cast.mill)
    assert "in another tab" in response.text
    assert [entry.project for entry, *_rest in response.context["rows"]] == [cast.mill]
    assert [entry.project for entry in drafts.working_list(cast.ana).entries] == [cast.bank]
    tab.version = response.context["version"]
    tab.send("submit", cast.mill)
    assert list_of(cast.ana) == [[cast.mill]]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        (lambda cast: {"choice": [cast.mill.pk] * 2}, "Mill is on your list twice"),
        (lambda cast: {"choice": [cast.mill.pk, "9" * 40, "²", "\x00"]}, "no longer offered"),
        (lambda cast: {"choice": cast.mill.pk, f"motivation_{cast.mill.pk}": "x" * 1001}, "more than 1000 characters"),
        (lambda cast: {"choice": [cast.mill.pk, cast.bank.pk]}, "Only for students listed as “local”"),
    ],
)
def test_a_refused_list_comes_back_and_stores_nothing(cast, tab, fields, cause):
    Project.objects.filter(pk=cast.bank.pk).update(open_to=["local"])
    response = tab.send("submit", **fields(cast))
    assert cause in response.text
    assert (response.context["rows"][0][0].project, list_of(cast.ana)) == (cast.mill, [])


def test_a_withdrawn_project_is_named_and_taken_off_and_saving_goes_on(cast, tab):
    lab = save_project(**cast.acting, name="Lab", upper=1)
    tab.version = tab.send("save", cast.bank, cast.mill, accept="application/json").json()["version"]
    withdraw_project(actor=cast.coordinator, project=cast.mill)
    answer = tab.send("save", cast.bank, cast.mill, lab, tied=[lab.pk], accept="application/json").json()
    assert answer["gone"] == [str(cast.mill.pk)]
    assert answer["lengths"]["chosen"] == "of 2 chosen"
    assert answer["lengths"]["asked"].startswith("Choose 1 to 2, best first.")
    assert answer["news"] == "Mill is no longer offered, and has been taken off your list."
    assert drafts.working_list(cast.ana).draft == [Entry(cast.bank), Entry(lab, tied=False)]

    tab.version = answer["version"]
    assert "Mill is no longer offered" in tab.send("submit", lab, cast.mill).text
    assert list_of(cast.ana) == []


def test_the_deadline_holds_for_drafts_and_lists_but_an_extension_lifts_it(cast, tab):
    Round.objects.filter(pk=cast.round.pk).update(students_close_at=timezone.now() - timedelta(seconds=1))
    assert tab.send("save", cast.mill, accept="application/json").status_code == 400
    assert "Ranking is closed, so this list was not saved" in tab.send("submit", cast.mill).text
    assert (list_of(cast.ana), Draft.objects.count()) == ([], 0)
    cast.round.students.filter(pk=cast.ana.pk).update(extended_until=timezone.now() + timedelta(hours=1))
    tab.send("submit", cast.mill)
    assert list_of(cast.ana) == [[cast.mill]]


def test_the_shortest_list_counts_only_projects_that_are_open_to_them(cast, tab):
    Round.objects.filter(pk=cast.round.pk).update(min_choices=2)
    Project.objects.filter(pk=cast.bank.pk).update(open_to=["local"])
    tab.send("submit", cast.mill)
    assert list_of(cast.ana) == [[cast.mill]]


def test_a_later_limit_reaches_the_market_for_lists_and_leftovers(cast, tab, desk):
    tab.send("submit", cast.bank)
    Leftovers().save(**cast.acting, student=None, projects=[])
    cast.round.labels.create(kind="tag", name="driver")
    cast.round.students.filter(pk=cast.bo.pk).update(tags=["driver"])
    url = reverse("project", args=[cast.round.pk, cast.bank.pk])
    desk.post(url, {"name": "Bank", "lower": 0, "upper": 2, "open_to": ["driver"]})
    assert market_of(cast.round).projects[0].refuses == {cast.ana.key, cast.cy.key, cast.di.key}
    assert "no longer open to you" in tab.client.get(reverse("student-round", args=[cast.round.pk])).text


def test_a_withdrawn_project_leaves_a_draft_without_joining_two_ties(cast, tab):
    yard = cast.round.projects.create(key="Yard", upper=1)
    tab.send("save", cast.mill, cast.bank, yard, tied=yard.pk)
    withdrawals.withdraw_project(actor=cast.coordinator, project=cast.bank)
    assert [entry[:2] for entry in drafts.working_list(cast.ana).entries] == [(cast.mill, False), (yard, False)]


@pytest.mark.parametrize(
    ("query", "found"),
    [("q=ÉCOLE+mill", ["Mill"]), ("q=%25", []), ("open=on", ["Mill"]), ("shortlist=on", ["Bank"]),
     ("company=x&page=99&q=%00", ["Bank", "Mill"])],
)  # fmt: skip
def test_search_and_filters(cast, tab, query, found):
    Project.objects.filter(pk=cast.bank.pk).update(open_to=["local"])
    Project.objects.filter(pk=cast.mill.pk).update(description="Une école")
    tab.send(f"note:{cast.bank.pk}")
    assert [project.name for project in tab.client.get(f"{tab.url}?{query}").context["page"]] == found


@pytest.mark.parametrize(("who", "restored"), [("ana", True), ("bo", False)])
def test_work_sent_while_signed_out_comes_back_to_its_author_alone(cast, tab, who, restored):
    tab.client = Client()
    assert "You were signed out" in tab.send("submit", cast.mill, author=tab.author).text
    tab.client.force_login(getattr(cast, who).user)
    assert bool(tab.client.get(tab.url, follow=True).context["rows"]) == restored
    assert list_of(cast.ana) == []


def test_a_tab_of_someone_who_signed_out_saves_nothing_for_the_next_person(cast, tab):
    tab.client = client_of(cast.bo.user)
    assert tab.send("submit", cast.mill, author=tab.author).status_code == 403
    assert list_of(cast.bo) == []


def test_a_coordinator_enters_a_list_late_without_seeing_or_losing_motivations(cast, tab, desk):
    tab.send("submit", cast.mill, **{f"motivation_{cast.mill.pk}": "Private words"})
    Round.objects.filter(pk=cast.round.pk).update(phase=Phase.REVIEW)
    proxy = Tab(cast.ana, reverse("student-enter-list", args=[cast.round.pk, cast.ana.pk]), desk)
    assert "Private words" not in desk.get(proxy.url).text
    proxy.send("submit", cast.bank, cast.mill)
    assert list(cast.ana.choices.order_by("rank").values_list("motivation", flat=True)) == ["", "Private words"]
    assert cast.round.audit_entries.filter(action="Entered a list for a student", actor=cast.coordinator).exists()
    assert "Cora entered this list for you" in receipts().latest("pk").body


def test_a_preview_stores_nothing(cast, desk):
    entries = cast.round.audit_entries.count()
    preview = Tab(cast.ana, reverse("student-preview-rank", args=[cast.round.pk, cast.ana.pk]), desk)
    assert len(preview.send(f"add:{cast.bank.pk}", cast.mill).context["rows"]) == 2
    preview.send(f"note:{cast.bank.pk}")
    assert "would be accepted" in preview.send("submit", cast.mill).text
    assert (list_of(cast.ana), Draft.objects.count(), Bookmark.objects.count()) == ([], 0, 0)
    assert cast.round.audit_entries.count() == entries


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"PK\x03\x04", "not a PDF"), (PDF + bytes(2**21), "larger than 2 MB")],
    ids=["docx", "large"],
)
def test_a_bad_cv_stores_nothing_and_keeps_the_typed_profile(cast, tab, content, cause):
    choose_features(**cast.acting, cvs=True)
    data = {"about": "Typed words", "cv": SimpleUploadedFile("cv.pdf", content)}
    text = tab.client.post(reverse("student-profile", args=[cast.round.pk]), data).text
    assert (cause in text, "Typed words" in text, Cv.objects.count(), profiles.about(cast.ana)) == (True, True, 0, "")


def test_only_companies_that_they_applied_to_see_a_students_words_and_cv(cast, tab, desk):
    choose_features(**cast.acting, cvs=True)
    profiles.save_profile(actor=cast.ana.user, student=cast.ana, about="<b>Private</b> profile", cv=PDF)
    tab.send("submit", cast.bank, **{f"motivation_{cast.bank.pk}": "Private motive"})
    round, banker, miller = cast.round.pk, client_of(cast.banker), client_of(cast.miller)
    cv = reverse("company-cv", args=[round, cast.ana.pk])
    assert banker.get(cv).status_code == 404
    Round.objects.filter(pk=round).update(phase=Phase.COMPANIES)

    own = reverse("company-rank", args=[round, cast.bank.pk])
    assert all(words in banker.get(own).text for words in ("&lt;b&gt;Private&lt;/b&gt; profile", "Private motive"))
    # With that attribute, a browser would save the sign-in page once the session has run out.
    assert [link.get("download") for link in html.fromstring(banker.get(own).text).xpath("//a[@href=$cv]", cv=cv)] == [
        None
    ]
    download = banker.get(cv)
    assert (download.content, download["Content-Disposition"]) == (PDF, 'attachment; filename="cv-ana-silva.pdf"')
    assert (miller.get(cv).status_code, desk.get(cv).status_code) == (404, 404)
    for client, url in [
        (miller, reverse("company-rank", args=[round, cast.mill.pk])),
        (desk, reverse("project-applicants", args=[round, cast.bank.pk])),
        (desk, reverse("company-preview-rank", args=[round, cast.company.pk, cast.bank.pk])),
    ]:
        assert "Private" not in client.get(url).text + client.get(url, {"download": "csv"}).text

    choose_features(**cast.acting, profiles=False, motivations=False, cvs=False)
    assert ("Private" in banker.get(own).text, banker.get(cv).status_code) == (False, 302)


def test_a_place_is_answered_only_where_asked_and_declining_is_final(cast, desk):
    client = client_of(cast.advance_to(Phase.PUBLISHED).ana.user)

    def answer(verb, project):
        client.post(reverse(f"student-{verb}", args=[cast.round.pk, project.pk]), {"reason": "A job"})
        return list(cast.ana.replies.values_list("accepted", flat=True))

    assert answer("accept", cast.bank) == []
    choose_features(**cast.acting, replies=True)
    assert answer("accept", cast.mill) == []
    assert [answer(verb, cast.bank) for verb in ("accept", "decline", "accept")] == [[True], [False], [False]]
    assert [place.student for place in changes_since(cast.run).declined] == [cast.ana]
    assert Mail.objects.get(subject__contains="Ana Silva declined").to == cast.coordinator.email
    assert replies.count_answers(cast.run) == {"declined": 1, "waiting": 2, "accepted": 0, "void": 0}
    company = client_of(cast.banker).get(reverse("company-round", args=[cast.round.pk])).text
    assert ("Declined" in company, "A job" in company) == (True, False)
    assert "Ana Silva" not in client_of(cast.bo.user).get(reverse("student-round", args=[cast.round.pk])).text
    desk.post(reverse("reply-clear", args=[cast.round.pk, cast.ana.pk]))
    assert answer("accept", cast.bank) == [True]
