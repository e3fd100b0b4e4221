"""A second round among loads, own projects, the cap for each supervisor, popularity and second markers."""

import csv
import re

import pytest
from django.core.exceptions import ValidationError

import matchround
from allocation.models import SecondRound
from allocation.rule_kinds.table import RULE_KINDS
from allocation.services.marking import releasing
from allocation.services.privacy.erasure import erase_from_round
from allocation.services.publishing.amendments import start_amendment
from allocation.services.publishing.publications import publish_run
from allocation.services.ranking.popularity import FEWEST_LISTS, Popularity
from allocation.services.roster import own_projects, projects, students, withdrawals
from allocation.services.roster.loads import set_loads
from allocation.services.rounds.copying import copy_round
from tests.allocation.cast import client_of, declare, finish
from tests.allocation.marking.department import Department
from tests.allocation.marking.test_markers import agree_an_own_project
from tests.allocation.privacy.tables import tables_with
from tests.allocation.publishing.second_round import conclude, free_for, open_second_round, rank_anew
from tests.allocation.runs.told import words_of

OAK, ELM, ASH, YEW = (f"Topic of {key}" for key in ("oak", "elm", "ash", "yew"))
OWN = "“Optics of moths” (own project)"


@pytest.fixture
def dept(db):
    """Hal's own project brings Oak to the maximum, though Oak's other project has a free seat."""

    def prepare(dept):
        set_loads(**dept.acting, default={"target": 2, "upper": 3})
        agree_an_own_project(dept)
        declare(dept, max_per_supervisor=1, shows_popularity=True)

    return Department(before_ranking_closes=prepare)


def come_late(dept, *names):
    people = [students.Enrolment(f"id-{name}", f"{name}@example.edu", f"{name.title()} Late") for name in names]
    students.enrol_students(**dept.acting, enrolments=people)
    return list(dept.round.students.filter(name__endswith="Late").order_by("pk"))


def exported(dept, run):
    rows = csv.DictReader(dept.desk.get(dept.url("run-csv", run)).getvalue().decode("utf-8-sig").splitlines())
    return {row["Name"].split()[0].lower(): (row["Project"], row["Second marker"]) for row in rows}


def test_the_newly_placed_keep_to_the_loads_get_markers_and_outlast_what_follows(dept):
    actor, first_markers = dept.coordinator, dept.assign()
    releasing.release_markers(**dept.acting)
    ivy, jo, kit = come_late(dept, "ivy", "jo", "kit")
    second = open_second_round(actor, dept.round)
    assert set(second.seekers()) == {ivy, jo, kit}
    assert free_for(ivy).keys() == {ELM, ASH, YEW}
    withdrawals.withdraw_student(actor=actor, student=dept.hal)
    assert OAK in free_for(ivy)
    withdrawals.reinstate_student(actor=actor, student=dept.hal)
    RULE_KINDS["fixed"].save(**dept.acting, student=kit, project=dept.projects["elm"])
    projects.save_project(**dept.acting, name="Later", company=dept.oak, upper=1)
    projects.save_project(**dept.acting, name="Lens", company=dept.fir, upper=1)
    assert free_for(ivy).keys() == {ASH, YEW, "Lens"}
    catalogue = client_of(ivy.user).get(dept.url("student-rank")).text
    assert "moths" not in catalogue
    assert re.findall(r">Dr (\w+)</option>", catalogue) == ["Ash", "Fir", "Yew"]
    with pytest.raises(ValidationError, match="Dr Fir"):
        rank_anew(ivy, ASH, "Lens")
    rank_anew(ivy, "Lens")
    rank_anew(jo, YEW)

    combined = conclude(actor, dept.round)
    assert dept.problems().keys() == {"ivy", "jo", "kit"}
    assert "Assign the missing markers" in dept.desk.get(dept.url("publication")).text
    markers = dept.assign()
    assert (dept.problems(), markers.items() > first_markers.items()) == ({}, True)
    releasing.release_markers(**dept.acting)
    assert "Ivy Late" in dept.home_of(getattr(dept, markers["ivy"]))
    before = exported(dept, combined)
    assert [before[name] for name in ("ivy", "jo", "kit", "hal")] == [
        (project, f"Dr {markers[name].title()}")
        for name, project in {"ivy": "Lens", "jo": YEW, "kit": ELM, "hal": OWN}.items()
    ]

    copy = copy_round(**dept.acting, name="Next year")
    assert (copy.projects.count(), copy.loads.count(), copy.max_per_supervisor) == (6, 5, 1)
    assert not SecondRound.objects.filter(round=copy).exists()
    copy.delete()

    own_projects.end(actor=actor, own=dept.round.own_projects.get())
    dept.publish(finish(start_amendment(**dept.acting)))
    dept.assign()
    after = exported(dept, dept.run)
    assert (after.pop("hal")[0], dept.problems()) == (YEW, {})
    assert after.items() < before.items()

    for who in ("ivy", "hal"):
        erase_from_round(**dept.acting, who=f"{who}@example.edu")
    assert tables_with("Ivy Late", "id-ivy", "moths") == set()
    for run in dept.round.runs.all():
        assert dept.desk.get(run.get_absolute_url()).status_code == 200
        assert matchround.check(run.job.market, run.job.result).ok


def test_a_repair_goes_by_the_new_list_of_a_late_student_whose_project_is_withdrawn(dept):
    (ivy,) = come_late(dept, "ivy")
    lens = projects.save_project(**dept.acting, name="Lens", company=dept.fir, upper=1)
    open_second_round(dept.coordinator, dept.round)
    rank_anew(ivy, "Lens", YEW)
    conclude(dept.coordinator, dept.round)
    withdrawals.withdraw_project(actor=dept.coordinator, project=lens)

    for _repair in range(2):
        run = finish(start_amendment(**dept.acting))
        publish_run(actor=dept.coordinator, run=run, explains=True)
        placement = run.placements.get(student=ivy)
        assert (placement.team.key, placement.rank, placement.later_round, placement.later_rank) == (YEW, None, 2, 2)
        assert "Lens 1st choice This project was withdrawn" in words_of(
            client_of(ivy.user).get(dept.url("student-round"))
        )


def test_popularity_counts_only_the_new_lists(dept):
    late = come_late(dept, *(f"late{number}" for number in range(FEWEST_LISTS)))
    open_second_round(dept.coordinator, dept.round)
    for student in late:
        rank_anew(student, YEW)
    popularity = Popularity(dept.round)
    assert [popularity.band(dept.projects[key].pk) for key in ("yew", "elm")] == [(10, 19), (0, 2)]
