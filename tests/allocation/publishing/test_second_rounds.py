import io
import json
import zipfile

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

import matchround
from allocation.models import Phase, Reply, Run, SecondChoice, SecondRound
from allocation.rule_kinds.table import RULE_KINDS
from allocation.services.privacy.erasure import erase_from_round
from allocation.services.privacy.export import export_own_data
from allocation.services.publishing import publications
from allocation.services.ranking import assessments, rankings
from allocation.services.ranking.assessments import Standing
from allocation.services.roster import own_projects, projects, students, withdrawals
from allocation.services.rounds import overseers, rounds, schedule, second_rounds
from allocation.services.rounds.copying import copy_round
from allocation.services.runs import adjustments, explainers, runs, what_ifs
from allocation.services.runs.outcomes.figures import figures_of
from tests.allocation.api.client import Api
from tests.allocation.cast import client_of, declare, finish, upload
from tests.allocation.publishing.second_round import allocate, conclude, free_for, open_second_round, rank_anew
from tests.allocation.publishing.test_amendments import places, repaired
from tests.allocation.runs.told import Told, words_of


@pytest.fixture
def left(clock, cast, post):
    """Published, with Di unplaced. Since then Bank has a third seat, and Lab is new with one."""
    cast.advance_to(Phase.PUBLISHED)
    publications.allow_explanations(**cast.acting, explains=True)
    projects.save_project(**cast.acting, project=cast.bank, upper=3)
    cast.lab = projects.save_project(**cast.acting, name="Lab", company=cast.mill.company, upper=1)
    post.deliver()
    # With the clock stopped, the jobs of two tests look alike to this cache.
    explainers._explainer.cache_clear()
    yield cast
    explainers._explainer.cache_clear()


def enrol(cast, name, mark):
    address = f"{name}@example.edu"
    students.enrol_students(**cast.acting, enrolments=[students.Enrolment(address, address, name.title(), score=mark)])
    return cast.round.students.get(key=address)


def page(user, route, cast, *args):
    return words_of(client_of(user).get(reverse(route, args=[cast.round.pk, *args])))


def test_a_second_round_from_its_offer_to_one_combined_result(left, post, clock):
    cast, desk, home = left, client_of(left.coordinator), reverse("second-round", args=[left.round.pk])
    declare(cast, min_choices=3)
    assert "Second round" not in page(cast.coordinator, "letters", cast)
    eve = enrol(cast, "eve", 90)
    assert "2 students have no place" in page(cast.coordinator, "publication", cast)
    times = {"students_close_at": "2030-04-01T12:00", "companies_close_at": "2030-04-01T11:00"}
    assert "later than the students' deadline" in words_of(desk.post(f"{home}open/", times))
    assert desk.post(f"{home}open/", times | {"companies_close_at": "2030-04-03T12:00"}).url == home
    fay, gus = enrol(cast, "fay", 80), enrol(cast, "gus", 70)
    mail = post.one_each()
    assert mail.keys() == {"di", "eve", "fay", "gus"}
    assert "invited to the second round" in mail["di"]
    assert "1 April 2030" in mail["di"]

    with pytest.raises(ValidationError, match="Ranking is closed"):
        rank_anew(cast.cy, "Bank", "Lab")
    with pytest.raises(ValidationError, match="It has no place free for you"):
        rank_anew(cast.di, "Mill", "Lab")
    catalogue = client_of(cast.di.user).get(reverse("student-rank", args=[cast.round.pk])).context
    assert list(catalogue["page"]) == [cast.bank, cast.lab]
    assert catalogue["lengths"]["asked"] == "Choose 2, best first."
    assert catalogue["rows"] == []
    for student in (cast.di, eve, fay):
        rank_anew(student, "Lab", "Bank")
    assert "your list for the second round" in post.one_each()["di"]
    assert "3 of 4 have made a new list" in words_of(desk.get(home))

    clock.advance(days=6)
    second_rounds.follow_second_rounds()
    second_rounds.follow_second_rounds()
    assert post.one_each().keys() == {"gus"}
    clock.advance(days=1, hours=1)
    second_rounds.follow_second_rounds()
    assert post.one_each().keys() == {"banker", "miller", "cora"}
    assert "3 new applicants" in page(cast.miller, "company-round", cast)
    assessments.save_standings(actor=cast.miller, project=cast.lab, standings={cast.di.pk: Standing(1)})
    assert "Ana" not in page(cast.banker, "company-rank", cast, cast.bank.pk)
    desk.post(f"{home}close/", {"seen": "companies"})
    desk.post(f"{home}allocate/")
    run = finish(cast.round.runs.latest("pk"))
    new = {"di": "Lab", "eve": "Bank", "fay": None, "gus": None}
    assert places(run) == places(cast.run) | new
    assert (run.job.status, matchround.check(run.job.market, run.job.result).faults) == ("optimal", ())
    assert cast.di.choices.count() == 2
    assert not cast.lab.assessments.exists()

    figures, told = figures_of(run), Told(run)
    assert (figures.tally.by_rank, figures.tally.second_round, figures.tally.by_hand) == ((2, 1), 2, 0)
    assert (figures.envy, told.summary()["Placed in a second round"]) == (0, "2")
    notes = {key.partition("@")[0]: (row["Rank"], row["Note"]) for key, row in told.csv().items()}
    assert notes["cy"] == ("2", "")
    assert notes["di"] == ("", "Placed in the second round, at the 1st choice of their new list.")
    assert notes["gus"] == ("", "They gave no list in the second round.")
    assert "Bank is full, with 2 places kept from the earlier allocation and the rest given to" in notes["fay"][1]
    for route in ("run", "run-report"):
        assert "concern only how the second round shares out what was left" in told.page(route)
        assert "by hand" not in told.page(route)
    assert "Justified envy" not in words_of(desk.get(reverse("run-compare", args=[cast.round.pk, cast.run.pk, run.pk])))

    post.deliver()
    publications.publish_run(actor=cast.coordinator, run=run, explains=True)
    mail = post.one_each()
    assert mail.keys() == {"di", "eve", "fay", "gus", "banker", "miller"}
    assert "You now have a place at Lab" in mail["di"]
    assert "no place for you at a project of your new list" in mail["fay"]
    own = page(cast.di.user, "student-round", cast)
    assert "Your list in the second round" in own
    assert "missed in the first round Bank 1st choice Bank is full of students scored at least as high" in own
    assert "choice 2 on your list. Bank 1st choice Bank is full of students" in page(
        cast.cy.user, "student-round", cast
    )
    assert "We had no list from you for the second round" in page(gus.user, "student-round", cast)
    assert "no list" not in page(fay.user, "student-round", cast)

    # A repair keeps the new places, and a third round goes on from that.
    withdrawals.withdraw_student(actor=cast.coordinator, student=cast.ana)
    repair = repaired(cast)
    assert places(repair) == {"bo": "Bank", "cy": "Mill"} | new
    assert (figures_of(repair).tally.by_rank, figures_of(repair).tally.second_round) == ((1, 1), 2)
    assert repair.placements.get(student=fay).explanation.startswith("In the second round")
    publications.publish_run(actor=cast.coordinator, run=repair)
    declare(cast, min_choices=1)
    post.deliver()
    assert open_second_round(cast.coordinator, cast.round).number == 3
    assert post.one_each().keys() == {"fay", "gus"}
    rank_anew(fay, "Bank")
    post.deliver()
    third = conclude(cast.coordinator, cast.round)
    assert post.one_each().keys() == {"fay", "banker"}
    assert dict(third.placements.exclude(team=None).values_list("student__name", "later_round")) == {
        "Bo Chen": None,
        "Cy Walker": None,
        "Di Morgan": 2,
        "Eve": 2,
        "Fay": 3,
    }


def test_what_happens_while_it_is_open(left, post, clock):
    cast, actor = left, left.coordinator
    ben = overseers.add_coordinator(**cast.acting, email="ben@example.edu").user
    eve = enrol(cast, "eve", 90)
    open_second_round(actor, cast.round)
    with pytest.raises(ValidationError, match="under way already"):
        open_second_round(ben, cast.round)
    rank_anew(cast.di, "Lab", "Bank")
    Reply.objects.create(student=cast.cy, project=cast.mill, accepted=False)
    post.deliver()
    assert second_rounds.invite_the_rest(actor=ben, round=cast.round) == 1
    assert (free_for(cast.cy).keys(), free_for(cast.di).keys()) == ({"Bank", "Lab"}, {"Bank", "Lab", "Mill"})
    with pytest.raises(ValidationError, match="Withdraw it first"):
        projects.remove_project(actor=actor, project=cast.lab)
    withdrawals.withdraw_project(actor=actor, project=cast.lab)
    assert "Lab, which is on your list" in post.one_each()["di"]
    rank_anew(cast.cy, "Bank")
    RULE_KINDS["fixed"].save(**cast.acting, student=eve, project=cast.mill)
    assert free_for(cast.di).keys() == {"Bank"}

    pin = RULE_KINDS["fixed"].save(**cast.acting, student=cast.ana, project=None)
    with pytest.raises(ValidationError, match="a pin would move Ana Silva"):
        allocate(actor, cast.round)
    RULE_KINDS["fixed"].remove(**cast.acting, row=pin)
    outdated = allocate(actor, cast.round)
    assert places(outdated) == {"ana": "Bank", "bo": "Bank", "cy": "Bank", "di": None, "eve": "Mill"}
    assert "Lab, their 1st choice, was withdrawn" in outdated.placements.get(student=cast.di).explanation
    with pytest.raises(ValidationError, match="Ranking is closed"):
        rank_anew(cast.di, "Bank")
    schedule.extend_student(actor=actor, student=cast.di, until=clock.after(days=1))
    withdrawals.reinstate_project(actor=actor, project=cast.lab)
    assert rank_anew(cast.di, "Bank", "Lab")
    with pytest.raises(ValidationError, match="Allocate the second round again"):
        publications.publish_run(actor=ben, run=outdated)

    # A what-if and a move by hand stay on its terms.
    run = allocate(ben, cast.round)
    change = what_ifs.seats_change(run.teams.get(key="Bank"), 4)
    assert places(finish(runs.start_variant(actor=actor, source=run, changes=[change]))) == places(run) | {"di": "Bank"}
    swap = {cast.bo.ticket: "Lab", cast.di.ticket: "Bank"}
    moved = adjustments.save_moves(actor=actor, run=run, moves=swap, reason="Agreed")
    again = adjustments.save_moves(actor=actor, run=moved, moves={cast.cy.ticket: None}, reason="Left")
    assert places(again) == places(run) | {"bo": "Lab", "di": "Bank", "cy": None}
    assert [fault for fault in moved.adjustment.faults + again.adjustment.faults if "by hand" in fault] == []

    publications.publish_run(actor=actor, run=run, at=clock.after(days=1))
    post.deliver()
    publications.withdraw_publication(actor=ben, round=cast.round)
    assert {to for to, text in post.deliver() if "second round is cancelled" in text} == {"cy", "di", "eve"}
    assert "was cancelled" in publications.obstacle(Run.objects.get(pk=run.pk))
    publications.publish_run(actor=actor, run=Run.objects.get(pk=cast.run.pk))
    assert open_second_round(actor, cast.round, invites_declined=False).number == 2
    assert list(SecondRound.under_way(cast.round).seekers()) == [cast.di]
    assert not SecondRound.under_way(cast.round).choices.exists()


def test_a_program_runs_it_and_a_student_can_take_and_erase_their_part(left, clock):
    cast, api, di, base = left, Api(left.coordinator), Api(left.di.user), f"rounds/{left.round.pk}/"
    api.get(f"{base}second-round/", 404)
    assert "students_close_at" in api.faults(f"{base}second-round/", {"students_close_at": "2020-01-01T00:00"})
    assert api.post(f"{base}second-round/", {"students_close_at": "2030-04-01T12:00"}, 201)["step"] == "students"
    assert "made later" in str(api.faults(f"{base}second-round/", {"students_close_at": "2030-03-30T12:00"}, "PATCH"))
    api.patch(f"{base}second-round/", {"companies_close_at": "2030-04-02T12:00"})
    assert api.post(f"{base}second-round/reminders/") == {"students": 1}
    assert di.get(f"{base}me/")["free_projects"] == [cast.bank.pk, cast.lab.pk]
    own = di.put(f"{base}me/ranking/", {"choices": [[cast.lab.pk]]})
    assert (own["choices"], own["later_round"]) == ([[cast.lab.pk]], 2)
    assert api.rows(f"{base}rankings/")[3]["choices"] == [[cast.bank.pk], [cast.mill.pk]]
    assert [row["choices"] for row in api.rows(f"{base}second-round/students/")] == [[[cast.lab.pk]]]
    early = finish(Run.objects.get(pk=api.post(f"{base}second-round/runs/", {}, 202)["id"]))
    assert "not over yet" in api.post(f"runs/{early.pk}/publish/", {}, 409)["detail"]
    assert api.post(f"{base}second-round/closing/")["step"] == "companies"
    applicants = f"{base}projects/{cast.lab.pk}/applicants/"
    Api(cast.miller).post(applicants, {"standings": [{"student": cast.di.pk, "refused": True}]}, 204)
    run = conclude(cast.coordinator, cast.round)
    assert api.get(f"runs/{run.pk}/")["second_round"] == 2
    assert di.get(f"{base}me/")["explanation"]["reasons"][0]["text"] == "Lab did not accept your application."

    assert not copy_round(**cast.acting, name="Next year").second_rounds.exists()
    data = json.loads(zipfile.ZipFile(io.BytesIO(export_own_data(cast.di.user))).read("data.json"))
    [second] = data["rounds"][0]["student"]["second_rounds"]
    assert ([entry["project"] for entry in second["list"]], "assessments" in second) == (["Lab"], False)
    erase_from_round(**cast.acting, who="di@example.edu")
    assert not SecondChoice.objects.exists()
    assert "Morgan" not in Told(run).page("run-students")
    publications.withdraw_publication(**cast.acting)
    rounds.delete_round(round=cast.round)
    assert not SecondRound.objects.exists()


@pytest.mark.parametrize(
    ("method", "rules", "free"),
    [
        ("stable", {"common_quotas": [{"id": "Site", "projects": ["a", "b"], "upper": 2}]}, {"c"}),
        ("best-ranks", {"loads": [{"id": "Kim", "projects": {"a": 1, "b": "1/2", "c": 1}, "upper": "5/2"}]}, {"b"}),
        ("sd", {"resources": [{"id": "Hall", "seats": 2, "projects": ["a", "b"]}]}, {"c"}),
        ("proportional", {"shares": [{"project": "b", "type": "x", "upper": "1/2"}]}, {"c"}),
    ],
)
def test_it_keeps_to_the_rules_of_any_kind_of_round(coordinator, method, rules, free):
    people = [{"id": f"s{mark}", "choices": ["a"], "score": mark, "type": "x"} for mark in range(3)]
    sites = [{"id": key, "upper": 2} for key in "abc"]
    round = upload(coordinator, students=people, projects=sites, **rules)
    first = finish(runs.launch_run(actor=coordinator, round=round, method=method))
    publications.publish_run(actor=coordinator, run=first)
    [student] = open_second_round(coordinator, round).seekers()
    assert free_for(student).keys() == free
    rank_anew(student, *free, actor=coordinator)
    run = conclude(coordinator, round)
    assert run.job.status == "optimal"
    assert places(run) == places(first) | {student.key: min(free)}


def test_a_minimum_that_a_dropout_left_unmet_is_named_and_stops_nothing(left):
    cast = left
    projects.save_project(**cast.acting, project=cast.bank, lower=2)
    withdrawals.withdraw_student(actor=cast.coordinator, student=cast.bo)
    open_second_round(cast.coordinator, cast.round)
    rank_anew(cast.di, "Lab")
    run = allocate(cast.coordinator, cast.round)
    assert places(run) == {"ana": "Bank", "cy": "Mill", "di": "Lab"}
    assert any("Bank has 1 placed, below its minimum of 2" in warning for warning in publications.warnings(run))


def test_an_own_project_fills_a_load_and_is_free_to_nobody(cast):
    actor = cast.coordinator
    declare(cast.advance_to(Phase.STUDENTS), own_project_policy="supervisor")
    RULE_KINDS["loads"].save(**cast.acting, company=cast.company, upper=2)
    own = own_projects.propose(actor=cast.ana.user, student=cast.ana, company=cast.company, title="Mine")
    own_projects.answer(actor=cast.banker, own=own, accepted=True)
    for student in (cast.bo, cast.cy, cast.di):
        rankings.submit_list(actor=actor, student=student, ranking=[[cast.bank]])
    for phase in (Phase.COMPANIES, Phase.REVIEW):
        rounds.move_to_phase(**cast.acting, phase=phase)
    publications.publish_run(actor=actor, run=cast.solve())
    declare(cast, min_choices=3, max_per_supervisor=1)
    projects.save_project(**cast.acting, name="Lab", company=cast.mill.company, upper=1)
    one, other = open_second_round(actor, cast.round).seekers()
    assert free_for(one).keys() == {"Mill", "Lab"}
    rank_anew(one, "Mill")
    rank_anew(other, "Lab")
    tally = figures_of(conclude(actor, cast.round)).tally
    assert (tally.own_project, tally.by_rank, tally.second_round, tally.by_hand) == (1, (1,), 2, 0)
