"""Runs one job from its claim to its stored, checked result."""

import json
import logging
import time

from django.db import Error as DatabaseError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

import matchround
from solverworker.lease import Lease
from solverworker.models import Document, Job
from solverworker.progress import Reporter, shutting_down
from solverworker.signals import job_finished, market_needed

logger = logging.getLogger(__name__)


def run_job(job_id: int) -> None:
    """Solve a queued job on this thread. A job in any other state is left alone."""
    lease = None if shutting_down.is_set() else Lease.claim(job_id)
    if lease is None:
        return
    with lease.kept_alive():
        try:
            _solve(lease)
        except DatabaseError:
            # Nothing is wrong with the job. Its lease runs out, and the sweep queues it again.
            raise
        except matchround.InputError as error:
            _fail(lease, str(error))
        except MemoryError:
            _fail(lease, _("The worker ran out of memory."))
        except matchround.CheckFailedError:
            logger.exception("The checker rejected the answer of job %s.", job_id)
            _fail(lease, _("The checker rejected the answer, so it was thrown away. This is a defect in Matchround."))
        except Exception:
            logger.exception("Job %s failed.", job_id)
            _fail(lease, _("The solver met an unexpected error. The server's log has the details."))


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
    _finish(lease, market, result, reporter)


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


def _fail(lease: Lease, error: str) -> None:
    lease.job.update(state=Job.State.FAILED, finished_at=timezone.now(), error=error)
