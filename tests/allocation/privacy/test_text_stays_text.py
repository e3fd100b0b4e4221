"""Markup, a formula and a line break in every field, looked for in every page, header, export and mail."""

import csv
import html
import io
import json
import re
import zipfile
from fractions import Fraction

import pytest
from django.apps import apps
from django.db import models, transaction

from accounts.services import invite_coordinator, rename_user
from accounts.tokens import create_token
from allocation.letter_kinds import LETTER_KINDS
from allocation.models import Phase
from allocation.services import (
    adjustments,
    assessments,
    companies,
    features,
    letter_texts,
    profiles,
    projects,
    proposals,
    publishing,
    quotas,
    rankings,
    replies,
    resources,
    rounds,
    rules,
    runs,
    shares,
    students,
)
from allocation.services.importing.steps import start_import
from allocation.views.coordinator.rule_kinds import RULE_KINDS
from matchround.formats.source import Source
from outbox.delivery import send_due_mail
from outbox.models import Mail
from tests.allocation.cast import client_of
from tests.allocation.views.test_access import ROUTES, address, objects_of

TEXT = "=7*191 <script>zq</script>\"'><zq {{7|add:1330}}\r\nBcc: zq@example.org"
MARKUP = re.compile(r"<script>zq|<zq|\"'>", re.IGNORECASE)
NOT_TYPED = {
    "Round": {"seed", "time_zone"},
    "Student": {"ticket"},
    "Project": {"key"},
    "AuditEntry": {"action"},
    "ImportFile": {"role"},
    "Letter": {"kind"},
    "LetterText": {"kind"},
    "Run": {"request_key"},
    "Team": {"key"},
    "Placement": {"ticket", "reason", "explanation"},
    "Readiness": {"conflict", "recommended", "reason"},
}
"""Text that the program makes. So is all that only a scheduled, queued or specially solved run would store."""
NOT_FILLED = {"PlannedPublication", "MarketUpload", "Cutoff", "ShareCount", "ResourceUse"}


def assert_is_text(content, kind, place):
    if "html" in kind:
        assert not MARKUP.search(content.decode()), place
    elif "csv" in kind:
        for row in csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")):
            assert not any(cell.lstrip().startswith(("=", "Bcc")) for cell in row), place
    elif "json" in kind:
        json.loads(content)
    elif "zip" in kind or "spreadsheet" in kind:
        archive = zipfile.ZipFile(io.BytesIO(content))
        for name in archive.namelist():
            if name.endswith(".xml"):
                assert not re.search(rb"<f[ >]|<zq", archive.read(name)), place
            else:
                assert_is_text(archive.read(name), name.rpartition(".")[2], (place, name))


def checked(response, place):
    assert response.status_code < 500, place
    assert not any(re.search(r"[\r\n<]", value) for value in response.headers.values()), place
    assert_is_text(response.content, response["Content-Type"], place)
    return response


def filled_forms(page, url):
    """Each form of the page that has a text field, with TEXT in all of them and the rest as they stand."""
    for attributes, form in re.findall(r'<form\b([^>]*method="post"[^>]*)>(.*?)</form>', page, re.DOTALL):
        typed, data = dict.fromkeys(re.findall(r'<textarea[^>]* name="([^"]+)"', form), TEXT), {}
        for tag in re.findall(r"<input[^>]*>", form):
            field = dict(re.findall(r'(\w+)="([^"]*)"', tag))
            if field.get("type", "text") == "text" and "name" in field:
                typed[field["name"]] = TEXT
            elif "name" in field and (field["type"] not in ("checkbox", "radio") or " checked" in tag):
                data[field["name"]] = html.unescape(field.get("value", "on" if " checked" in tag else ""))
        if typed:
            action = re.search(r'action="([^"]+)"', attributes)
            yield action[1] if action else url, data | typed


def visit(client, url):
    """Returns whether the page shows TEXT."""
    response = checked(client.get(url), url)
    if "html" not in response["Content-Type"]:
        return False
    if 'name="q"' in response.text:
        checked(client.get(url, {"q": TEXT}), url)
    for action, data in filled_forms(response.text, url):
        with transaction.atomic():
            checked(client.post(action, data, follow=True), ("POST", action))
            transaction.set_rollback(True)
    return "&lt;script&gt;zq" in response.text


def set_up(cast):
    acting, actor, round = cast.acting, cast.coordinator, cast.round
    rename_user(user=actor, name=TEXT)
    invite_coordinator(by=actor, email="ben@example.edu", name=TEXT)
    create_token(user=actor, name=TEXT)
    lists = {"min_choices": 1, "max_choices": 5, "allow_ties": True, "uses_marks": False}
    rounds.update_round(**acting, name=TEXT, introduction=TEXT, help_contact=TEXT, **lists)
    features.choose_features(**acting, cvs=True, replies=True)
    companies.save_company(**acting, company=cast.company, name=TEXT, contacts={cast.banker.email: TEXT})
    enrolments = [students.Enrolment(s.key, "", TEXT, TEXT, [f"{TEXT}2"]) for s in (cast.ana, cast.bo, cast.di)]
    students.enrol_students(**acting, enrolments=[*enrolments, students.Enrolment(TEXT)])
    for project, company in ((cast.bank, cast.company), (cast.mill, cast.mill.company)):
        details = {"name": f"{TEXT} {project.pk}", "description": TEXT, "upper": project.upper}
        projects.save_project(**acting, project=project, company=company, **details)
    proposal = proposals.propose(actor=cast.banker, company=cast.company, name=TEXT, description=TEXT, upper=1)
    proposals.return_proposal(actor=actor, proposal=proposal, note=TEXT)
    for kind in LETTER_KINDS.values():
        body = f"{TEXT}\n{letter_texts.standard_text(kind).body}"
        letter_texts.save_text(**acting, kind=kind, subject=f"{TEXT} {{round}} {{name}}", body=body)
    kind = round.students.get(pk=cast.ana.pk).type
    quotas.set_standing_quota(**acting, who=kind, lower=0, upper=2)
    quotas.save_quota(**acting, key=TEXT, who=kind, lower=0, upper=9, projects=[])
    rules.pin_student(**acting, student=cast.cy, project=None, reason=TEXT)
    rules.add_group(**acting, kind="apart", students=[cast.ana, cast.di], reason=TEXT)
    start_import(**acting, sources={"students": Source(f"{TEXT}.csv", b"id,name\n9,<zq <script>zq</script>\n")})
    return proposal, kind


def add_remaining_rules(cast, kind):
    """No one method takes them all, so they come after the run."""
    acting, both = cast.acting, [cast.bank, cast.mill]
    quotas.save_common_quota(**acting, key=f"{TEXT}3", upper=3, projects=both)
    rules.set_reserve(**acting, project=cast.bank, type=kind, seats=1)
    rules.set_bonus(**acting, type=kind, points=1)
    shares.save_share(**acting, type=kind, lower=Fraction(0), upper=Fraction(1, 2))
    resources.save_resource(**acting, key=TEXT, seats=2, projects=both)


def fields_without_text():
    return {
        (model.__name__, field.name)
        for model in apps.get_app_config("allocation").get_models()
        for field in model._meta.fields
        if isinstance(field, models.CharField | models.TextField)
        and not (field.choices or model.__name__ in NOT_FILLED or field.name in NOT_TYPED.get(model.__name__, ()))
        and not model.objects.filter(**{f"{field.name}__contains": "<script>"}).exists()
    }


@pytest.fixture
def sending(settings):
    settings.EMAIL_CONFIGURED = True


@pytest.mark.usefixtures("sending")
def test_text_stays_text(cast, mailoutbox):
    proposal, kind = set_up(cast)
    acting, actor = cast.acting, cast.coordinator
    people = {"student": cast.ana.user, "company": cast.banker, "coordinator": actor}
    clients = {rule: client_of(people.get(rule, actor)) for rule in (*people, "creator", "public", "signed in")}
    values = {"round_id": cast.round.pk, "project_id": cast.bank.pk, "company_id": cast.company.pk}
    values |= {"student_id": cast.ana.pk, "proposal_id": proposal.pk}

    def walk(*rules):
        routes = [route for route in ROUTES if route[1] in rules]
        return {name for name, rule, parameters in routes if visit(clients[rule], address(name, parameters, values))}

    cast.advance_to(Phase.STUDENTS)
    for student in cast.round.students.exclude(user=None):
        own = {"actor": student.user, "student": student}
        rankings.submit_list(**own, ranking=[[cast.bank]], motivations={cast.bank.pk: TEXT})
        profiles.save_profile(**own, about=TEXT, cv=b"%PDF-1.4")
    assert {"student-rank", "student-profile", "company-proposal"} <= walk("student", "company")

    rounds.move_to_phase(**acting, phase=Phase.COMPANIES)
    tiers = {s.pk: assessments.Standing(tier) for tier, s in enumerate((cast.ana, cast.bo, cast.cy, cast.di), 1)}
    assessments.save_standings(actor=cast.banker, project=cast.bank, standings=tiers)
    assert "company-rank" in walk("company")

    rounds.move_to_phase(**acting, phase=Phase.REVIEW)
    run = cast.run = cast.solve()
    runs.describe_run(actor=actor, run=run, name=TEXT, notes=TEXT)
    adjusted = adjustments.save_moves(actor=actor, run=run, moves={cast.di.ticket: cast.bank.key}, reason=TEXT)
    publishing.publish_run(actor=actor, run=run, explains=True)
    bo = cast.round.students.get(pk=cast.bo.pk)
    replies.give_reply(actor=bo.user, student=bo, project=cast.bank, accepted=False, reason=TEXT)
    values = objects_of(cast) | values | {"other_id": adjusted.pk}
    assert len(walk(*clients)) > 60

    add_remaining_rules(cast, kind)
    pages = [address("rules-of-kind", ("round_id", "slug"), values | {"slug": slug}) for slug in RULE_KINDS]
    for url in (*pages, adjusted.get_absolute_url(), "/accounts/", "/accounts/coordinators/", "/accounts/tokens/"):
        assert visit(clients["coordinator"], url), url
    assert fields_without_text() == set()

    send_due_mail()
    assert len(mailoutbox) == Mail.objects.count() > 15
    for mail in mailoutbox:
        message = mail.message()
        assert (message.get_content_type(), message["Bcc"], len(mail.recipients())) == ("text/plain", None, 1)
        assert not re.search(r"[\r\n]", mail.subject)
        assert "&lt;" not in mail.subject + mail.body
    assert all("{{7|add:1330}}" in mail.body for mail in mailoutbox)
