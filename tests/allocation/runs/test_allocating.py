"""From the lists to published places in two clicks, and what the pages leave out on the way."""

import re

import pytest
from django.urls import reverse
from django.utils.html import strip_tags

from allocation.models import Phase, Readiness
from allocation.services.markets.readiness import checking
from allocation.services.publishing import publications
from allocation.services.ranking import rankings
from allocation.services.roster import projects
from allocation.services.rounds import rounds
from tests.allocation.cast import declare, finish
from tests.allocation.replays import replayed

OF_SCORES = re.compile(r"envy|blocking|lower-scored|deficiency|Passed over|Fairness|(?-i:Score)", re.IGNORECASE)


@pytest.fixture
@replayed
def seminar(cast):
    """Only students rank, and they still can. One of the four has to take Mill."""
    declare(cast, company_phase="none")
    projects.save_project(**cast.acting, project=cast.bank, name="Bank", upper=3)
    cast.advance_to(Phase.STUDENTS)
    for student in (cast.ana, cast.bo, cast.cy, cast.di):
        rankings.submit_list(actor=student.user, student=student, ranking=[[cast.bank], [cast.mill]])
    return cast


def allocate(desk, cast, seen):
    response = desk.post(reverse("allocate", args=[cast.round.pk]), {"seen": seen}, follow=True)
    cast.round.refresh_from_db()
    return response


def allocated(desk, cast):
    allocate(desk, cast, cast.round.phase)
    return finish(cast.round.runs.latest("pk"))


def test_one_button_closes_ranking_and_starts_what_the_launch_page_would(seminar, desk):
    for page in ("overview", "runs"):
        assert "Close ranking and allocate" in desk.get(reverse(page, args=[seminar.round.pk])).text
    assert "Ranking is closed." in allocate(desk, seminar, "students").text
    assert seminar.round.phase == Phase.REVIEW
    launch = reverse("launch", args=[seminar.round.pk])
    form = desk.get(launch).context["form"]
    desk.post(launch, {field.name: field.value() for field in form if field.value() and field.name != "sample"})
    first, second = (run.job for run in seminar.round.runs.order_by("pk"))
    assert (first.method, first.settings["objectives"]) == ("best-ranks", ["size", "rank", "even-sizes"])
    assert (first.method, first.settings) == (second.method, second.settings)
    assert [option.method.name for option in form.alternatives()] == ["sd"]


def test_it_closes_nothing_that_it_did_not_say_it_would(seminar, desk):
    assert "has moved on" in allocate(desk, seminar, "review").text
    declare(seminar, company_phase="after")
    assert "and allocate" not in desk.get(seminar.round.get_absolute_url()).text
    assert "has moved on" in allocate(desk, seminar, "students").text
    assert (seminar.round.phase, seminar.round.runs.count()) == (Phase.STUDENTS, 0)


def test_ranking_stays_open_while_nobody_has_a_list(cast, desk):
    declare(cast, company_phase="none")
    assert "ranking stays open" in allocate(desk, cast.advance_to(Phase.STUDENTS), "students").text
    assert cast.round.phase == Phase.STUDENTS


def test_a_large_round_waits_for_its_check(seminar, desk, monkeypatch):
    monkeypatch.setattr(checking, "LARGE_ROUND_CHOICES", 1)
    Readiness.objects.all().delete()
    response = allocate(desk, seminar, "students")
    assert "no run was started" in response.text
    assert response.redirect_chain[-1][0] == reverse("launch", args=[seminar.round.pk])
    assert (seminar.round.phase, seminar.round.runs.count()) == (Phase.REVIEW, 0)


def test_a_run_without_scores_names_everyone_and_has_no_figures_of_fairness(seminar, desk):
    run, other = allocated(desk, seminar), allocated(desk, seminar)
    first_sight = desk.get(run.get_absolute_url()).text.partition('<details class="further">')[0]
    assert all(part in first_sight for part in ("Download CSV", "Who got what", "Di Morgan", "It is proved best"))
    pages = [reverse(name, args=[run.round_id, run.pk]) for name in ("run", "run-wishes", "run-report", "run-adjust")]
    pages += [reverse("runs", args=[run.round_id]), reverse("run-compare", args=[run.round_id, run.pk, other.pk])]
    pages += [reverse("run-team", args=[run.round_id, run.pk, run.teams.first().pk])]
    for page in pages:
        text = strip_tags(desk.get(page).text)
        assert OF_SCORES.findall(text) == [], page


def test_a_run_with_scores_has_them_one_click_away(cast, desk):
    run = cast.advance_to(Phase.REVIEW).solve()
    first_sight, further = desk.get(run.get_absolute_url()).text.split('<details class="further">')
    assert ("justified envy" in first_sight, "justified envy" in further) == (False, True)
    assert "1 student has no place" in first_sight
    form = desk.get(reverse("launch", args=[run.round_id])).context["form"]
    assert [option.method.name for option in form.alternatives()] == ["least-envy", "stable", "best-ranks"]
    assert "Publish now" not in first_sight


def test_a_clean_run_is_published_from_its_page_unless_mail_would_go_out_or_something_changed(seminar, desk, settings):
    run = allocated(desk, seminar)
    settings.EMAIL_CONFIGURED = True
    assert "Publish now" not in desk.get(run.get_absolute_url()).text
    settings.EMAIL_CONFIGURED = False
    page = desk.get(run.get_absolute_url())
    assert "Publish now" in page.text

    projects.save_project(**seminar.acting, project=seminar.mill, name="Mill", upper=2)
    assert "Publish now" not in desk.get(run.get_absolute_url()).text
    late = desk.post(reverse("run-publish", args=[run.round_id, run.pk]), {"previewed": page.context["previewed"]})
    assert "Nothing was published" in late.text

    run = allocated(desk, seminar)
    previewed = desk.get(run.get_absolute_url()).context["previewed"]
    desk.post(reverse("run-publish", args=[run.round_id, run.pk]), {"previewed": previewed})
    assert publications.published_run(seminar.round) == run
    assert "has moved on" in allocate(desk, seminar, "review").text


def test_a_trial_says_that_ranking_is_not_over(seminar, desk):
    run = seminar.solve()
    assert "Ranking is not over yet" in desk.get(run.get_absolute_url()).text
    rounds.move_to_phase(**seminar.acting, phase=Phase.REVIEW)
    assert "Publish now" in desk.get(run.get_absolute_url()).text
