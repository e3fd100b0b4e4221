"""Whether a worker can take a task. That its process runs says little: Celery waits for a lost queue for ever."""

import logging
import math
import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from celery import Celery, bootsteps, signals

from solverworker import presence

logger = logging.getLogger(__name__)

LOOK_EVERY = timedelta(seconds=0.25)
# A consumer that fails as soon as it reads from the queue is never ready in between.
SETTLING_SECONDS = 0.5
# Reports in a row at which an idle worker has left tasks waiting. The first may be chance.
UNREADY_AFTER, STUCK_AFTER = 2, 3


class Readiness:
    """A periodic duty, which reports for one worker. No task carries the question, so a long solve delays no answer."""

    def __init__(self, app: Celery, *, name: str, queue: str, is_busy: Callable[[], bool]) -> None:
        self._app, self._name, self._queue, self._is_busy = app, name, queue, is_busy
        self._consuming_from = math.inf
        self._was_consuming = False
        self._report_at = -math.inf
        self._left_tasks_waiting = 0

    @property
    def is_stuck(self) -> bool:
        """A task that ends while Redis is down keeps its prefetch slot. With none free, Celery reads no more."""
        return self._left_tasks_waiting >= STUCK_AFTER

    def follow_consumer(self) -> None:
        readiness = self

        class Consuming(bootsteps.StartStopStep):
            """Celery starts this with each connection to the queue, and stops it when that is lost."""

            requires = ("celery.worker.consumer.tasks:Tasks",)

            def start(self, parent: object) -> None:
                readiness.note_connection()

            def stop(self, parent: object) -> None:
                readiness.note_disconnection()

        self._app.steps["consumer"].add(Consuming)
        signals.task_received.connect(self.note_task)

    def note_connection(self) -> None:
        self._consuming_from = time.monotonic() + SETTLING_SECONDS

    def note_disconnection(self) -> None:
        self._consuming_from = math.inf

    def __call__(self) -> None:
        is_consuming = time.monotonic() >= self._consuming_from
        if is_consuming != self._was_consuming or time.monotonic() >= self._report_at:
            self._was_consuming = is_consuming
            self._report_at = time.monotonic() + presence.REPORT_EVERY.total_seconds()
            presence.report_alive(name=self._name, queue=self._queue, is_ready=is_consuming and self._keeps_up())

    def note_task(self, **_: object) -> None:
        self._left_tasks_waiting = 0

    def _keeps_up(self) -> bool:
        """A consumer does not notice a queue that has frozen, nor that it has itself stopped listening."""
        try:
            waiting = self._count_waiting()
        except Exception as error:
            logger.warning("The %s queue does not answer its worker (%s).", self._queue, type(error).__name__)
            return False
        self._left_tasks_waiting = self._left_tasks_waiting + 1 if waiting and not self._is_busy() else 0
        if self._left_tasks_waiting >= UNREADY_AFTER:
            logger.warning("The %s worker is idle, yet takes none of the tasks that wait.", self._queue)
            return False
        return True

    def _count_waiting(self) -> int:
        with self._app.connection_for_read() as broker:
            channel: Any = broker.default_channel
            try:
                return int(channel.queue_declare(self._queue).message_count)
            finally:
                # kombu never closes the embedded queue's session, which draws on the same pool as the consumer.
                if session := getattr(channel, "session", None):
                    session.close()
