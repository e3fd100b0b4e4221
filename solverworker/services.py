"""Launching, ending and recovering jobs. The job's row is the truth, and the queue only wakes a worker."""

import json
import logging
from datetime import timedelta

from django.conf import settings as site_settings
from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _
from kombu.exceptions import OperationalError

from matchround import Market, Settings
from solverworker.models import Document, Job
from solverworker.tasks import solve

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 3


def launch_job(*, market: Market, settings: Settings) -> Job:
    """Store a job in the caller's transaction, and queue it after the commit.

    `settings` comes from `matchround.validate_settings`.
    """
    text = market_text(market)
    with transaction.atomic():
        job = Job.objects.create(method=settings.method, settings=settings.to_json(), students=len(market.students))
        Document.objects.create(job=job, kind=Document.Kind.MARKET, text=text)
        transaction.on_commit(lambda: _dispatch(job.pk), robust=True)
    return job


def launch_job_without_market(*, settings: Settings, students: int) -> Job:
    """As `launch_job`, for a market that is too slow to build in a request: the worker sends `market_needed`."""
    job = Job.objects.create(method=settings.method, settings=settings.to_json(), students=students)
    transaction.on_commit(lambda: _dispatch(job.pk), robust=True)
    return job


@transaction.atomic
def supply_market(*, job: Job, text: str, students: int) -> bool:
    """Gives a job the `market_text` of its market. False if another worker has done so."""
    _document, is_first = Document.objects.get_or_create(job=job, kind=Document.Kind.MARKET, defaults={"text": text})
    if is_first:
        Job.objects.filter(pk=job.pk).update(students=students)
    return is_first


def market_text(market: Market) -> str:
    return json.dumps(market.to_json(), separators=(",", ":"))


def cancel_job(*, job: Job) -> bool:
    """End a job without a result. False if it had already ended."""
    active = Job.objects.filter(pk=job.pk, state__in=Job.ACTIVE_STATES)
    cancelled = active.update(state=Job.State.CANCELLED, finished_at=timezone.now())
    job.refresh_from_db()
    return bool(cancelled)


def stop_job(*, job: Job) -> bool:
    """Ask a running job to finish now, with its best answer so far. False if it is not running."""
    asked = Job.objects.filter(pk=job.pk, state=Job.State.RUNNING).update(stop_requested=True)
    job.refresh_from_db()
    return bool(asked)


def sweep_jobs() -> None:
    """Take jobs back from workers that fell silent, and queue again what the queue may have lost."""
    now = timezone.now()
    long_ago = now - timedelta(seconds=site_settings.JOB_LEASE_SECONDS)
    abandoned = Job.objects.filter(state=Job.State.RUNNING, heartbeat_at__lt=long_ago)
    if abandoned.exists():
        abandoned.filter(stop_requested=True).update(
            state=Job.State.FAILED,
            finished_at=now,
            error=_("The worker ended before it could hand over its best answer. Start a new run."),
        )
        abandoned.filter(attempts__gte=MAX_ATTEMPTS).update(
            state=Job.State.FAILED,
            finished_at=now,
            error=_("The worker ended in the middle of this run %(count)d times. It may have run out of memory.")
            % {"count": MAX_ATTEMPTS},
        )
        abandoned.update(**Job.AS_QUEUED)
    waiting = Job.objects.filter(Q(dispatched_at=None) | Q(dispatched_at__lt=long_ago), state=Job.State.QUEUED)
    for job_id in list(waiting.order_by("pk").values_list("pk", flat=True)):
        if not _dispatch(job_id):
            break


def _dispatch(job_id: int) -> bool:
    try:
        solve.delay(job_id)
    except OperationalError:
        logger.warning("The queue does not answer. Job %s waits in the database.", job_id)
        return False
    Job.objects.filter(pk=job_id).update(dispatched_at=timezone.now())
    return True
