"""Which workers are alive."""

from datetime import timedelta

from django.utils import timezone

from solverworker.models import Worker

REPORT_EVERY = timedelta(seconds=5)
SILENCE = 4 * REPORT_EVERY


def worker_is_alive(queue: str = "solve") -> bool:
    return Worker.objects.filter(queue=queue, seen_at__gte=timezone.now() - SILENCE).exists()


def report_alive(*, name: str, queue: str) -> None:
    Worker.objects.update_or_create(name=name, defaults={"queue": queue, "seen_at": timezone.now()})


def report_gone(*, name: str) -> None:
    Worker.objects.filter(name=name).delete()


def forget_silent_workers() -> None:
    Worker.objects.filter(seen_at__lt=timezone.now() - SILENCE).delete()
