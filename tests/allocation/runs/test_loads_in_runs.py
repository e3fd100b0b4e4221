"""A run's loads: in what-ifs, exports, a study, and an anonymised round."""

import io
import zipfile
from fractions import Fraction
from xml.etree import ElementTree

import pytest
from django.apps import apps
from django.urls import reverse

import matchround
from allocation.models import Run
from allocation.services.privacy.anonymising import anonymise_round
from allocation.services.privacy.erasure import erase_from_round
from allocation.services.rounds.rounds import create_round
from allocation.services.runs import runs
from tests.allocation.api.client import Api
from tests.allocation.cast import finish, upload
from tests.allocation.markets.test_imports import ImportPage

STAFF = "Staff ID,Name,Email,Min,Target,Max\nS77,Ida Oak,ida@example.edu,1,1,3\nS88,Ugo <Elm>,ugo@example.edu,,2,2.5"
PROJECTS = "Title,Max,Supervisor\nKiln,3,S77\nLoom,3,S88"
LISTS = "Id,Choice 1,Choice 2\na,Kiln,Loom\nb,Kiln,Loom\nc,Kiln,Loom"


@pytest.fixture
def run(coordinator, desk):
    """All three get Kiln, which leaves each supervisor two from their target."""
    page = ImportPage(desk, create_round(actor=coordinator, name="Dissertations"))
    page.upload(supervisors=STAFF, projects=PROJECTS, preferences=LISTS).confirm(allocate="on")
    page.round.refresh_from_db()
    return finish(runs.launch_run(actor=coordinator, round=page.round, method="best-ranks"))


def url(name, run):
    return reverse(name, args=[run.round_id, run.pk])


def sizes(run):
    return finish(run).job.result.metrics["loads"]


def test_a_what_if_changes_loads_and_the_round_can_adopt_them(run, coordinator, desk):
    assert "has 3" in desk.get(url("run-what-if", run)).text
    refused = desk.post(url("run-what-if", run), {"load_target_0": "3.5"})
    assert "Target load of Ida Oak: The target, 3.5, is above the maximum, 3." in refused.text
    desk.post(url("run-what-if", run), {"load_upper_0": "5/2", "load_target_1": ""})
    tried = run.what_ifs.get()
    assert sizes(tried) == {"S77": 2, "S88": 1}

    api, route = Api(coordinator), f"runs/{tried.pk}/what-ifs/"
    assert set(api.faults(route, {"loads": [{"key": "S88", "lower": 3}]})) == {"loads[0].lower"}
    assert set(api.faults(route, {"loads": [{"key": "nobody", "lower": 1}]})) == {"loads[0].key"}
    again = Run.objects.get(pk=api.post(route, {"loads": [{"key": "S88", "lower": "3/2", "upper": None}]}, 202)["id"])
    assert sizes(again) == {"S77": 1, "S88": 2}
    api.post(f"runs/{again.pk}/adopt/")
    levels = run.round.loads.order_by("key").values_list("lower", "target", "upper")
    assert list(levels) == [(1, 1, Fraction(5, 2)), (Fraction(3, 2), None, None)]


def test_every_export_has_the_loads(run, coordinator, desk):
    report = desk.get(url("run-report", run)).text
    assert "1 above their target, 0 on it, 1 below." in report
    assert report.count("Kiln<small>Ida Oak</small>") == 3
    table = desk.get(url("run-loads-csv", run)).content
    assert table.decode().splitlines()[1:] == ["Ida Oak,3,1,2,1,3,students,S77", "Ugo <Elm>,0,2,-2,0,2.5,students,S88"]
    bundle = zipfile.ZipFile(io.BytesIO(desk.get(url("run-bundle", run)).content))
    assert bundle.read("loads.csv") == table
    titles = ElementTree.fromstring(bundle.read("loads.svg")).findall(".//{*}title")
    assert [title.text for title in titles] == ["Ida Oak: 3, target 1", "Ugo <Elm>: 0, target 2"]
    workbook = zipfile.ZipFile(io.BytesIO(desk.get(url("run-xlsx", run)).content))
    assert b"Loads!$C$2:$C$3" in workbook.read("xl/charts/chart1.xml")
    row = {"key": "S88", "name": "Ugo <Elm>", "size": 0, "lower": 0, "target": 2, "upper": "5/2", "per": "student"}
    assert Api(coordinator).rows(f"runs/{run.pk}/loads/")[1] == row


def studied(desk, round, method):
    desk.post(reverse("study-new", args=[round.pk]), {"kind": "loads", "method": method})
    study = round.studies.latest("pk")
    for run in study.runs.all():
        finish(run)
    return study


def test_a_study_runs_from_choices_first_to_even_loads_first(run, desk):
    study = studied(desk, run.round, "stable")
    made = list(study.runs.order_by("pk"))
    page = desk.get(study.get_absolute_url())
    assert (made[0].job.method, "fairness comes before" in page.text) == ("best-ranks", False)
    rows = page.context["rows"]
    figures = [(cells[1][1], cells[3][1]) for _run, _title, cells in rows]
    assert figures == [(3, 4), (1, 0), (1, 0), (1, 0), (1, 0)]
    text = desk.get(made[2].get_absolute_url()).text
    assert "ranks and 2 × the loads" in text
    assert "2*load-sum" not in text


def test_a_study_sets_a_fair_method_beside_one_that_leaves_more_to_weigh(coordinator, desk):
    """Only the best student would take Loom, and envies whoever has Kiln instead. Dr Elm wants one student."""
    market = {
        "students": [{"id": "a", "choices": ["kiln", "loom"]}, {"id": "b", "choices": ["kiln"]}],
        "projects": [{"id": key, "upper": 2, "scores": {"a": 2, "b": 1}} for key in ("kiln", "loom")],
        "loads": [{"id": "elm", "projects": ["loom"], "target": 1}],
    }
    round = upload(coordinator, **market)
    page = desk.get(studied(desk, round, "least-envy").get_absolute_url())
    rows = [(run.job.method, str(title), cells[3][1], cells[5][1]) for run, title, cells in page.context["rows"]]
    assert [row[0] for row in rows] == ["least-envy"] * 3 + ["best-ranks"] * 3
    assert [row[2:] for row in rows] == [(1, 0)] * 4 + [(0, 1)] * 2
    assert rows[2][1] == rows[5][1] == "Even loads first"
    assert ("fairness comes before" in page.text, "nothing to trade" in page.text) == (True, False)

    round = upload(coordinator, **market | {"loads": [{"id": "elm", "projects": ["loom"], "target": 0}]})
    page = desk.get(studied(desk, round, "best-ranks").get_absolute_url())
    assert ("nothing to trade" in page.text, page.context["plot"]) == (True, None)


def test_anonymising_leaves_no_supervisor_s_name_and_the_runs_whole(run, coordinator, desk):
    desk.post(url("run-what-if", run), {"load_upper_0": "1", "load_upper_1": "1", "load_target_1": "1"})
    crowded = finish(run.what_ifs.get())
    desk.post(url("run-what-if", run), {"load_lower_0": "4", "load_target_0": "", "load_upper_0": ""})
    impossible = finish(run.what_ifs.latest("pk"))
    assert "Ida Oak" in crowded.placements.get(team=None).explanation + str(impossible.summary["conflict"])
    erase_from_round(actor=coordinator, round=run.round, who="ida@example.edu")
    assert [row["name"] for row in Api(coordinator).rows(f"runs/{run.pk}/loads/")] == ["Supervisor 1", "Ugo <Elm>"]
    anonymise_round(actor=coordinator, round=run.round)
    stored = str([list(model.objects.values()) for model in apps.get_models() if hasattr(model, "objects")])
    assert [word for word in ("Ida Oak", "<Elm>", "'S77'", '"S77"', ":S77") if word in stored] == []
    for each in run.round.runs.all():
        assert "Supervisor " in desk.get(each.get_absolute_url()).text
        assert not each.has_assignment or matchround.check(each.job.market, each.job.result).ok
