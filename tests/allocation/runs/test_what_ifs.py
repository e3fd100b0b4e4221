"""What-ifs, and the studies that start several runs at once."""

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

import matchround
from allocation.models import Phase, Run
from allocation.rule_kinds.common_quotas import CommonQuotas
from allocation.rule_kinds.fixed_places import FixedPlaces
from allocation.rule_kinds.groups import Groups
from allocation.rule_kinds.quotas import Quotas
from allocation.rule_kinds.reserves import Reserves
from allocation.services.markets.readiness.checking import valid_market_of
from allocation.services.publishing import publications
from allocation.services.roster import projects
from allocation.services.runs import runs, studies, what_ifs
from solverworker.models import Job
from tests.allocation.cast import finish, upload


@pytest.fixture
def ready(cast):
    return cast.advance_to(Phase.REVIEW)


def url(name, run):
    return reverse(name, args=[run.round_id, run.pk])


def ask(desk, run, **typed):
    response = desk.post(url("run-what-if", run), typed)
    assert response.status_code == 302, response.context["form"].errors
    return finish(run.round.runs.latest("pk"))


def field(run, part, name):
    rows = run.quota_counts if part in ("least", "most") else run.teams
    return f"{part}_{rows.get(key=name).pk}"


def finish_all(study):
    return [finish(run) for run in study.runs.order_by("pk")]


def test_every_kind_of_change_leaves_the_round_alone_until_adopted_and_then_gives_it_the_runs_market(ready, desk):
    Quotas().save(**ready.acting, key="Locals", who="local", lower=0, upper=1, projects=[ready.bank])
    CommonQuotas().save(**ready.acting, key="Site", upper=2, projects=[ready.bank, ready.mill])
    FixedPlaces().save(**ready.acting, student=ready.di, project=ready.mill)
    Groups().save(**ready.acting, kind="apart", students=[ready.ana, ready.bo])
    run, before = ready.solve(), valid_market_of(ready.round)
    typed = {("lower", "Bank"): 3, ("upper", "Bank"): 3, ("most", "Locals"): "", ("least", "Locals"): 2}
    first = ask(desk, run, **{field(run, *key): value for key, value in typed.items()})
    more = {field(first, "most", "Site"): 5, field(first, "close", "Mill"): "on"}
    second = ask(desk, first, dropped="Ana Silva", name="Without Mill", **more)
    assert second.job.result.assignment == {student.ticket: "Bank" for student in (ready.bo, ready.cy, ready.di)}
    assert valid_market_of(ready.round) == before
    assert "what-if" in publications.obstacle(second)
    text = desk.get(second.get_absolute_url()).text
    assert all(part in text for part in ("Drop Ana Silva", "Close Mill", "Seats at Bank", "Adopt the changes"))

    desk.post(url("run-adopt", second))
    second = Run.objects.get(pk=second.pk)
    assert valid_market_of(second.round).to_json() == second.job.market.to_json()
    assert (second.is_stale, publications.obstacle(second)) == (False, None)
    assert Run.objects.get(pk=run.pk).is_stale


def test_a_faulty_what_if_names_each_fault_and_starts_nothing(ready, desk):
    run = ready.solve()
    for typed, fault in (
        ({}, "Nothing is changed"),
        ({field(run, "lower", "Bank"): 5}, "Seats at Bank: That is below the minimum of 5"),
        ({field(run, "upper", "Mill"): -1}, "Seats at Mill: Ensure"),
        ({"dropped": "Nobody"}, "Line 1: No student"),
    ):
        assert fault in desk.post(url("run-what-if", run), typed).text
    assert ready.round.runs.count() == 1


def test_a_change_that_the_round_has_overtaken_is_not_adopted_even_in_part(ready, desk):
    run = ready.solve()
    what_if = ask(desk, run, **{field(run, "upper", "Bank"): 3, field(run, "upper", "Mill"): 2})
    projects.save_project(**ready.acting, project=ready.mill, name="Mill", upper=7)
    with pytest.raises(ValidationError, match="Seats at Mill has changed since"):
        what_ifs.adopt_changes(actor=ready.coordinator, run=what_if)
    assert sorted(ready.round.projects.values_list("upper", flat=True)) == [2, 7]


def test_an_impossible_run_can_be_mended_by_a_what_if(ready, desk):
    for student in (ready.ana, ready.bo):
        FixedPlaces().save(**ready.acting, student=student, project=ready.mill)
    run = ready.solve()
    assert (run.job.status, ask(desk, run, **{field(run, "upper", "Mill"): 2}).job.status) == ("infeasible", "optimal")


def test_seat_suggestions_are_reruns_that_stay_out_of_the_list_until_one_is_adopted(coordinator, desk):
    wishes = {"a": ["x"], "b": ["x", "z"], "c": ["x", "z"], "d": ["y"], "e": ["y"]}
    round = upload(
        coordinator,
        students=[{"id": s, "choices": choices, "score": -at} for at, (s, choices) in enumerate(wishes.items())],
        projects=[{"id": "x", "upper": 1}, {"id": "y", "upper": 1}, {"id": "z", "upper": 5}],
    )
    run = finish(runs.launch_run(actor=coordinator, round=round, method="stable"))
    address = desk.post(url("run-seats", run)).url
    assert desk.post(url("run-seats", run)).url == address
    at_x, at_y = finish_all(studies.seats_study_of(run))
    response = desk.get(address)
    # More students want x, but only a seat at y places one more.
    assert [(row[0], row[1][0].by) for row in response.context["rows"]] == [(at_y, 1), (at_x, 0)]
    assert "not proved" not in response.text.lower()
    Job.objects.filter(pk=at_x.job_id).update(status="feasible")
    assert "1 rerun is not proved best" in desk.get(address).text
    assert list(desk.get(reverse("runs", args=[round.pk])).context["page"]) == [run]
    assert publications.obstacle(at_y)
    desk.post(url("run-adopt", at_y))
    assert [each.number for each in desk.get(reverse("runs", args=[round.pk])).context["page"]] == [2, 1]
    assert round.projects.get(key="y").upper == 2


def test_a_seat_is_tried_at_the_shared_limit_that_binds_and_not_at_a_project_with_room(coordinator):
    round = upload(
        coordinator,
        students=[{"id": s, "choices": ["x"], "score": score} for score, s in enumerate("abc")],
        projects=[{"id": "x", "upper": 5}, {"id": "y", "upper": 5}],
        common_quotas=[{"id": "faculty", "projects": ["x", "y"], "upper": 1}],
    )
    run = finish(runs.launch_run(actor=coordinator, round=round, method="stable"))
    (rerun,) = finish_all(studies.study_seats(actor=coordinator, run=run))
    assert (rerun.name, run.job.placed, rerun.job.placed) == ("One more seat at faculty", 1, 2)


def test_one_action_runs_the_suitable_methods_on_one_market(ready, desk):
    posted = {"kind": "methods", "time_limit": 5, "csrfmiddlewaretoken": "masked"}
    address = desk.post(reverse("study-new", args=[ready.round.pk]), posted).url
    assert desk.post(reverse("study-new", args=[ready.round.pk]), posted).url == address
    study = ready.round.studies.get()
    first = finish(study.runs.earliest("pk"))
    assert "1 of 10 runs have ended" in desk.get(address).text
    projects.save_project(**ready.acting, project=ready.mill, name="Mill", upper=7)
    finished = finish_all(study)
    assert {run.job.document("market") for run in finished} == {first.job.document("market")}
    assert {run.job.status for run in finished} == {"optimal"}
    assert not {"reserved-seats", "proportional", "sd"} & {run.job.method for run in finished}
    assert all(part in desk.get(address).text for part in ("ranks against fairness", "has changed since"))


def test_the_trade_off_marks_what_no_other_run_beats(coordinator, desk):
    # Fairness gives x to a and leaves b without a place. Placing both passes a over.
    people = [{"id": "a", "choices": ["x", "y"], "score": 2}, {"id": "b", "choices": ["x"], "score": 1}]
    round = upload(coordinator, students=people, projects=[{"id": "x", "upper": 1}, {"id": "y", "upper": 1}])
    study = studies.study_round(actor=coordinator, round=round, kind="methods", time_limit=5)
    finish_all(study)
    rows = {row[0].job.method: row for row in desk.get(study.get_absolute_url()).context["rows"]}
    figures = {name: (rows[name][1], [value for _figure, value in rows[name][2]]) for name in ("stable", "best-ranks")}
    assert figures == {"stable": (True, [1, 1, 1, 0, 0]), "best-ranks": (True, [2, 1, 1.5, 1, 1])}


def test_the_tie_policies_stand_side_by_side(coordinator, desk):
    marks = {"a": 9, "b": 5, "c": 5}
    round = upload(
        coordinator,
        students=[{"id": s, "choices": ["x"], "score": mark} for s, mark in marks.items()],
        projects=[{"id": "x", "upper": 2}, {"id": "y", "upper": 1}],
    )
    address = desk.post(reverse("study-new", args=[round.pk]), {"kind": "ties"}).url
    finish_all(round.studies.get())
    table = [[[v for _f, v in cells] for _run, cells in sides] for *_t, sides in desk.get(address).context["rows"]]
    assert table == [[[1, 1, 2.5, 2]] * 2, [[2, 1, 2.5, 1]] * 2, [[3, 1, 0, 0]] * 2]


def test_a_study_that_cannot_run_stores_nothing_and_the_rest_of_one_can_be_cancelled(ready, desk):
    study = studies.study_round(**ready.acting, kind="ties", time_limit=5)
    finish(study.runs.earliest("pk"))
    desk.post(reverse("study-cancel", args=[ready.round.pk, study.pk]))
    assert sorted(study.runs.values_list("job__state", flat=True)) == ["cancelled"] * 5 + ["finished"]
    Reserves().save(**ready.acting, project=ready.bank, type="foreign", seats=1)
    assert "cannot honour" in desk.post(reverse("study-new", args=[ready.round.pk]), {"kind": "ties"}, follow=True).text
    assert (ready.round.studies.count(), Job.objects.count()) == (1, 6)
    only = studies.study_round(**ready.acting, kind="methods", time_limit=5).runs.get()
    assert matchround.METHODS[only.job.method].name == "reserved-seats"
