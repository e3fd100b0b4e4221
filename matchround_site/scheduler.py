"""Runs the short periodic duties that apps list in their `periodic.py`, as `SCHEDULE = {function: interval}`.

Several servers may share a database, so a duty must be safe to run twice at once.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from importlib import import_module
from typing import TypeAlias

from django.apps import apps
from django.db import OperationalError, close_old_connections, connection
from django.utils.module_loading import module_has_submodule

logger = logging.getLogger(__name__)

Schedule: TypeAlias = Mapping[Callable[[], object], timedelta]

TICK_SECONDS = 0.25


def collect_schedule() -> Schedule:
    names = [app.name for app in apps.get_app_configs() if module_has_submodule(app.module, "periodic")]
    return {duty: every for name in names for duty, every in import_module(f"{name}.periodic").SCHEDULE.items()}


@contextmanager
def running(schedule: Schedule) -> Iterator[None]:
    done = threading.Event()
    thread = threading.Thread(target=_loop, args=[schedule, done], name="scheduler", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join(timeout=1)


def _loop(schedule: Schedule, done: threading.Event) -> None:
    due = dict.fromkeys(schedule, time.monotonic())
    while not done.is_set():
        for duty, every in schedule.items():
            if due[duty] <= time.monotonic():
                _perform(duty)
                due[duty] = time.monotonic() + every.total_seconds()
        done.wait(TICK_SECONDS)
    connection.close()


def _perform(duty: Callable[[], object]) -> None:
    try:
        close_old_connections()
        duty()
    except OperationalError as error:
        logger.warning("A periodic duty waits for the database: %s", " ".join(str(error).split()))
    except Exception:
        logger.exception("A periodic duty failed, and will be tried again.")
