"""What a worker reports, with its consumer's part played by the test. tests/faults/ has real ones."""

from datetime import timedelta

import pytest
from celery import Celery

from matchround_site.celery import app
from matchround_site.processes import readiness
from outbox.tasks import send_mail
from solverworker import presence

pytestmark = pytest.mark.django_db

CANNOT = ["A worker for the mail queue runs, but cannot take tasks. See its log."]


@pytest.fixture(autouse=True)
def without_delays(monkeypatch):
    monkeypatch.setattr(presence, "REPORT_EVERY", timedelta(0))
    monkeypatch.setattr(readiness, "SETTLING_SECONDS", 0)


def worker(*, is_busy):
    return readiness.Readiness(app, name="mail-1@here", queue="mail", is_busy=lambda: is_busy)


def faults_after(report):
    report()
    return presence.faults(["mail"], among=presence.alive())


def test_a_busy_worker_is_ready_while_it_is_connected_however_long_tasks_wait():
    report = worker(is_busy=True)
    send_mail.delay()
    assert faults_after(report) == CANNOT
    report.note_connection()
    assert [faults_after(report) for _ in range(3)] == [[], [], []]
    report.note_disconnection()
    assert faults_after(report) == CANNOT


def test_an_idle_worker_that_leaves_tasks_waiting_is_not_ready_until_it_takes_one():
    report = worker(is_busy=False)
    report.note_connection()
    send_mail.delay()
    assert [faults_after(report) for _ in range(2)] == [[], CANNOT]
    assert not report.is_stuck
    assert (faults_after(report), report.is_stuck) == (CANNOT, True)
    report.note_task()
    assert (faults_after(report), report.is_stuck) == ([], False)


def test_one_ready_worker_is_enough():
    presence.report_alive(name="mail-2@there", queue="mail")
    assert faults_after(worker(is_busy=False)) == []


def test_looking_at_the_embedded_queue_uses_up_none_of_its_connections(tmp_path):
    embedded = Celery(broker=f"sqla+sqlite:///{tmp_path}/queue.sqlite3", set_as_current=False)
    embedded.conf.broker_transport_options = {"pool_size": 1, "max_overflow": 0, "pool_timeout": 0.1}
    report = readiness.Readiness(embedded, name="mail-1@here", queue="mail", is_busy=lambda: False)
    report.note_connection()
    assert [faults_after(report) for _ in range(5)] == [[]] * 5
