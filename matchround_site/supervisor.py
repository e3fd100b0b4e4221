"""Keeps one Celery worker process running for each queue, so that no solve holds up mail or takes it down."""

import logging
import signal
import subprocess
import sys
import time
from collections.abc import Iterable
from types import TracebackType
from typing import NoReturn, Self

logger = logging.getLogger(__name__)

QUEUES = ("solve", "mail")
GRACE_SECONDS = 5


def exit_on_signals() -> None:
    """Turn a request to stop into SystemExit, so that the `with` blocks that are open end in order."""
    stops = [getattr(signal, name) for name in ("SIGINT", "SIGTERM") if hasattr(signal, name)]

    def leave(*_: object) -> NoReturn:
        for stop in stops:
            signal.signal(stop, signal.SIG_IGN)
        raise SystemExit(0)

    for stop in stops:
        signal.signal(stop, leave)


class Supervisor:
    def __init__(self, queues: Iterable[str], *, solves: int = 1) -> None:
        self._threads = {queue: solves if queue == "solve" else 1 for queue in queues}
        self._workers: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Self:
        self._workers = {queue: self._start(queue) for queue in self._threads}
        return self

    def watch(self) -> NoReturn:
        while True:
            time.sleep(1)
            for queue, worker in self._workers.items():
                if worker.poll() is not None:
                    logger.error("The %s worker ended with status %s. Starting another.", queue, worker.returncode)
                    _ask_to_stop(worker)
                    self._workers[queue] = self._start(queue)

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        for worker in self._workers.values():
            _ask_to_stop(worker)
        for worker in self._workers.values():
            try:
                worker.wait(GRACE_SECONDS + 1)
            except subprocess.TimeoutExpired:
                worker.kill()
                worker.wait()

    def _start(self, queue: str) -> subprocess.Popen[bytes]:
        # -P keeps files in the working directory from shadowing installed packages.
        command = [sys.executable, "-P", "-m", "matchround_site.worker_process", queue, str(self._threads[queue])]
        # In a session of its own, a worker does not get the terminal's Ctrl-C as well as our request.
        return subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)


def _ask_to_stop(worker: subprocess.Popen[bytes]) -> None:
    """A worker stops when its standard input closes, which also happens when this process is killed."""
    if worker.stdin:
        worker.stdin.close()
