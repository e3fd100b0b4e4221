"""Storing a result that no solver made, such as one that was changed by hand."""

import json

from django.db import transaction
from django.utils import timezone

from matchround import Market, Result, Verdict
from solverworker.models import Document, Job
from solverworker.services import market_text
from solverworker.signals import job_finished


@transaction.atomic
def store_given_result(*, market: Market, result: Result, verdict: Verdict) -> Job:
    """A finished job on `market`. Unlike a solver's, its result is kept even where the verdict has faults.

    Call `announce` in the same transaction, once whatever owns the job exists.
    """
    if result.status != "feasible" or verdict.metrics is None:
        raise ValueError("A result that no solver made needs a whole assignment, and cannot be called optimal.")
    now = timezone.now()
    job = Job.objects.create(
        method=result.method,
        settings=dict(result.settings),
        state=Job.State.FINISHED,
        status=result.status,
        students=len(market.students),
        placed=verdict.metrics["placed"],
        checked=verdict.ok,
        started_at=now,
        finished_at=now,
    )
    texts = {
        Document.Kind.MARKET: market_text(market),
        Document.Kind.RESULT: json.dumps(result.to_json()),
        Document.Kind.VERDICT: json.dumps(verdict.to_json()),
    }
    Document.objects.bulk_create(Document(job=job, kind=kind, text=text) for kind, text in texts.items())
    job.market, job.result = market, result
    return job


def announce(job: Job) -> None:
    job_finished.send(Job, job=job)
