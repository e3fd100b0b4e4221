"""The task names no job. It wakes a worker, which asks the database whose turn it is, so copies of it do no harm."""

import logging

from celery import shared_task
from kombu.exceptions import OperationalError

from solverworker.execution import run_next_job
from solverworker.models import Job

logger = logging.getLogger(__name__)


@shared_task
def solve() -> None:
    run_next_job()
    if Job.objects.filter(state=Job.State.QUEUED).exists():
        wake_worker()


def wake_worker() -> bool:
    try:
        solve.delay()
    except OperationalError:
        logger.warning("The queue does not answer. Jobs wait in the database.")
        return False
    return True
