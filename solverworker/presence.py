"""Which workers and schedulers are alive."""

import os
import socket
from datetime import timedelta

from django.db.models import QuerySet
from django.utils import timezone

from solverworker.models import Worker

REPORT_EVERY = timedelta(seconds=5)
SILENCE = 4 * REPORT_EVERY
SCHEDULER = "scheduler"
"""What a scheduler reports in place of a queue."""


def alive() -> QuerySet[Worker]:
    return Worker.objects.filter(seen_at__gte=timezone.now() - SILENCE)


def own_name(queue: str) -> str:
    return f"{queue}-{os.getpid()}@{socket.gethostname()}"


def report_alive(*, name: str, queue: str) -> None:
    Worker.objects.update_or_create(name=name, defaults={"queue": queue, "seen_at": timezone.now()})


def report_gone(*, name: str) -> None:
    Worker.objects.filter(name=name).delete()


def forget_silent_workers() -> None:
    Worker.objects.filter(seen_at__lt=timezone.now() - SILENCE).delete()
