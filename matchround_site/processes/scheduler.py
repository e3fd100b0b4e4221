"""Runs the short periodic duties that apps list in their `periodic.py`, as `SCHEDULE = {function: interval}`.

Several servers may share a database, so a duty must be safe to run twice at once.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from datetime import timedelta
from functools import partial
from importlib import import_module
from typing import TypeAlias

from django.apps import apps
from django.db import Error as DatabaseError
from django.db import OperationalError, close_old_connections, connection
from django.utils.module_loading import module_has_submodule

logger = logging.getLogger(__name__)

Schedule: TypeAlias = Mapping[Callable[[], object], timedelta]

TICK_SECONDS = 0.25


def schedules() -> list[Schedule]:
    names = [app.name for app in apps.get_app_configs() if module_has_submodule(app.module, "periodic")]
    return [import_module(f"{name}.periodic").SCHEDULE for name in names]


@contextmanager
def running_every_duty() -> Iterator[None]:
    # This needs Django's models.
    from solverworker import presence

    name = presence.own_name(presence.SCHEDULER)
    report: Schedule = {partial(presence.report_alive, name=name, queue=presence.SCHEDULER): presence.REPORT_EVERY}
    try:
        # Each app's duties have a thread of their own, so that a slow one never delays the recovery of a job.
        with ExitStack() as threads:
            for schedule in (report, *schedules()):
                threads.enter_context(running(schedule))
            yield
    finally:
        with suppress(DatabaseError):
            presence.report_gone(name=name)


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
        logger.warning("A periodic duty waits for the database: %s", str(error).partition("\n")[0])
    except Exception:
        logger.exception("A periodic duty failed, and will be tried again.")
