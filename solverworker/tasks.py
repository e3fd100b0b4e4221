"""The task names no job. It wakes a worker, which asks the database whose turn it is, so copies of it do no harm."""

import logging

from celery import shared_task
from kombu.exceptions import OperationalError

from solverworker.execution import run_next_job
from solverworker.models import Job

logger = logging.getLogger(__name__)


@shared_task
def solve() -> None:
    waiting = Job.objects.filter(state=Job.State.QUEUED)
    if not run_next_job():
        # A busy worker may have taken the task from an idle one. This has the next sweep send another.
        if oldest := waiting.order_by("pk").values_list("pk", flat=True).first():
            waiting.filter(pk=oldest).update(dispatched_at=None)
    elif waiting.exists():
        wake_worker()


def wake_worker() -> bool:
    try:
        solve.delay()
    except OperationalError:
        logger.warning("The queue does not answer. Jobs wait in the database.")
        return False
    return True
