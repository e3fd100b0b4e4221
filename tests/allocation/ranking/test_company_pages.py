"""Proposals, rankings and spreadsheets."""

from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from allocation.models import Choice, Phase, Profile, Round
from allocation.services.base.features import choose_features
from allocation.services.markets.round_to_market import market_of
from allocation.services.ranking import rankings
from allocation.services.ranking.applicants import late_applications, shuffled_applicants
from allocation.services.ranking.assessments import Scale, Standing, save_standings
from outbox.models import Mail
from tests.allocation.cast import client_of, standings_at


@pytest.fixture
def banker(cast):
    return client_of(cast.banker)


@pytest.fixture
def page(cast):
    return reverse("company-rank", args=[cast.advance_to(Phase.COMPANIES).round.pk, cast.bank.pk])


def save(client, url, **fields):
    return client.post(url, {"version": client.get(url).context["version"], **fields})


def upload(client, url, content, name="list.csv"):
    return client.post(url, {"upload": 1, "sheet": SimpleUploadedFile(name, content)}, follow=True)


def test_one_ranking_gives_each_project_the_same_scores_for_its_own_applicants(cast, banker, page):
    cast.round.projects.update(company=cast.company)
    cast.di.choices.filter(project=cast.mill).delete()
    tiers = {
        f"tier_{student.pk}": tier for student, tier in [(cast.ana, 1), (cast.bo, ""), (cast.cy, ""), (cast.di, 3)]
    }
    url = reverse("company-rank-all", args=[cast.round.pk, cast.company.pk])
    save(banker, url, **tiers, **{f"refused_{cast.cy.pk}": "on"})
    bank, mill = market_of(cast.round).projects
    assert (bank.scores, mill.scores) == ({cast.ana.key: 3, cast.di.key: 1}, {cast.ana.key: 3})
    assert bank.refuses == mill.refuses == {cast.cy.key}
    save(banker, page, **{f"tier_{cast.ana.pk}": 2})
    assert banker.get(url).context["disputed"] == 1


def test_scores_are_exact_and_saving_them_again_changes_nothing(cast, banker, page):
    scores = {"by": "scores", f"score_{cast.ana.pk}": "0", f"score_{cast.bo.pk}": "-7.25", f"score_{cast.cy.pk}": "100"}
    save(banker, page, **scores)
    assert market_of(cast.round).projects[0].scores == {
        cast.ana.key: 0,
        cast.bo.key: Decimal("-7.25"),
        cast.cy.key: 100,
    }
    assert sorted(row.typed for row in banker.get(page).context["rows"]) == ["", "-7.25", "0", "100"]
    before = Round.objects.get().revision, Mail.objects.count()
    save(banker, page, **scores)
    assert (Round.objects.get().revision, Mail.objects.count()) == before


def test_a_colleagues_newer_ranking_is_replaced_only_after_a_warning(cast, banker, page):
    mine = {"version": banker.get(page).context["version"], f"tier_{cast.ana.pk}": 1}
    save_standings(actor=cast.banker, project=cast.bank, standings={cast.ana.pk: Standing(4)})
    response = banker.post(page, mine)
    assert ("Someone saved another ranking" in response.text, standings_at(cast.bank)[cast.ana.pk]) == (
        True,
        Standing(4),
    )
    banker.post(page, mine | {"version": response.context["version"]})
    assert standings_at(cast.bank)[cast.ana.pk] == Standing(1)


def test_a_ranking_sent_while_signed_out_comes_back_unsaved(cast, page):
    client = Client()
    client.post(page, {"author": cast.banker.pk, f"tier_{cast.ana.pk}": 7})
    client.force_login(cast.banker)
    assert ('value="7"' in client.get(page).text, standings_at(cast.bank)) == (True, {})


def test_an_applicant_is_new_until_a_ranking_was_saved_with_them_on_the_page(cast, banker, page):
    def enter(student, *projects):
        rankings.submit_list(actor=cast.coordinator, student=student, ranking=[[project] for project in projects])

    def newcomers():
        return [choice.student for choice in late_applications([cast.bank])]

    enter(cast.di, cast.mill)
    shown = {f"tier_{student.pk}": "" for student in (cast.ana, cast.bo, cast.cy)}
    enter(cast.di, cast.bank)
    assert newcomers() == []
    save(banker, page, **shown)
    enter(cast.ana, cast.mill, cast.bank)
    assert newcomers() == [cast.di]
    save(banker, page, **shown, **{f"tier_{cast.di.pk}": ""})
    assert newcomers() == []


def grow(cast, count):
    start = cast.round.students.count()
    for number in range(start, start + count):
        project = cast.round.projects.create(key=f"p{number}", upper=1, company=cast.company, open_to=["local"])
        student = cast.round.students.create(key=f"s{number}", name=f"Student {number:03}")
        Profile.objects.create(student=student, about="Hello")
        cast.company.proposals.create(name=f"Idea {number}", upper=1, proposed_at=cast.round.created_at)
        cast.ana.bookmarks.create(project=project)
        for chooser, chosen in [(student, cast.bank), (student, cast.mill), (student, project), (cast.ana, project)]:
            Choice.objects.create(student=chooser, project=chosen, rank=9)


def test_the_order_is_steady_differs_between_projects_and_follows_neither_names_nor_arrival(cast, page):
    grow(cast, 20)
    bank, again, mill = (list(shuffled_applicants([project])) for project in (cast.bank, cast.bank, cast.mill))
    assert bank == again
    assert bank not in (mill, sorted(bank, key=str), sorted(bank, key=lambda student: student.pk))


@pytest.mark.parametrize("phase", [Phase.STUDENTS, Phase.COMPANIES, Phase.PUBLISHED])
def test_no_query_count_grows_with_the_round(cast, banker, desk, phase):
    choose_features(**cast.advance_to(phase).acting, cvs=True, replies=True)
    ana, round = client_of(cast.ana.user), cast.round.pk
    pages = [(ana, reverse(f"student-{name}", args=[round])) for name in ("round", "rank", "profile")]
    pages += [(desk, reverse(name, args=[round])) for name in ("proposals", "replies")]
    everyone = reverse("company-rank-all", args=[round, cast.company.pk])
    pages += [(banker, url) for url in (reverse("company-round", args=[round]), everyone, f"{everyone}?download=csv")]

    def counts():
        found = {}
        for client, url in pages:
            with CaptureQueriesContext(connection) as queries:
                assert client.get(url, follow=True).status_code == 200
            found[url] = len(queries)
        return found

    grow(cast, 2)
    before = counts()
    grow(cast, 12)
    assert counts() == before


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
@pytest.mark.parametrize("scale", list(Scale))
def test_a_downloaded_sheet_reads_back_as_it_was(cast, banker, page, extension, scale):
    cast.round.students.filter(pk__in=[cast.ana.pk, cast.bo.pk]).update(name="=Twin,  Ünal")
    Profile.objects.create(student=cast.cy, about='Two\nlines; "quoted", and\ttabs')
    value = 2 if scale == Scale.TIERS else Decimal("-0.1")
    standings = {cast.ana.pk: Standing(value), cast.bo.pk: Standing(1, True), cast.cy.pk: Standing(None, True)}
    save_standings(actor=cast.banker, project=cast.bank, standings=standings, scale=scale)
    content = banker.get(page, {"download": extension}).content
    assert b",=Twin" not in content.replace(b'"', b"")
    cast.bank.assessments.all().delete()
    assert "Your file is saved" in upload(banker, page, content, f"list.{extension}").text
    assert standings_at(cast.bank, scale) == standings


def test_a_home_made_sheet_is_read_by_name(cast, banker, page):
    content = "Our view\r\n\r\nName;Score\r\nana silva ;7,5\r\nBo Chen;Not acceptable\r\n".encode("utf-16")
    assert "stay as they were: 2" in upload(banker, page, content).text
    assert standings_at(cast.bank, Scale.SCORES) == {cast.ana.pk: (Decimal("7.5"), False), cast.bo.pk: (None, True)}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Name,Tier\nAna Silva,1\nEve,2", "row 3, column A: 'Eve' is not an applicant"),
        ("Name,Tier\nAna Silva,1\nAna Silva,2", "row 3: Ana Silva is in row 2 already"),
        ("Name,Tier\nAna Silva,1\nBo Chen,1.5", "row 3, column B: A tier is a whole number"),
        ("Name,Tier,Not acceptable\nAna Silva,1,maybe", "column C: Expected x or nothing"),
        ("Id,Name,Tier\nA{ana},Bo Chen,1", "This id belongs to Ana Silva"),
        ("Name,Tier,Score\nAna Silva,1,5", "both tiers and scores"),
        ("Name,Colour\nAna Silva,red", "No column is headed Tier or Score"),
    ],
)
def test_a_faulty_sheet_names_the_place_and_saves_nothing(cast, banker, page, content, cause):
    response = upload(banker, page, content.format(ana=cast.ana.pk).encode())
    assert cause in " ".join(response.context["sheet_form"].errors["sheet"])
    assert standings_at(cast.bank) == {}


def test_no_sheet_is_taken_after_the_deadline_or_in_a_preview(cast, banker, desk, page):
    preview = reverse("company-preview-rank", args=[cast.round.pk, cast.company.pk, cast.bank.pk])
    assert "Nothing was stored" in upload(desk, preview, b"Name,Tier\nAna Silva,1").text
    Round.objects.update(phase=Phase.REVIEW)
    assert "was not saved" in upload(banker, page, b"Name,Tier\nAna Silva,1").text
    assert standings_at(cast.bank) == {}
