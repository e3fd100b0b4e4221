"""Threads of one search take turns at Python, and run side by side only inside CP-SAT.

The flow solver keeps the interpreter's lock for a whole solve, and NumPy gives it up at every sort. Left to themselves,
a thread that builds a model would wait for one flow after each sort, and take many times as long.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_this_thread = threading.local()
_SECONDS_TO_WAKE = 0.0002


@contextmanager
def in_turn(lock: threading.Lock) -> Iterator[None]:
    with lock:
        _this_thread.lock = lock
        try:
            yield
        finally:
            _this_thread.lock = None


@contextmanager
def standing_aside() -> Iterator[None]:
    """Lets the next thread have its turn. Outside `in_turn` it does nothing."""
    if (lock := getattr(_this_thread, "lock", None)) is None:
        yield
        return
    lock.release()
    try:
        yield
    finally:
        lock.acquire()


def give_way() -> None:
    if getattr(_this_thread, "lock", None) is not None:
        with standing_aside():
            time.sleep(_SECONDS_TO_WAKE)
