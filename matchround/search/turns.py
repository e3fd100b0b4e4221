"""Threads of one search take turns at Python, and run side by side only inside the solvers.

The flow solver keeps the interpreter's lock for a whole solve, and NumPy gives it up at every sort. Left to themselves,
a thread that builds a model would wait for one flow after each sort, and take many times as long.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from matchround.clock import Clock

_this_thread = threading.local()
_POLL_SECONDS = 0.02
_SECONDS_TO_WAKE = 0.0002


class Turns:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: set[int] = set()

    @contextmanager
    def taken(self) -> Iterator[None]:
        self._wait()
        _this_thread.turns = self
        try:
            yield
        finally:
            _this_thread.turns = None
            self._lock.release()

    def _wait(self) -> None:
        self._waiting.add(threading.get_ident())
        self._lock.acquire()
        self._waiting.remove(threading.get_ident())


@contextmanager
def standing_aside() -> Iterator[None]:
    """Lets the next thread have its turn. In a thread that takes no turns it does nothing."""
    if (turns := getattr(_this_thread, "turns", None)) is None:
        yield
        return
    turns._lock.release()
    try:
        yield
    finally:
        turns._wait()


@contextmanager
def watched(clock: Clock, is_pointless: Callable[[], bool], stop: Callable[[], object]) -> Iterator[None]:
    """For one call of a solver. Its own time limit would end a search seconds too early on a busy machine."""
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(_POLL_SECONDS):
            # A stop that comes before the search has begun is ignored, so it is repeated.
            if clock.expired or is_pointless():
                stop()

    watcher = threading.Thread(target=watch, daemon=True)
    with standing_aside():
        watcher.start()
        try:
            yield
        finally:
            finished.set()
            watcher.join()


def give_way() -> None:
    if (turns := getattr(_this_thread, "turns", None)) is not None and turns._waiting:
        with standing_aside():
            time.sleep(_SECONDS_TO_WAKE)


class PoliteClock(Clock):
    """Whoever looks at it gives way. A proof makes many short calls of a solver, and should not wait after each."""

    def check(self) -> None:
        give_way()
        super().check()
