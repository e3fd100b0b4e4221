import pytest
from django.core.exceptions import ValidationError

from allocation.models import Phase, Round
from allocation.services.markets.round_to_market import market_of
from allocation.services.publishing.publications import withdraw_publication
from allocation.services.roster import students
from allocation.services.roster.students import Enrolment
from allocation.services.rounds import overseers, rounds
from solverworker.models import Job


def test_exam_marks_replace_the_companies_and_their_phase(cast):
    students.enrol_students(**cast.acting, enrolments=[Enrolment(cast.ana.key, score=71)])
    settings = {"name": "Marks", "introduction": "", "min_choices": 1, "max_choices": 2, "allow_ties": False}
    rounds.update_round(**cast.acting, **settings, uses_marks=True)
    market = market_of(cast.round)
    assert (market.students[0].score, [project.scores for project in market.projects]) == (71, [None, None])
    with pytest.raises(ValidationError, match="cannot be moved"):
        rounds.move_to_phase(**cast.acting, phase=Phase.COMPANIES)


def test_the_seed_has_128_bits_and_is_drawn_once(cast):
    trial_seed = cast.round.seed
    seed = cast.advance_to(Phase.STUDENTS).round.seed
    assert seed != trial_seed
    assert cast.advance_to(Phase.PUBLISHED).run.job.settings["seed"] == cast.round.seed == seed
    assert len(bytes.fromhex(seed)) == 16
    assert rounds.create_round(actor=cast.coordinator, name="Another").seed != seed


def test_the_last_phase_is_reached_only_by_publishing(cast):
    with pytest.raises(ValidationError):
        rounds.move_to_phase(**cast.acting, phase=Phase.PUBLISHED)


def test_a_round_keeps_a_coordinator(cast):
    with pytest.raises(ValidationError, match="at least one"):
        overseers.remove_coordinator(actor=cast.coordinator, coordinator=cast.round.coordinators.get())


def test_a_deleted_round_takes_its_jobs_with_it(cast):
    withdraw_publication(**cast.advance_to(Phase.PUBLISHED).acting)
    rounds.delete_round(round=cast.round)
    assert (Round.objects.count(), Job.objects.count()) == (0, 0)
