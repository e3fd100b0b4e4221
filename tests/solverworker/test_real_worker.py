"""Jobs in the real Celery worker of a real `matchround serve`."""

import json
import os
import signal
import sqlite3
from contextlib import closing

import pytest

from tests.harness.mail_server import MailServer, free_port
from tests.harness.server import Process, Server
from tests.harness.waiting import wait_for
from tests.solverworker.markets import SLOW_SETTINGS, TINY, slow_market


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with MailServer() as mail, Server(tmp_path_factory.mktemp("jobs"), mail=mail, JOB_LEASE_SECONDS="5") as server:
        yield server


def launch(server, market, **settings):
    (server.folder / "market.json").write_text(json.dumps(market))
    return server.python(f"""
        import matchround
        from solverworker.services import launch_job
        market = matchround.read("market.json")
        answer = launch_job(market=market, settings=matchround.validate_settings(market, **{settings})).pk
    """)


def call(server, service, job):
    assert server.python(f"""
        from solverworker import models, services
        answer = services.{service}(job=models.Job.objects.get(pk={job}))
    """)


def select(server, sql):
    """Polling through Django's shell would start a process each time."""
    with closing(sqlite3.connect(server.folder / "data" / "matchround.sqlite3", timeout=20)) as database:
        database.row_factory = sqlite3.Row
        return database.execute(sql).fetchone()


def wait_until(server, job, condition):
    return wait_for(
        lambda: select(server, f"SELECT * FROM solverworker_job WHERE id = {job} AND {condition}"), condition
    )


def test_a_long_solve_shows_progress_holds_up_no_mail_and_stops_with_its_best(server):
    job = launch(server, slow_market(), **SLOW_SETTINGS)
    wait_until(server, job, "history != '[]'")

    server.mail.stop()
    server.python("from outbox.services import queue_mail; queue_mail(to='ana@example.edu', subject='Hi', body='')")
    wait_for(lambda: select(server, "SELECT 1 FROM outbox_mail WHERE error != ''"), "a failed attempt")
    server.mail.start()
    assert server.mail.next_for("ana@example.edu").subject == "Hi"

    call(server, "stop_job", job)
    row = wait_until(server, job, "finished_at IS NOT NULL")
    assert (row["state"], row["status"], row["checked"], row["attempts"]) == ("finished", "feasible", True, 1)


def test_a_killed_workers_job_is_taken_up_again_and_cancelling_frees_the_worker(server):
    job = launch(server, slow_market(), **SLOW_SETTINGS)
    wait_until(server, job, "state = 'running'")
    name = wait_for(lambda: select(server, "SELECT name FROM solverworker_worker WHERE queue = 'solve'"), "its name")[0]
    os.kill(int(name.removeprefix("solve-").partition("@")[0]), signal.SIGKILL)
    wait_until(server, job, "state = 'running' AND attempts = 2")

    following = launch(server, TINY)
    call(server, "cancel_job", job)
    assert wait_until(server, following, "finished_at IS NOT NULL")["status"] == "optimal"
    assert wait_until(server, job, "state = 'cancelled'")["status"] == ""


def test_a_launch_survives_a_queue_that_is_down(server):
    server.variables["REDIS_URL"] = f"redis://127.0.0.1:{free_port()}/0"
    try:
        job = launch(server, TINY)
    finally:
        del server.variables["REDIS_URL"]
    assert wait_until(server, job, "finished_at IS NOT NULL")["status"] == "optimal"


def test_a_separate_worker_hands_its_job_back_when_it_is_stopped(tmp_path):
    with Server(tmp_path, "--no-worker") as server:
        job = launch(server, slow_market(), **SLOW_SETTINGS)
        with Process(tmp_path, "worker", "--queue=solve") as worker:
            wait_until(server, job, "history != '[]'")
        assert worker.process.returncode == 0
        assert wait_until(server, job, "state = 'queued'")["attempts"] == 0
