"""A run's dashboard and tables, and comparisons."""

import html
import random
import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from allocation.models import Phase, Run
from allocation.rule_kinds.fixed_places import FixedPlaces
from allocation.rule_kinds.groups import Groups
from allocation.services.publishing import publications
from allocation.services.publishing.publications import show_cutoffs
from allocation.services.roster import projects, students
from allocation.services.runs import runs
from allocation.services.runs.comparison import Comparison
from matchround.checker.outcome import Outcome
from tests.allocation.cast import client_of, finish, upload


@pytest.fixture
def ready(cast):
    return cast.advance_to(Phase.REVIEW)


def url(name, run, *more):
    return reverse(name, args=[run.round_id, run.pk, *more])


def contested(actor, size=30, seed=1, **extra):
    """Under `best-ranks`, which ignores scores, it has envy of both kinds."""
    chance, names, ids = random.Random(seed), ["p", "q", "r", "s"], [f"s{n}" for n in range(size)]
    return upload(
        actor,
        students=[
            {"id": s, "type": chance.choice("ab"), "tags": ["keen"] * (at % 3 == 0), "choices": chance.sample(names, 3)}
            for at, s in enumerate(ids)
        ],
        projects=[{"id": p, "upper": size // 5, "scores": {s: chance.randrange(6) for s in ids}} for p in names],
        **extra,
    )


def solved(actor, round, **settings):
    return finish(runs.launch_run(actor=actor, round=round, **settings))


def every_row(client, address, **query):
    first = client.get(address, query).context["page"]
    return [row for n in first.paginator.page_range for row in client.get(address, query | {"page": n}).context["page"]]


def test_the_pages_reach_exactly_the_checkers_cases_of_envy_and_blocking_pairs(coordinator, desk):
    round = contested(coordinator, fixed=[{"student": "s0", "project": "p"}])
    run = solved(coordinator, round, method="best-ranks")
    outcome = Outcome(run.job.market, run.job.result.assignment)
    shown = set()
    for wish in every_row(desk, url("run-wishes", run), kind="envy"):
        envied = every_row(desk, url("run-team", run, wish.team_id), envied_by=wish.placement_id)
        shown |= {(wish.placement.ticket, e.ticket, wish.team.key, e.type == wish.placement.type) for e in envied}
    assert shown == set(outcome.envy_pairs())
    assert {case[3] for case in shown} == {True, False}
    for kind, within in (("within", True), ("across", False)):
        listed = {(w.placement.ticket, w.team.key) for w in every_row(desk, url("run-wishes", run), kind=kind)}
        assert listed == {(case.student, case.project) for case in outcome.envy_pairs(within_type=within)}
    blocking = every_row(desk, url("run-wishes", run), kind="blocking")
    assert {(w.placement.ticket, w.team.key, w.score, w.deficiency) for w in blocking} == set(outcome.blocking_pairs())
    fixed = every_row(desk, url("run-wishes", run), kind="fixed")
    assert len(fixed) == run.summary["metrics"]["passed_over_for_fixed"] > 0


def test_each_count_on_the_dashboard_opens_that_many_people(coordinator, desk):
    quotas = [{"id": "keen", "projects": ["p", "q"], "who": "keen", "upper": 9}, {"id": "a", "who": "a", "upper": 99}]
    run = solved(coordinator, contested(coordinator, quotas=quotas), method="best-ranks")
    text = desk.get(run.get_absolute_url()).text + desk.get(url("run-quotas", run)).text
    links = re.findall(
        r'href="([^"]*(?:students/\?|kind=(?:all|free)|kind=blocking(?=")|teams/\d)[^"]*)">(\d+)</a>', text
    )
    assert len(links) > 18
    for address, count in links:
        assert desk.get(html.unescape(address)).context["page"].paginator.count == int(count), address


def test_tables_search_sort_and_page_and_ignore_nonsense(coordinator, desk):
    run = solved(coordinator, contested(coordinator, size=70), method="best-ranks")
    ranks = [row.rank for row in every_row(desk, url("run-students", run), sort="-choice", placed=1)]
    assert len(ranks) == 56
    assert ranks == sorted(ranks, reverse=True)
    assert [str(row) for row in every_row(desk, url("run-students", run), q="s69")] == ["s69"]
    assert 'name="rank" value="1"' in desk.get(url("run-students", run), {"rank": 1}).text
    nonsense = dict.fromkeys(("sort", "rank", "page", "kind", "team", "type", "quota", "q", "direction"), "\0-9" * 20)
    for name in ("run-students", "run-teams", "run-wishes", "run-quotas", "run-cutoffs", "run-what-if"):
        assert desk.get(url(name, run), nonsense).status_code == 200
    assert desk.get(url("run-compare", run, run.pk), nonsense).status_code == 200


def test_a_comparison_gives_settings_inputs_figures_and_who_moves(ready, desk):
    first = ready.solve(method="envy-free")
    projects.save_project(**ready.acting, project=ready.bank, name="Bank", upper=3)
    FixedPlaces().save(**ready.acting, student=ready.ana, project=None)
    second = ready.solve(method="weakly-stable")
    response = desk.get(url("run-compare", first, second.pk))
    moves = {row["student"]: (row["move"].direction, str(row["joined"])) for row in response.context["page"]}
    assert moves == {"Ana Silva": ("down", "None"), "Cy Walker": ("up", "Bank"), "Di Morgan": ("up", "Bank")}
    assert response.context["inputs"] == [("Size of Bank", "at most 2", "at most 3"), ("Ana Silva", "free", "kept out")]
    assert ("Method", "Fair to everyone", "Stable, placing the most") in response.context["settings"]
    assert {str(s.figure.title): s.by for s in response.context["shifts"]}["First choice"] == 1
    assert len(desk.get(url("run-compare", first, second.pk), {"direction": "up", "q": "cy"}).context["page"]) == 1
    chosen = desk.get(reverse("compare", args=[ready.round.pk]), {"before": first.pk, "after": second.pk})
    assert chosen.url == url("run-compare", first, second.pk)


def test_a_comparison_notices_changed_lists_scores_and_people(ready):
    first = ready.solve()
    assert Comparison(first, ready.solve()).inputs() == []
    ready.bo.choices.filter(project=ready.mill).delete()
    ready.mill.assessments.filter(student=ready.cy).update(refused=True)
    Groups().save(**ready.acting, kind="apart", students=[ready.ana, ready.cy])
    students.remove_student(actor=ready.coordinator, student=ready.di)
    found = " | ".join(" ".join(row) for row in Comparison(first, ready.solve()).inputs())
    parts = "refusals of Mill", "kept apart", f"promise of ‹{ready.bo.ticket}›", f"‹{ready.di.ticket}› present absent"
    assert [part for part in parts if part not in found] == []


def test_runs_without_an_allocation_can_be_compared_too(ready, desk):
    first = ready.solve()
    for student in (ready.ana, ready.bo):
        FixedPlaces().save(**ready.acting, student=student, project=ready.mill)
    text = desk.get(url("run-compare", first, ready.solve().pk)).text
    assert all(part in text for part in ("Impossible", "pinned to Mill", "only where both runs have an allocation"))
    assert (
        "once both runs have finished" in desk.get(url("run-compare", first, runs.launch_run(**ready.acting).pk)).text
    )


def test_a_run_has_a_name_and_notes_and_says_what_made_it_stale(ready, desk):
    run = ready.solve()
    desk.post(url("run-notes", run), {"name": "For <the> board", "notes": "Shown on Monday"})
    text = desk.get(run.get_absolute_url()).text
    assert all(part in text for part in ("For &lt;the&gt; board", "Shown on Monday"))
    assert "Stale" not in text
    FixedPlaces().save(**ready.acting, student=ready.di, project=ready.mill)
    response = desk.get(run.get_absolute_url())
    ((_entry, subject),) = response.context["since"]["latest"]
    assert "Di Morgan" in subject
    assert "Stale" in desk.get(reverse("runs", args=[ready.round.pk]), {"q": "monday"}).text


def test_a_double_click_on_start_makes_one_run_and_a_new_page_another(ready, desk):
    posted = {"method": "cwtefm", "time_limit": 5, "csrfmiddlewaretoken": "masked once"}
    address = reverse("launch", args=[ready.round.pk])
    assert desk.post(address, posted).url == desk.post(address, posted).url
    desk.post(address, posted | {"csrfmiddlewaretoken": "masked anew"})
    assert ready.round.runs.count() == 2


def test_cutoffs_reach_students_and_companies_only_when_shown_and_published(ready, desk):
    projects.save_project(**ready.acting, project=ready.bank, name="Bank", upper=3)
    run = ready.solve(method="stable")
    cutoffs = run.job.result.cutoffs["projects"]
    assert {row.name: row.score for row in desk.get(url("run-cutoffs", run)).context["page"]} == cutoffs
    readers = {"student-cutoffs": client_of(ready.di.user), "company-cutoffs": client_of(ready.miller)}

    def pages():
        return [client.get(reverse(route, args=[ready.round.pk])).text for route, client in readers.items()]

    desk.post(url("run-show-cutoffs", run), {"shown": "1"})
    assert all("No cutoff scores are published" in page for page in pages())
    publications.publish_run(actor=ready.coordinator, run=Run.objects.get(pk=run.pk))
    assert "Cutoff scores" in readers["student-cutoffs"].get(reverse("student-round", args=[ready.round.pk])).text
    assert "Cutoff scores" in readers["company-cutoffs"].get(reverse("company-round", args=[ready.round.pk])).text
    for page in pages():
        # Mill took one student, whose score its cutoff would be.
        assert re.findall(r"<strong>(.*?)</strong>", page.partition("<table")[2]) == [str(cutoffs["Bank"])]
        assert not [word for word in ("Ana", "Chen", "Walker", "lottery up to", ready.ana.ticket) if word in page]
    show_cutoffs(actor=ready.coordinator, run=run, shown=False)
    assert all("No cutoff scores are published" in page for page in pages())


def test_no_query_count_grows_with_the_round(coordinator, desk):
    def counts(size):
        round = contested(coordinator, size=size)
        run, other = (solved(coordinator, round, method=method) for method in ("best-ranks", "stable"))
        addresses = [url(name, run) for name in ("run", "run-wishes", "run-what-if")]
        found = []
        for address in (*addresses, url("run-cutoffs", other), url("run-compare", run, other.pk)):
            with CaptureQueriesContext(connection) as queries:
                assert desk.get(address).status_code == 200
            assert not [query for query in queries if "solverworker_document" in query["sql"]]
            found.append(len(queries))
        return found

    assert counts(20) == counts(80)
