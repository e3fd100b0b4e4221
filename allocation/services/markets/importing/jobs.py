"""The worker's part of an import. It keeps the last import's cells and plan for a while, for the step that follows."""

import json
import threading
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any

from celery import shared_task
from django.db import transaction
from django.utils import timezone

from allocation.models import Import, ImportJob
from allocation.services.markets import attempts
from allocation.services.markets.attempts import Attempt, State
from allocation.services.markets.importing.known import last_entry_in
from allocation.services.markets.importing.orders import Errand, Order
from allocation.services.markets.importing.planning import Plan
from allocation.services.markets.importing.previews import Preview
from matchround.files import Shelf, keeping_cells

SECONDS_KEPT = 600


@dataclass
class _Memory:
    upload: object = None
    cells: Shelf = field(default_factory=dict)
    plans: dict[str, Plan] = field(default_factory=dict)
    """At most one, by its `reading_of`."""
    timer: threading.Timer | None = None

    def turn_to(self, upload: object) -> None:
        if self.timer:
            self.timer.cancel()
        if upload != self.upload:
            self.upload, self.cells, self.plans = upload, {}, {}

    def forget_later(self) -> None:
        self.timer = threading.Timer(SECONDS_KEPT, self.turn_to, [None])
        self.timer.daemon = True
        self.timer.start()


_memory = _Memory()


def reading_of(upload: Import) -> str:
    """The same for as long as the answers are."""
    return sha256(
        json.dumps([upload.answers, upload.replaces_own, upload.decisions], sort_keys=True).encode()
    ).hexdigest()


def hold(upload: Import) -> bool:
    """Comes before any change to its files or its job. False if it is gone."""
    return Import.objects.filter(pk=upload.pk).select_for_update().exists()


@transaction.atomic
def queue_order(upload: Import, order: Order) -> ImportJob | None:
    """It takes the place of any other job, except one that is storing. None if the import is gone."""
    if not hold(upload):
        return None
    if job := ImportJob.objects.filter(upload=upload).first():
        if job.is_stored or (job.is_active and job.order["fingerprint"]):
            return job
        job.delete()
    job = ImportJob.objects.create(upload=upload, order=order._asdict(), reading=reading_of(upload))
    attempts.wake_worker(job)
    return job


@shared_task(name=ImportJob.TASK)
def work_on_import(job_id: int) -> None:
    """The queue has one thread, so the memory needs no lock."""
    try:
        _attempt(job_id, _memory)
    finally:
        _memory.turn_to(_memory.upload)
        _memory.forget_later()


def wait_for(job: ImportJob) -> ImportJob | None:
    return attempts.wait_for(job, lambda pk: _attempt(pk, _Memory()))


def sweep_imports(**terms: Any) -> None:
    attempts.sweep(ImportJob.objects.all(), **terms)


def _attempt(job_id: int, memory: _Memory) -> None:
    jobs = ImportJob.objects.select_related("upload__round", "upload__author")
    attempts.attempt(jobs, job_id, lambda own: _work(own, memory), _fail)


def _work(own: Attempt[ImportJob], memory: _Memory) -> None:
    upload, order = own.job.upload, Order(**own.job.order)
    memory.turn_to((upload.pk, upload.created_at))
    plan = memory.plans.pop(reading_of(upload), None)
    memory.plans.clear()
    # Storing checks for itself whether the plan still holds.
    if plan and not order.fingerprint and (order.trial is not None or _is_dated(plan)):
        plan = None
    with keeping_cells(memory.cells), timezone.override(upload.round.zone):
        result = _WorkersErrand(own, order).carry_out(plan)
    if result.is_stored:
        memory.turn_to(None)
        return
    reading, text = reading_of(upload), Preview.of(result.plan).to_text()
    own.note(state=State.FINISHED, reading=reading, preview=text, refusal=result.refusal)
    memory.plans[reading] = result.plan


def _is_dated(plan: Plan) -> bool:
    return plan.standing.last_entry != last_entry_in(plan.upload.round)


def _fail(own: Attempt[ImportJob], cause: str) -> None:
    own.note(state=State.FAILED, refusal=cause)


class _WorkersErrand(Errand):
    def __init__(self, own: Attempt[ImportJob], order: Order) -> None:
        super().__init__(own.job.upload, order)
        self._own = own

    def report(self, stage: str, percent: int) -> None:
        self._own.note(stage=stage, percent=percent)

    def close(self, plan: Plan) -> None:
        """The import's row stays until someone has heard that it is stored."""
        hold(self.upload)
        self.upload.files.all().delete()
        preview = Preview.of(plan).to_text() if self.order.adds else ""
        self._own.note(state=State.FINISHED, percent=100, is_stored=True, preview=preview)
