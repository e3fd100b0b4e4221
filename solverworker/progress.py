"""The two callbacks of a running solve: one stores its progress, the other tells it when to stop."""

import logging
import math
import threading
import time
from collections.abc import Sequence
from typing import Any

from django.db import Error as DatabaseError
from django.db import connection

from matchround import ObjectiveValue, Progress
from solverworker.lease import Lease

logger = logging.getLogger(__name__)

SYNC_SECONDS = 0.4
LONGEST_HISTORY = 200

shutting_down = threading.Event()
"""Set when this worker process is asked to stop."""


class Reporter:
    def __init__(self, lease: Lease) -> None:
        self.objectives: list[dict[str, Any]] = []
        self.history: list[dict[str, Any]] = []
        self.interrupted = False
        """Whether a shutdown cut the solve short, which nobody asked to keep."""
        self._lease = lease
        self._stage = ""
        self._unsaved = False
        self._stop = False
        self._synced_at = -math.inf

    def on_progress(self, progress: Progress) -> None:
        if progress.stage != self._stage:
            self._stage, self._unsaved = progress.stage, True
        self.record(progress.seconds, progress.objectives)
        self._sync()

    def should_stop(self) -> bool:
        self._sync()
        if shutting_down.is_set() and not self._stop:
            self.interrupted = True
        return self._stop or self.interrupted

    def record(self, seconds: float, objectives: Sequence[ObjectiveValue]) -> None:
        values = [objective._asdict() for objective in objectives]
        if values == self.objectives:
            return
        if len(self.history) >= LONGEST_HISTORY:
            self.history = self.history[::2]
        self.history.append({"seconds": round(seconds, 2), "objectives": values})
        self.objectives, self._unsaved = values, True

    def _sync(self) -> None:
        if time.monotonic() - self._synced_at < SYNC_SECONDS:
            return
        try:
            if self._unsaved:
                self._lease.job.update(stage=self._stage, objectives=self.objectives, history=self.history)
                self._unsaved = False
            self._stop = not self._lease.job.filter(stop_requested=False).exists()
        except DatabaseError:
            # The search goes on while the database restarts. The next call connects afresh.
            logger.warning("The database missed the progress of job %s.", self._lease.job_id)
            connection.close()
        self._synced_at = time.monotonic()
