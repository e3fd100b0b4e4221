"""One Celery worker for one queue, started by the supervisor as `python -m ... QUEUE THREADS`."""

import os
import signal
import socket
import sys
import threading
import time
import warnings
from functools import partial

from celery import signals

from matchround_site import embedded_queue, scheduler, startup
from matchround_site.celery import app
from matchround_site.supervisor import GRACE_SECONDS


def main(queue: str, threads: str) -> None:
    threading.Thread(target=_stop_with_supervisor, daemon=True).start()
    startup.load_django()
    # These need Django's models.
    from solverworker import presence
    from solverworker.progress import shutting_down

    name = f"{queue}-{os.getpid()}@{socket.gethostname()}"
    # Having a receiver keeps Celery from replacing Django's logging.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_shutting_down.connect(lambda **_: shutting_down.set(), weak=False)
    # As root, Celery recommends a flag that `matchround` does not have.
    warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")
    if embedded_queue.in_use():
        embedded_queue.poll_eagerly()
    else:
        # Only publishing must fail fast. A worker may wait for Redis.
        app.conf.broker_transport_options = {}

    # The thread pool works on every system, and CP-SAT lets go of the interpreter while it searches.
    options = ["--pool=threads", f"--concurrency={threads}", f"--queues={queue}", f"--hostname={name}"]
    alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    try:
        with scheduler.running({partial(presence.report_alive, name=name, queue=queue): presence.REPORT_EVERY}):
            app.start(["--quiet", "worker", *options, *alone])
    finally:
        presence.report_gone(name=name)


def _stop_with_supervisor() -> None:
    os.read(sys.stdin.fileno(), 1)
    signal.raise_signal(signal.SIGTERM)
    time.sleep(GRACE_SECONDS)
    os._exit(1)


if __name__ == "__main__":
    main(*sys.argv[1:])
