import io
import json
import zipfile
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command
from django.urls import reverse

import matchround
from accounts.links import mail_link
from accounts.models import User
from accounts.tokens import create_token
from allocation.entries import Entry
from allocation.models import Phase
from allocation.rule_kinds.fixed_places import FixedPlaces
from allocation.rule_kinds.groups import Groups
from allocation.rule_kinds.refusals import Refusals
from allocation.services.base import features
from allocation.services.markets.importing.steps import start_import
from allocation.services.privacy.anonymising import anonymise_round
from allocation.services.privacy.erasure import erase_from_round, signed_rows
from allocation.services.publishing import publications, replies
from allocation.services.ranking import drafts, rankings
from allocation.services.roster import invitations, profiles, projects, proposals, students
from allocation.services.rounds import copying, overseers, rounds
from allocation.services.runs import adjustments, runs
from matchround.formats.source import Source
from outbox.models import Mail
from solverworker.models import Document
from tests.allocation.cast import Cast, client_of
from tests.allocation.privacy.tables import every_table, tables_with

NAME, ADDRESS, ID = "Zoë Quarrington", "zq@students.example", "M7741902"
TRACES = ("Quarrington", ADDRESS, ID)
GOSSIP = f"About {NAME.upper()} ({ADDRESS}, {ID})."


@pytest.fixture
def past(cast):
    """A published round in which Zoë did all that a student can, and everyone wrote about her."""
    acting, round = cast.acting, cast.round
    features.choose_features(**acting, cvs=True, replies=True)
    students.enrol_students(**acting, enrolments=[students.Enrolment(ID, ADDRESS, NAME, "local", score=71)])
    zoe = round.students.get(key=ID)
    overseers.add_observer(**acting, email="olga@example.edu")
    proposal = proposals.propose(actor=cast.banker, company=cast.company, name="Vault", upper=1, description=GOSSIP)
    proposals.return_proposal(actor=cast.coordinator, proposal=proposal, note=GOSSIP)
    cast.advance_to(Phase.STUDENTS)
    if invitations.uninvited_students(round).exists():
        invitations.send_invitations(**acting)
    for student in round.students.all():
        own, friend = {"actor": student.user, "student": student}, student.key in (ID, cast.bo.key)
        motivations = {cast.mill.pk: GOSSIP} if friend else {}
        rankings.submit_list(**own, ranking=[[cast.mill], [cast.bank]], motivations=motivations)
        if friend:
            profiles.save_profile(**own, about=GOSSIP, cv=f"%PDF-1.4 {student.name}".encode())
            entries, version = [Entry(cast.bank, motivation=GOSSIP)], drafts.working_list(student).version
            drafts.save_draft(student=student, entries=entries, version=version)
    rounds.move_to_phase(**acting, phase=Phase.REVIEW)
    FixedPlaces().save(**acting, student=zoe, project=cast.mill, reason="A private reason")
    FixedPlaces().save(**acting, student=cast.di, project=None, reason=GOSSIP)
    Groups().save(**acting, kind="apart", students=[cast.di, cast.cy], reason=GOSSIP)
    Refusals().save(**acting, student=zoe, project=cast.bank)
    run = cast.solve()
    runs.describe_run(actor=cast.coordinator, run=run, name=NAME, notes=GOSSIP)
    adjustments.save_moves(actor=cast.coordinator, run=run, moves={cast.di.ticket: cast.bank.key}, reason=GOSSIP)
    publications.publish_run(actor=cast.coordinator, run=run)
    zoe = round.students.get(key=ID)
    replies.give_reply(actor=zoe.user, student=zoe, project=cast.mill, accepted=False, reason=GOSSIP)
    start_import(**acting, sources={"students": Source("late.csv", f"id,name\n{ID},{NAME}\n".encode())})
    mail_link(email=ADDRESS, next_url="/")
    create_token(user=zoe.user, name=f"{NAME}'s script", days=1)
    assert len(tables_with(*TRACES)) >= 16
    return SimpleNamespace(zoe=zoe, run=run, desk=client_of(cast.coordinator))


def unzipped(response):
    archive = zipfile.ZipFile(io.BytesIO(response.content))
    return {name: archive.read(name).decode() for name in archive.namelist()}


def assert_runs_are_whole(past, documents):
    assert list(Document.objects.order_by("pk").values_list("text")) == documents
    assert matchround.check(past.run.job.market, past.run.job.result).ok
    assert past.run.placements.count() == 5
    for route in ("run", "run-students", "run-csv", "run-xlsx", "run-report", "run-bundle"):
        assert past.desk.get(reverse(route, args=[past.run.round_id, past.run.pk])).status_code == 200, route


def stored_documents():
    return list(Document.objects.order_by("pk").values_list("text"))


def test_a_student_exports_their_own_part_and_a_coordinator_the_rest(cast, past):
    files = unzipped(client_of(past.zoe.user).get(reverse("own-data")))
    assert files[f"cv-round-{cast.round.pk}.pdf"] == f"%PDF-1.4 {NAME}"
    data = json.loads(files["data.json"])
    (round,) = data["rounds"]
    student = round["student"]
    assert (data["account"]["email"], student["key"], student["name"], student["score"]) == (ADDRESS, ID, NAME, 71)
    assert [(entry["rank"], entry["project"]) for entry in student["list"]] == [(1, "Mill"), (2, "Bank")]
    assert (student["motivations"], student["profile"]) == ([{"project": "Mill", "motivation": GOSSIP}], GOSSIP)
    assert student["draft"] == [{"project": "Bank", "rank": 1, "motivation": GOSSIP}]
    assert [place["place"] for place in student["published_places"]] == ["Mill"]
    assert len(round["mail"]) + len(data["mail"]) == Mail.objects.filter(to=ADDRESS).count() > 3
    assert files["data.json"].count("/accounts/link/") == files["data.json"].count("/accounts/link/…/") > 3
    assert not any(secret in files["data.json"] for secret in ("A private reason", "refused", "Bo Chen"))

    (full,) = unzipped(past.desk.post(reverse("person-export", args=[cast.round.pk]), {"who": ID})).values()
    student = json.loads(full)["rounds"][0]["student"]
    assert student["fixed_place"] == [{"project": "Mill", "reason": "A private reason"}]
    assert (student["assessments"][0]["refused"], len(student["places_in_runs"])) == (True, 2)
    assert not any(secret in full for secret in ("api_tokens", "Bo Chen", '"motivation', '"profile"', '"draft"'))


@pytest.mark.parametrize("by", ["coordinator", "command"])
def test_no_table_knows_an_erased_student_and_runs_stay_whole(cast, past, by):
    documents, others_mail = stored_documents(), Mail.objects.exclude(to=ADDRESS).count()
    zoe = client_of(past.zoe.user)
    if by == "command":
        call_command("erase_person", ADDRESS.upper(), "--yes", stdout=io.StringIO())
    else:
        url = reverse("person-erase", args=[cast.round.pk])
        assert past.desk.post(url, {"who": ID}).status_code == 200
        assert cast.round.students.count() == 5
        assert past.desk.post(url, {"who": ID, "understood": "on"}).status_code == 302
    assert tables_with(*TRACES) == set()
    assert zoe.get(reverse("own-data")).url.startswith(reverse("accounts:sign-in"))
    assert cast.round.pins.get().reason == "About [erased] ([erased], [erased])."
    assert (cast.round.students.count(), Mail.objects.count()) == (4, others_mail)
    assert_runs_are_whole(past, documents)


def test_no_table_knows_what_an_erased_student_was_called_earlier(cast):
    earlier = ("zq@mistyped.example", "zoe@mistyped.example", "Kworrington")
    students.enrol_students(**cast.acting, enrolments=[students.Enrolment(earlier[0], earlier[0], "Zoë Kworrington")])
    cast.advance_to(Phase.STUDENTS)
    zoe = cast.round.students.get(key=earlier[0])
    students.update_student(actor=cast.coordinator, student=zoe, email=earlier[1])
    students.enrol_students(**cast.acting, enrolments=[students.Enrolment(ID, earlier[1], NAME)])
    students.update_student(actor=cast.coordinator, student=zoe, email=ADDRESS)
    Groups().save(**cast.acting, kind="apart", students=[cast.di, cast.cy], reason=f"Zoë Kworrington, {earlier[1]}")
    assert all(map(tables_with, (*earlier, *TRACES)))
    erase_from_round(**cast.acting, who=ID)
    assert not tables_with(*earlier, *TRACES)


def test_a_copy_of_the_round_that_names_an_erased_student_is_pointed_out(cast):
    students.enrol_students(**cast.acting, enrolments=[students.Enrolment(ID, ADDRESS, NAME)])
    copying.copy_round(**cast.acting, name="Copied before")
    projects.save_project(**cast.acting, project=cast.mill, description=f"Continues the work of {NAME}.")
    copy = copying.copy_round(**cast.acting, name="Copied after")
    url = reverse("person-erase", args=[cast.round.pk])
    page = client_of(cast.coordinator).post(url, {"who": ADDRESS, "understood": "on"}, follow=True)
    assert "Other rounds of yours still name them: Copied after." in page.text
    assert copy.audit_entries.filter(action__contains="still named here").exists()


def test_an_anonymised_round_keeps_no_later_number_and_no_earlier_address(cast):
    students.enrol_students(**cast.acting, enrolments=[students.Enrolment("zq@old.example", "zq@old.example")])
    students.enrol_students(**cast.acting, enrolments=[students.Enrolment(ID, "zq@old.example")])
    for email in ("zq@older.example", ADDRESS):
        students.update_student(actor=cast.coordinator, student=cast.round.students.get(number=ID), email=email)
    anonymise_round(**cast.advance_to(Phase.REVIEW).acting)
    assert not tables_with("zq@", ID)


def test_no_table_knows_an_erased_contact_observer_or_coordinator(cast, past):
    erase_from_round(**cast.acting, who="banker@example.edu")
    erase_from_round(**cast.acting, who="olga@example.edu")
    assert tables_with("banker@", "Bank boss", "olga@") == set()

    before = every_table()
    for arguments, refusal in [((), "Add --yes"), (("--yes",), "Name a successor")]:
        with pytest.raises(CommandError, match=refusal):
            call_command("erase_person", "cora@example.edu", *arguments)
    assert every_table() == before
    call_command("erase_person", "cora@example.edu", "--yes", "--successor=heir@example.edu", stdout=io.StringIO())
    assert tables_with("cora@", "Cora ", "Cora\n") == set()
    assert client_of(User.objects.get(email="heir@example.edu")).get(past.run.get_absolute_url()).status_code == 200


def test_a_coordinator_erases_only_within_their_round(cast):
    other = Cast("other.example")
    url, desk = reverse("person-erase", args=[cast.round.pk]), client_of(cast.coordinator)
    for who in ("ana@other.example", "nobody@other.example"):
        assert "Nobody in this round" in desk.post(url, {"who": who, "understood": "on"}).text
    assert "cannot erase yourself" in desk.post(url, {"who": "cora@example.edu", "understood": "on"}).text

    students.enrol_students(**other.acting, enrolments=[students.Enrolment("7", "ana@example.edu", "Ana Silva")])
    other.advance_to(Phase.STUDENTS)
    FixedPlaces().save(**cast.acting, student=cast.bo, project=None, reason="jo.ana@example.edu, Annie, Ana Silvas")
    mail = list(Mail.objects.values_list("to", "body"))
    desk.post(url, {"who": "ana@example.edu", "also": " annie\n\n", "understood": "on"})
    assert cast.round.pins.get().reason == "jo.ana@example.edu, [erased], Ana Silvas"
    assert other.round.students.get(key="7").user.email == "ana@example.edu"
    assert list(Mail.objects.values_list("to", "body")) == mail


@pytest.mark.parametrize("key", ["a", "2026"])
def test_a_short_id_is_not_struck_out_of_text(cast, key):
    students.enrol_students(**cast.acting, enrolments=[students.Enrolment(key)])
    FixedPlaces().save(**cast.acting, student=cast.bo, project=None, reason="Abroad for a term in 2026")
    erase_from_round(**cast.acting, who=key)
    assert (cast.round.students.count(), cast.round.pins.get().reason) == (4, "Abroad for a term in 2026")


def test_an_anonymised_round_knows_nobody_and_shows_the_same_figures(cast, past):
    documents, figures = stored_documents(), past.desk.get(past.run.get_absolute_url()).context["metrics"]
    response = past.desk.post(reverse("round-anonymise", args=[cast.round.pk]), {"name": cast.round.name}, follow=True)
    assert "This round was anonymised on" in response.text
    people = ("Silva", "Bo Chen", "Walker", "Morgan", " boss", "ana@", "bo@", "cy@", "di@", "banker@", "miller@")
    assert tables_with(*TRACES, *people) == set()
    assert past.desk.get(past.run.get_absolute_url()).context["metrics"] == figures
    assert_runs_are_whole(past, documents)
    for route in ("overview", "students", "activity", "publication", "progress", "round-workbook"):
        assert past.desk.get(reverse(route, args=[cast.round.pk])).status_code == 200, route


def test_an_open_round_is_not_anonymised(cast):
    url = reverse("round-anonymise", args=[cast.advance_to(Phase.STUDENTS).round.pk])
    assert "Ranking is not over" in client_of(cast.coordinator).post(url, {"name": cast.round.name}).text
    assert cast.round.students.filter(name="Ana Silva").exists()


def test_a_deleted_round_takes_its_mail_along(cast):
    cast.advance_to(Phase.COMPANIES)
    assert "outbox_mail" in tables_with("Ana Silva")
    rounds.delete_round(round=cast.round)
    assert tables_with("Ana Silva") == set()


def test_erasure_knows_every_field_that_says_who_made_a_row(cast):
    fields = {
        (model, field.name)
        for model in apps.get_app_config("allocation").get_models()
        for field in model._meta.fields
        if field.related_model is User and field.null and field.name != "user"
    }
    assert fields == {(rows.model, field) for rows, field in signed_rows(cast.round)}
