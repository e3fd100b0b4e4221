from datetime import timedelta

import pytest
from django.utils import timezone

import matchround
from solverworker.execution import run_next_job
from solverworker.lease import Lease
from solverworker.models import Job
from solverworker.services import launch_job, sweep_jobs
from solverworker.turns import next_in_turn
from tests.solverworker.markets import TINY
from tests.solverworker.test_jobs import fall_silent

pytestmark = pytest.mark.django_db


def launch(keys):
    market = matchround.parse(TINY)
    settings = matchround.validate_settings(market)
    return [launch_job(market=market, settings=settings, fairness_key=key).pk for key in keys]


def test_keys_take_turns_and_each_keeps_its_own_order():
    a1, a2, a3, a4, b1, b2, c1 = launch("aaaabbc")
    for _ in range(8):
        run_next_job()
    solved = Job.objects.filter(state="finished").order_by("started_at")
    assert [job.pk for job in solved] == [a1, b1, c1, a2, b2, a3, a4]


def test_a_key_that_holds_a_worker_yields_to_one_that_holds_none_though_just_served():
    a1, _, _, b2 = launch("aabb")
    Lease.claim(a1)
    run_next_job()
    assert next_in_turn() == b2


def test_the_spare_seat_is_only_for_a_key_that_has_nothing_running_and_has_waited():
    a1, _, b1, _ = launch("aabb")
    Lease.claim(a1)
    assert next_in_turn(only_starving=True) is None
    Job.objects.update(created_at=timezone.now() - timedelta(seconds=30))
    assert next_in_turn(only_starving=True) == b1
    Lease.claim(b1)
    assert next_in_turn(only_starving=True) is None


def test_a_job_whose_worker_died_goes_first():
    _, _, _, b2 = launch("abab")
    Lease.claim(b2)
    fall_silent()
    sweep_jobs()
    assert next_in_turn() == b2
