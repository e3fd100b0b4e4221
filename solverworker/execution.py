"""Runs one job from its claim to its stored, checked result."""

import json
import logging
import time
from collections.abc import Callable

from django.conf import settings
from django.db import InterfaceError, OperationalError, connection, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

import matchround
from solverworker.lease import Lease
from solverworker.models import Document, Job
from solverworker.progress import Reporter, shutting_down
from solverworker.signals import job_finished, market_needed
from solverworker.turns import next_in_turn, seats

logger = logging.getLogger(__name__)

OUTAGES = (OperationalError, InterfaceError)
SECONDS_FOR_A_CEILING = 5


def run_job(job_id: int) -> None:
    """Solve a queued job on this thread. A job in any other state is left alone."""
    lease = None if shutting_down.is_set() else Lease.claim(job_id)
    if lease is not None:
        _run(lease)


def run_next_job() -> bool:
    """Solve the job whose turn it is. False if there was none for this worker."""
    with seats.taken() as is_spare:
        while not shutting_down.is_set() and (job_id := next_in_turn(only_starving=is_spare)):
            # Another worker may have been quicker.
            if lease := Lease.claim(job_id):
                _run(lease)
                return True
    return False


def _run(lease: Lease) -> None:
    logger.info("Job %s began.", lease.job_id)
    with lease.kept_alive():
        try:
            _solve(lease)
            error = ""
        except OUTAGES:
            # Nothing is wrong with the job. Its lease runs out, and the sweep queues it again.
            logger.warning("Job %s lost the database, and will start over.", lease.job_id)
            return
        except matchround.InputError as refusal:
            error = str(refusal)
        except MemoryError:
            error = _("The worker ran out of memory.")
        except matchround.CheckFailedError:
            logger.exception("The checker rejected the answer of job %s.", lease.job_id)
            error = _("The checker rejected the answer, so it was thrown away. This is a defect in Matchround.")
        except Exception:
            logger.exception("Job %s failed.", lease.job_id)
            error = _("The solver met an unexpected error. The server's log has the details.")
        # Not in a handler, where the traceback would still hold the memory that ran out.
        if error:
            lease.job.update(state=Job.State.FAILED, finished_at=timezone.now(), error=error)
    logger.info("Job %s left the worker.", lease.job_id)


def _solve(lease: Lease) -> None:
    job = lease.job.first()
    if job is None:
        return
    reporter = Reporter(lease)
    if not job.has_market:
        lease.job.update(stage=_("Taking a copy of the data"))
        market_needed.send(Job, job=job)
    market = job.market
    began = time.monotonic()
    result = matchround.solve(
        market, method=job.method, **job.settings, on_progress=reporter.on_progress, should_stop=reporter.should_stop
    )
    if reporter.interrupted:
        lease.hand_back()
        return
    reporter.record(time.monotonic() - began, result.objectives)
    result = matchround.with_ceiling(market, result, time_limit=1 if reporter.should_stop() else SECONDS_FOR_A_CEILING)
    _despite_outage(lambda: _finish(lease, market, result, reporter))


def _despite_outage(store: Callable[[], None]) -> None:
    """An answer may have taken hours, so it waits for a database that is restarting for as long as a lease lasts."""
    patience = time.monotonic() + settings.JOB_LEASE_SECONDS
    while True:
        try:
            return store()
        except OUTAGES:
            if time.monotonic() > patience:
                raise
            connection.close()
            time.sleep(0.5)


def _finish(lease: Lease, market: matchround.Market, result: matchround.Result, reporter: Reporter) -> None:
    texts = {Document.Kind.RESULT: json.dumps(result.to_json())}
    checked = None
    if result.assignment is not None:
        # The verdict is on the very text that is stored, not on the solver's objects.
        verdict = matchround.check(market, json.loads(texts[Document.Kind.RESULT]))
        if not verdict.ok:
            raise matchround.CheckFailedError(", ".join(fault.rule for fault in verdict.faults))
        checked, texts[Document.Kind.VERDICT] = verdict.ok, json.dumps(verdict.to_json())
    with transaction.atomic():
        if lease.job.update(
            state=Job.State.FINISHED,
            finished_at=timezone.now(),
            stage="",
            objectives=reporter.objectives,
            history=reporter.history,
            status=result.status,
            placed=result.metrics["placed"] if result.metrics else None,
            checked=checked,
        ):
            Document.objects.bulk_create(Document(job_id=lease.job_id, kind=k, text=text) for k, text in texts.items())
            job = Job.objects.get(pk=lease.job_id)
            job.market, job.result = market, result
            job_finished.send(Job, job=job)
