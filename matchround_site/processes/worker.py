"""One Celery worker for one queue, started by the supervisor as `python -m ... QUEUE SOLVES`."""

import os
import sys
import threading
import time
import warnings
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from celery import signals
from django.conf import settings
from django.db import Error as DatabaseError

from matchround_site import embedded_queue
from matchround_site.celery import app
from matchround_site.processes import scheduler, startup
from matchround_site.processes.supervisor import GRACE_SECONDS, wait_for_request_to_stop

startup.load_django()

# These need Django's models, or Celery's settings.
from celery.worker.state import active_requests  # noqa: E402

from matchround_site.processes import readiness  # noqa: E402
from outbox import delivery  # noqa: E402
from solverworker import presence, progress, turns  # noqa: E402

# A mail task only wakes the worker, so many may be held. A solve is left in the queue for any idle worker.
PREFETCH = {"mail": 100, "solve": 1, "files": 1}


def main(queue: str, solves: str) -> None:
    threads = 1
    name = presence.own_name(queue)
    if queue == "solve":
        turns.seats.usual, threads = int(solves), int(solves) + 1
        _yield_to_the_web()
    if queue == "files":
        # It is as eager as a page, since it stores under locks that pages wait for.
        _be_ended_first()
    threading.Thread(target=_stop_with_supervisor, args=[name], daemon=True).start()
    # Having a receiver keeps Celery from replacing Django's logging.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_shutting_down.connect(lambda **_: _ask_tasks_to_end(), weak=False)
    # As root, Celery recommends a flag that `matchround` does not have.
    warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")
    # Django's checks would import every view.
    os.environ["CELERY_SKIP_CHECKS"] = "1"
    if embedded_queue.in_use():
        embedded_queue.poll_eagerly()

    report = readiness.Readiness(app, name=name, queue=queue, is_busy=lambda: bool(active_requests))
    report.follow_consumer()

    def make_way_if_stuck() -> None:
        if report.is_stuck:
            _end(name, status=1)

    try:
        with scheduler.running(dict.fromkeys([report, make_way_if_stuck], readiness.LOOK_EVERY)):
            _consume(queue, name=name, threads=threads)
    finally:
        with suppress(DatabaseError):
            presence.report_gone(name=name)


def _consume(queue: str, *, name: str, threads: int) -> None:
    # The thread pool works on every system, and CP-SAT lets go of the interpreter while it searches.
    pool = {"pool_cls": "threads", "concurrency": threads, "prefetch_multiplier": PREFETCH[queue]}
    alone = {"without_gossip": True, "without_mingle": True, "without_heartbeat": True}
    worker = app.Worker(hostname=name, queues=[queue], quiet=True, **pool, **alone)
    # Celery announces a default that we have set. It turns that warning on while it makes the worker.
    warnings.filterwarnings("ignore", r"\s*In Celery 5.1 we introduced")
    worker.start()


def _yield_to_the_web() -> None:
    """Pages get the processor first."""
    # Threads take their niceness from the one that starts them, so this comes before any is started.
    if hasattr(os, "nice"):
        os.nice(settings.SOLVER_NICENESS)
    _be_ended_first()


def _be_ended_first() -> None:
    """When memory runs out Linux ends this process, not the web or the database."""
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def _ask_tasks_to_end() -> None:
    progress.shutting_down.set()
    delivery.shutting_down.set()


def _stop_with_supervisor(name: str) -> NoReturn:
    wait_for_request_to_stop()
    _end(name, status=0)


def _end(name: str, *, status: int) -> NoReturn:
    """Celery's own shutdown takes seconds, to save queue state that the database makes needless."""
    _ask_tasks_to_end()
    threading.Timer(GRACE_SECONDS, os._exit, [1]).start()
    with suppress(DatabaseError):
        presence.report_gone(name=name)
    while active_requests:
        time.sleep(0.05)
    os._exit(status)


if __name__ == "__main__":
    main(*sys.argv[1:])
