"""Launching, repairing and publishing."""

import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError

from allocation.models import Phase
from allocation.rule_kinds.bonuses import Bonuses
from allocation.rule_kinds.fixed_places import FixedPlaces
from allocation.rule_kinds.standing_quotas import StandingQuotas
from allocation.services.markets.readiness.checking import readiness_of
from allocation.services.markets.round_to_market import market_of
from allocation.services.publishing import publications
from allocation.services.roster import projects, students, withdrawals
from allocation.services.rounds import rounds
from allocation.services.runs import runs, studies, what_ifs
from allocation.services.runs.outcomes.figures import figures_of
from outbox.models import Mail
from tests.allocation.cast import finish


@pytest.fixture
def ready(cast):
    return cast.advance_to(Phase.REVIEW)


@pytest.fixture
def impossible(ready):
    """Both projects need a foreign student, and there is only Ana."""
    StandingQuotas().save(**ready.acting, who="foreign", lower=1, upper=None)
    return ready.solve()


def places(run):
    return {
        name: (team, rank) for name, team, rank in run.placements.values_list("student__name", "team__name", "rank")
    }


def test_a_finished_run_has_its_placements_teams_and_figures(ready):
    run = ready.solve()
    assert places(run) == {
        "Ana Silva": ("Bank", 1),
        "Bo Chen": ("Bank", 1),
        "Cy Walker": ("Mill", 2),
        "Di Morgan": (None, None),
    }
    assert run.placements.get(team=None).reason == "outscored"
    assert run.teams.get(key="Bank").by_type == [["foreign", 1], ["local", 1]]
    assert figures_of(run).by_type["local"].unplaced == 1


def test_a_run_is_frozen_when_it_is_launched(ready):
    run = runs.launch_run(**ready.acting)
    students.remove_student(actor=ready.coordinator, student=ready.ana)
    withdrawals.withdraw_project(actor=ready.coordinator, project=ready.mill)
    projects.remove_project(actor=ready.coordinator, project=ready.mill)
    run.round.refresh_from_db()
    run = finish(run)
    assert (places(run)[None], places(run)["Cy Walker"], run.is_stale) == (("Bank", 1), ("Mill", 2), True)


def test_moves_are_counted_from_the_chosen_run(ready):
    FixedPlaces().save(**ready.acting, student=ready.di, project=ready.bank)
    first = ready.solve(method="best-ranks")
    FixedPlaces().remove(**ready.acting, row=ready.round.pins.get())
    students.remove_student(actor=ready.coordinator, student=ready.round.students.get(placements__team=None))
    second = ready.solve(method="best-ranks", objectives=["size", "moves"], base=first)
    assert (second.summary["metrics"]["moves"], places(second)["Di Morgan"]) == (0, ("Bank", 1))


def test_bad_settings_name_their_place_and_store_nothing(ready):
    Bonuses().save(**ready.acting, type="foreign", points=1)
    with pytest.raises(ValidationError) as refusal:
        runs.launch_run(**ready.acting, objectives=["moves"])
    assert refusal.value.message_dict.keys() == {"method", "objectives"}
    assert not ready.round.runs.exists()


def test_a_cancelled_run_keeps_nothing_and_cannot_be_cancelled_again(ready):
    run = runs.launch_run(**ready.acting)
    runs.cancel_run(actor=ready.coordinator, run=run)
    assert not finish(run).placements.exists()
    with pytest.raises(ValidationError, match="already ended"):
        runs.cancel_run(actor=ready.coordinator, run=run)


def test_readiness_follows_the_round(ready):
    assert readiness_of(ready.round).conflict == ""
    StandingQuotas().save(**ready.acting, who="foreign", lower=2, upper=None)
    assert "foreign" in readiness_of(ready.round).conflict


def test_trying_a_repair_leaves_the_round_alone_and_adopting_it_does_not(ready, impossible):
    before = market_of(ready.round)
    what_if = finish(what_ifs.try_repair(actor=ready.coordinator, run=impossible))
    assert (impossible.job.status, what_if.job.status, market_of(ready.round)) == ("infeasible", "optimal", before)
    with pytest.raises(ValidationError, match="what-if"):
        publications.publish_run(actor=ready.coordinator, run=what_if)

    what_ifs.adopt_changes(actor=ready.coordinator, run=what_if)
    assert market_of(ready.round).quotas == what_if.job.market.quotas != before.quotas
    assert not what_if.is_stale
    publications.publish_run(actor=ready.coordinator, run=what_if)


def test_a_repair_is_not_adopted_over_a_minimum_that_has_changed(ready, impossible):
    what_if = finish(what_ifs.try_repair(actor=ready.coordinator, run=impossible))
    StandingQuotas().save(**ready.acting, who="foreign", lower=2, upper=None)
    with pytest.raises(ValidationError, match="has changed since"):
        what_ifs.adopt_changes(actor=ready.coordinator, run=what_if)
    assert set(ready.round.quotas.values_list("lower", flat=True)) == {2}


def test_a_run_without_an_allocation_cannot_be_published(ready, impossible):
    with pytest.raises(ValidationError, match="no checked allocation"):
        publications.publish_run(actor=ready.coordinator, run=impossible)


def test_nothing_is_published_while_people_rank(ready):
    run = ready.solve()
    rounds.move_to_phase(**ready.acting, phase=Phase.STUDENTS)
    with pytest.raises(ValidationError, match="not over"):
        publications.publish_run(actor=ready.coordinator, run=run)


def test_one_run_is_published_at_a_time_and_earlier_ones_stay_on_record(cast):
    first, second = cast.advance_to(Phase.PUBLISHED).run, cast.solve()
    with pytest.raises(ValidationError, match="already published"):
        publications.publish_run(actor=cast.coordinator, run=first)
    publications.publish_run(actor=cast.coordinator, run=second)
    assert (publications.published_run(cast.round), cast.round.publications.count()) == (second, 2)
    with pytest.raises(IntegrityError):
        cast.round.publications.create(run=first)


def test_publishing_tells_each_person_their_own_part(cast):
    cast.advance_to(Phase.PUBLISHED)
    bodies = dict(Mail.objects.filter(subject__endswith="is published").values_list("to", "body"))
    assert len(bodies) == 6
    assert "Your project is Mill" in bodies["cy@example.edu"]
    assert "no place for you" in bodies["di@example.edu"]


def test_a_round_whose_projects_are_all_withdrawn_starts_no_study(ready):
    for project in (ready.bank, ready.mill):
        withdrawals.withdraw_project(actor=ready.coordinator, project=project)
    with pytest.raises(ValidationError, match="Add projects and students first"):
        studies.study_round(**ready.acting, kind="methods", time_limit=5)
    assert not ready.round.runs.exists()
