"""A run that could have placed more says so, and one click tries it."""

import pytest
from django.urls import reverse

from allocation.models import Phase, Round
from allocation.services.publishing import amendments, publications
from allocation.services.roster import withdrawals
from allocation.services.rounds.overseers import add_observer
from allocation.services.runs import advice, runs
from matchround.files import result_xlsx
from matchround.formats.source import Source
from matchround.formats.tables.workbooks import read_sheets
from tests.allocation.api.client import Api
from tests.allocation.cast import client_of, finish, upload
from tests.allocation.runs.told import Told
from tests.matchround.explain.test_ceiling import FAIR_BUT_EMPTY, NO_LIST

WARNING = "All 3 can be placed, if some are passed over. This run places 2."


def solved(coordinator, method, market=FAIR_BUT_EMPTY, **settings):
    round = upload(coordinator, **market)
    return finish(runs.launch_run(actor=coordinator, round=round, method=method, **settings))


def url(name, run):
    return reverse(name, args=[run.round_id, run.pk])


def latest(run):
    return finish(run.round.runs.latest("pk"))


def test_a_shortfall_leads_the_dashboard_and_one_click_compares_a_fuller_run(coordinator, desk):
    run = solved(coordinator, "envy-free")
    text = desk.get(run.get_absolute_url()).text
    assert text.index(WARNING) < text.index('class="stats"')
    assert 'success">Proved best' not in text
    assert "More can be placed" in desk.get(reverse("runs", args=[run.round_id])).text
    assert WARNING in desk.get(url("run-publish", run)).text
    assert WARNING in desk.get(url("run-report", run)).text

    waiting = desk.post(url("run-place-the-most", run), follow=True)
    desk.post(url("run-place-the-most", run))
    assert run.round.runs.count() == 2
    fuller = latest(run)
    assert url("run-progress", fuller) in waiting.text
    assert waiting.request["PATH_INFO"] == reverse("run-compare", args=[run.round_id, run.pk, fuller.pk])
    assert (fuller.job.method, fuller.job.placed, publications.obstacle(fuller)) == ("least-envy", 3, None)
    assert "can be placed" not in desk.get(fuller.get_absolute_url()).text + desk.get(url("run-publish", fuller)).text
    assert "Compare with Run 2" in desk.get(run.get_absolute_url()).text


@pytest.mark.parametrize(("ties", "ceiling"), [("lottery", {"placed": 3, "proved": True}), ("admit-all", None)])
def test_the_web_works_out_a_ceiling_for_any_method_but_under_admit_all(coordinator, ties, ceiling):
    api, run = Api(coordinator), solved(coordinator, "stable", ties=ties)
    shown = api.get(f"runs/{run.pk}/")
    assert (shown["placed"], shown["ceiling"], shown["result"].get("ceiling")) == (2, ceiling, ceiling)
    api.post(f"runs/{run.pk}/place-the-most/", status=202 if ceiling else 409)
    assert latest(run).job.placed == (3 if ceiling else 2)


def test_reserved_seats_are_set_aside_in_a_what_if(coordinator, desk):
    reserves = [{"project": "bank", "type": "x", "seats": 1}]
    run = solved(coordinator, "reserved-seats", FAIR_BUT_EMPTY | {"reserves": reserves})
    assert "sets the reserved seats and bonus points aside" in desk.get(run.get_absolute_url()).text
    fuller = finish(advice.place_the_most(actor=coordinator, run=run))
    assert (fuller.job.placed, fuller.is_what_if, advice.fuller_run(run)) == (3, True, fuller)


def test_placing_more_after_publication_still_moves_the_fewest(coordinator):
    run = solved(coordinator, "envy-free")
    publications.publish_run(actor=coordinator, run=run)
    repair = finish(amendments.start_amendment(actor=coordinator, round=run.round))
    fuller = finish(advice.place_the_most(actor=coordinator, run=repair))
    assert (fuller.job.placed, fuller.base, fuller.job.settings["objectives"][:2]) == (3, run, ["size", "moves"])


def test_the_launch_page_recommends_least_envy(coordinator, desk):
    projects = [project | {"lower": 1} for project in FAIR_BUT_EMPTY["projects"]]
    round = upload(coordinator, **FAIR_BUT_EMPTY | {"projects": projects})
    assert desk.get(reverse("launch", args=[round.pk])).context["form"]["method"].value() == "least-envy"


def test_free_seats_are_filled_in_one_click(coordinator, desk):
    run = solved(coordinator, "envy-free", NO_LIST, time_limit=20)
    assert "1 student has no usable list, and 2 seats are free." in desk.get(run.get_absolute_url()).text
    desk.post(url("run-fill-seats", run))
    filled = latest(run)
    assert (filled.job.method, filled.job.settings) == (run.job.method, run.job.settings)
    assert filled.placements.get(student__key="di").team.key in ("mill", "yard")
    assert filled.revision == Round.objects.get().revision
    for each in (run, filled):
        assert "Fill the free seats" not in desk.get(each.get_absolute_url()).text
    Api(coordinator).post(f"runs/{run.pk}/fill-seats/", status=409)


@pytest.mark.parametrize(
    ("method", "phase", "changed"),
    [
        ("sd", Phase.REVIEW, {}),
        ("envy-free", Phase.STUDENTS, {}),
        (
            "envy-free",
            Phase.REVIEW,
            {"projects": FAIR_BUT_EMPTY["projects"][:2], "students": [*NO_LIST["students"][1:]]},
        ),
        ("envy-free", Phase.REVIEW, {"fixed": [{"student": "di", "project": None}]}),
    ],
)
def test_filling_is_not_offered_where_it_would_not_work(coordinator, method, phase, changed):
    run = solved(coordinator, method, NO_LIST | changed)
    Round.objects.update(phase=phase)
    run.round.refresh_from_db()
    assert advice.vacancy_of(run) is None


def test_an_observer_reads_the_advice_and_gets_no_button(coordinator):
    run = solved(coordinator, "envy-free", NO_LIST)
    observer = client_of(add_observer(actor=coordinator, round=run.round, email="olga@example.edu").user)
    text = observer.get(run.get_absolute_url()).text
    assert all(words in text for words in ("3 of 4 can be placed", "2 seats are free"))
    for name in ("run-place-the-most", "run-fill-seats"):
        assert url(name, run) not in text
        assert observer.post(url(name, run)).status_code == 403


@pytest.mark.parametrize(
    ("market", "item", "value"),
    [(FAIR_BUT_EMPTY, "More can be placed", WARNING), (NO_LIST, "Unplaced without a list", "1")],
)
def test_the_workbooks_of_the_web_and_the_command_line_say_what_falls_short(coordinator, market, item, value):
    run = solved(coordinator, "envy-free", market)
    sheets = {sheet.name: sheet.rows for sheet in read_sheets(Source("", result_xlsx(run.job.market, run.job.result)))}
    assert [item, value] in map(list, sheets["Summary"])
    assert Told(run).summary()[item] == value


def test_a_shortfall_says_when_its_counts_are_no_longer_todays(coordinator):
    run = solved(coordinator, "envy-free")
    assert "before the round changed" not in Told(run).page()
    withdrawals.withdraw_student(actor=coordinator, student=run.round.students.first())
    assert f"{WARNING} These counts are from before the round changed." in Told(run).page()
