"""Which waiting job goes next, so that one fairness key cannot starve the others with many jobs or with a long one."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.conf import settings
from django.db.models import Count, F, Max, Min, Q
from django.utils import timezone

from solverworker.models import Job


class Seats:
    """How many jobs this process solves at once. It has one more thread, for a key that would otherwise starve."""

    def __init__(self, usual: int) -> None:
        self.usual = usual
        self._taken = 0
        self._lock = threading.Lock()

    @contextmanager
    def taken(self) -> Iterator[bool]:
        """Yields whether it is the spare one."""
        with self._lock:
            self._taken += 1
            is_spare = self._taken > self.usual
        try:
            yield is_spare
        finally:
            with self._lock:
                self._taken -= 1


seats = Seats(usual=1)


def next_in_turn(*, only_starving: bool = False) -> int | None:
    """An interrupted job, or else the oldest of the key that has the fewest running and was served longest ago."""
    waiting = Job.objects.filter(state=Job.State.QUEUED)
    if only_starving:
        running = Job.objects.filter(state=Job.State.RUNNING).values("fairness_key")
        # By then an idle worker would have taken it.
        long_ago = timezone.now() - timedelta(seconds=settings.JOB_LEASE_SECONDS)
        waiting = waiting.filter(created_at__lt=long_ago).exclude(fairness_key__in=running)
    if interrupted := waiting.filter(attempts__gt=0).order_by("pk").values_list("pk", flat=True).first():
        return interrupted
    lines = (
        Job.objects.filter(fairness_key__in=waiting.values("fairness_key"))
        .values("fairness_key")
        .annotate(
            running=Count("pk", filter=Q(state=Job.State.RUNNING)),
            served_at=Max("started_at"),
            oldest=Min("pk", filter=Q(state=Job.State.QUEUED)),
        )
        .order_by("running", F("served_at").asc(nulls_first=True), "oldest")
    )
    return lines.values_list("oldest", flat=True).first()
