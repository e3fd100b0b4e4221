"""Two people and one thing. That no form is left out is in test_every_form.py."""

import csv
import io
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from allocation.models import Cv, Phase, Proposal
from allocation.rule_kinds.table import RULE_KINDS
from allocation.services.base.features import choose_features
from allocation.services.privacy.erasure import erase_from_round
from allocation.services.ranking.assessments import Standing, save_standings
from allocation.services.roster import companies, profiles, projects, proposals, students
from tests.allocation.api.client import Api
from tests.allocation.cast import client_of, standings_at
from tests.allocation.privacy.tables import tables_with
from tests.harness.tabs import form_in, open_form


@pytest.fixture
def desk(cast):
    return client_of(cast.coordinator)


def url(cast, name, *rows):
    return reverse(name, args=[cast.round.pk, *(getattr(row, "pk", row) for row in rows)])


def log(cast, desk):
    return desk.get(url(cast, "activity")).text


def test_a_mark_that_was_entered_meanwhile_stays_and_the_log_has_each_change(cast, desk):
    form = open_form(desk, url(cast, "student", cast.ana))
    Api(cast.coordinator).patch(f"rounds/{cast.round.pk}/students/{cast.ana.pk}/", {"score": 7.5})
    form.send(name="Ana Costa")
    cast.ana.refresh_from_db()
    assert (cast.ana.name, cast.ana.score) == ("Ana Costa", Decimal("7.5"))
    assert list(cast.round.audit_entries.exclude(differences=None).order_by("pk").values_list("differences")) == [
        ([["Exam mark", "", "7.5"]],),
        ([["Name", "Ana Silva", "Ana Costa"]],),
    ]
    assert "Exam mark: from nothing to “7.5”" in log(cast, desk)
    assert "Name: from “Ana Silva” to “Ana Costa”" in desk.get(url(cast, "activity-csv")).content.decode()


@pytest.mark.parametrize(("answer", "seats"), [("theirs", 5), ("yours", 3)])
def test_where_both_changed_a_field_it_shows_both_and_asks(cast, desk, answer, seats):
    form = open_form(desk, url(cast, "project", cast.bank))
    Api(cast.coordinator).patch(f"rounds/{cast.round.pk}/projects/{cast.bank.pk}/", {"upper": 5, "may_close": True})
    question = form_in(form.send(upper=3, keywords="money"))
    assert " ".join(question.element.find("fieldset").text_content().split()) == (
        "Most students: which should it be? Theirs5 Yours3"
    )
    assert cast.round.projects.filter(keywords="money").count() == 0
    question.send(**{"form_shown-upper": answer})
    cast.bank.refresh_from_db()
    assert (cast.bank.upper, cast.bank.keywords, cast.bank.may_close) == (seats, "money", True)
    assert "Most students: from “2” to “5”</li><li>May close: from “No” to “Yes”" in log(cast, desk)


def test_a_field_with_several_boxes_is_kept_or_changed_as_one(cast, desk):
    projects.save_project(**cast.acting, project=cast.bank, team_needs={"local": 1})
    first, second = (open_form(desk, url(cast, "project", cast.bank)) for _ in range(2))
    first.send(**{"team_needs:local": 2})
    second.send(keywords="money")
    cast.bank.refresh_from_db()
    assert (cast.bank.team_needs, cast.bank.keywords) == ({"local": 2}, "money")
    assert "from “local: 1” to “local: 2”" in log(cast, desk)


def test_the_log_shows_where_a_long_text_changed(cast, desk):
    words = [f"w{number}" for number in range(100)]
    projects.save_project(**cast.acting, project=cast.bank, description=" ".join(words))
    open_form(desk, url(cast, "project", cast.bank)).send(description=" ".join(words).replace("w50", "new"))
    assert "to “… w44 w45 w46 w47 w48 w49 new w51 " in log(cast, desk)


def test_a_colleague_who_was_invited_meanwhile_stays(cast, desk):
    form = open_form(desk, url(cast, "company", cast.company))
    companies.invite_colleague(actor=cast.banker, company=cast.company, email="clerk@example.edu")
    form.send(name="Bank plc")
    assert cast.company.contacts.count() == 2
    assert "Name: from “Bank Ltd” to “Bank plc”" in log(cast, desk)


def test_a_share_does_not_pass_to_the_co_supervisor_who_came_meanwhile(cast, desk):
    choose_features(**cast.acting, co_supervisors=True)
    projects.save_project(**cast.acting, project=cast.bank, co_supervisors={cast.mill.company: None})
    form, oak = open_form(desk, url(cast, "project", cast.bank)), companies.save_company(**cast.acting, name="Oak")
    projects.save_project(**cast.acting, project=cast.bank, co_supervisors={oak: None})
    assert "Partner company 1: which should it be?" in form.send(share_1="30").text


def test_a_change_to_a_row_that_has_gone_is_not_dropped_in_silence(cast, desk):
    form, name = open_form(desk, url(cast, "supervisor-loads")), f"target_{cast.company.pk}"
    companies.remove_company(actor=cast.coordinator, company=cast.company)
    assert "has since been removed or locked" in form.send(**{name: "2"}).text


def test_the_values_in_the_log_go_with_their_person(cast, desk):
    open_form(desk, url(cast, "student", cast.ana)).send(score="73.125", name="Ana Costa")
    open_form(desk, url(cast, "project", cast.bank)).send(description="Ask Ana Costa")
    group = RULE_KINDS["groups"].save(**cast.acting, kind="apart", students=[cast.ana, cast.bo, cast.cy], reason="Feud")
    open_form(desk, url(cast, "rule", "groups", group)).send(students="Bo Chen\nCy Walker", reason="")
    open_form(desk, url(cast, "company", cast.company)).send(contacts="")
    assert "from “Ana Costa, Bo Chen, Cy Walker” to “Bo Chen, Cy Walker”" in log(cast, desk)
    assert "allocation_auditentry" not in tables_with("Bo Chen", "Bank boss")
    students.remove_student(actor=cast.coordinator, student=cast.ana)
    assert tables_with("73.125", "Feud", "Ana Silva") == set()
    erase_from_round(**cast.acting, who="banker@example.edu", also=["Ana Costa"])
    assert tables_with("banker@example.edu", "Ana Costa") == set()


def test_removing_a_cv_keeps_what_was_typed_and_the_log_learns_none_of_it(cast):
    choose_features(**cast.advance_to(Phase.STUDENTS).acting, profiles=True, cvs=True)
    profiles.save_profile(actor=cast.ana.user, student=cast.ana, cv=b"%PDF-1")
    page = open_form(client_of(cast.ana.user), url(cast, "student-profile")).send(about="I keep bees", remove_cv="")
    assert (Cv.objects.count(), profiles.about(cast.ana)) == (0, "")
    form_in(page).send()
    assert tables_with("I keep bees") == {"allocation_profile"}


def test_two_contacts_proposals_add_up_and_approval_changes_only_what_they_changed(cast, desk):
    choose_features(**cast.acting, proposals=True)
    clerk = companies.invite_colleague(actor=cast.banker, company=cast.company, email="clerk@example.edu").user
    change = url(cast, "company-change-project", cast.bank)
    first, second = (open_form(client_of(user), change) for user in (cast.banker, clerk))
    first.send(description="Loans")
    second.send(lower=1)
    review = open_form(desk, url(cast, "proposal", Proposal.objects.get()), "version")
    projects.save_project(**cast.acting, project=cast.bank, upper=5, lower=2)
    page = review.send(follow=True)
    assert "Fewest students was changed to “2” after this was proposed. Approving makes it “1”." in page.text
    form_in(page, "version").send()
    cast.bank.refresh_from_db()
    assert (cast.bank.description, cast.bank.lower, cast.bank.upper) == ("Loans", 1, 5)
    assert "Description: from nothing to “Loans”" in log(cast, desk)


def test_a_proposal_that_is_rewritten_still_leaves_alone_what_it_left_alone(cast):
    choose_features(**cast.acting, proposals=True)
    proposing = {"actor": cast.banker, "company": cast.company, "project": cast.bank}
    for seats, description in ((4, "Loans"), (5, "Debts")):
        proposal = proposals.propose(**proposing, description=description)
        projects.save_project(**cast.acting, project=cast.bank, upper=seats)
    approved = proposals.approve_proposal(actor=cast.coordinator, proposal=proposal)
    assert (approved.description, approved.upper) == ("Debts", 5)


def test_ranking_everyone_at_once_spreads_a_refusal_only_when_it_is_ticked(cast):
    cast.advance_to(Phase.COMPANIES).round.projects.update(company=cast.company)
    save_standings(actor=cast.banker, project=cast.bank, standings={cast.ana.pk: Standing(refused=True)})
    save_standings(actor=cast.banker, project=cast.mill, standings={cast.ana.pk: Standing(1)})
    banker, page = client_of(cast.banker), url(cast, "company-rank-all", cast.company)
    assert "Stays not acceptable for Bank" in banker.get(page).text
    tick = f"refused_{cast.ana.pk}"
    for typed, refused in (({}, [True, False]), ({tick: "on"}, [True, True]), ({tick: []}, [False, False])):
        open_form(banker, page, "version").send(**typed)
        assert [standings_at(each)[cast.ana.pk] for each in (cast.bank, cast.mill)] == [(1, each) for each in refused]


def test_two_rankings_of_one_project_add_up_and_show_where_they_differ(cast):
    ana, bo, cy, di = (student.pk for student in (cast.ana, cast.bo, cast.cy, cast.di))
    saving = {"actor": cast.advance_to(Phase.COMPANIES).coordinator, "project": cast.bank}
    save_standings(**saving, standings={ana: Standing(1), bo: Standing(refused=True), di: Standing(2)})
    form = open_form(client_of(cast.banker), url(cast, "company-rank", cast.bank), "version")
    save_standings(**saving, standings={ana: Standing(refused=True), bo: Standing(1), cy: Standing(4)})
    page = form.send(**{f"tier_{cy}": 3, f"tier_{di}": 5})
    assert ("You both changed 1 applicant," in page.text, page.text.count("Theirs:")) == (True, 1)
    assert ("Theirs: 4" in page.text, standings_at(cast.bank)[cy]) == (True, Standing(4))
    form_in(page, "version").send()
    assert standings_at(cast.bank) == {ana: (None, True), bo: (1, False), cy: (3, False), di: (5, False)}


def filled_in(download, tiers, columns=None):
    rows = list(csv.reader(io.StringIO(download.content.decode("utf-8-sig"))))
    for row in rows:
        row[2] = tiers.get(row[1], row[2])
    return SimpleUploadedFile("list.csv", "\n".join(",".join(row[:columns]) for row in rows).encode())


@pytest.mark.parametrize(("button", "tier"), [("Use my file", 1), ("Keep what is saved", 3)])
def test_a_spreadsheet_changes_only_what_was_changed_in_it(cast, button, tier):
    banker, page = client_of(cast.advance_to(Phase.COMPANIES).banker), url(cast, "company-rank", cast.bank)
    download = banker.get(page, {"download": "csv"})
    newer = {cast.ana.pk: Standing(3), cast.bo.pk: Standing(refused=True), cast.cy.pk: Standing(2)}
    save_standings(actor=cast.coordinator, project=cast.bank, standings=newer)
    sheet = filled_in(download, {"Ana Silva": "1", "Bo Chen": "4", "Di Morgan": "5"})
    question = form_in(open_form(banker, page, "sheet").send(upload=1, sheet=sheet))
    assert question.element.xpath("//tbody//text()[normalize-space()]") == ["Ana Silva", "3", "1"]
    assert standings_at(cast.bank) == newer
    question.send(settled=question.element.xpath("//button[.=$text]/@value", text=button))
    wanted = {cast.ana.pk: (tier, False), cast.bo.pk: (4, True), cast.cy.pk: (2, False), cast.di.pk: (5, False)}
    assert standings_at(cast.bank) == wanted

    own_file = filled_in(download, {}, columns=4)
    assert "Which ranking should count?" in open_form(banker, page, "sheet").send(upload=1, sheet=own_file).text
