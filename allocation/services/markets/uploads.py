"""A large market becomes a round in the worker: in short transactions, unseen until it is whole, or not at all."""

import logging
import time
from collections.abc import Iterable, Sequence
from datetime import timedelta
from hashlib import sha256
from itertools import islice
from typing import Any

from celery import shared_task
from django.core.exceptions import ValidationError
from django.db import Error as DatabaseError
from django.db import connection, models, transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

import matchround
from accounts.models import User
from allocation.faults import first_faults
from allocation.models import MarketFile, MarketUpload, Round
from allocation.services.base.bulk import insert_rows
from allocation.services.markets.market_to_round import check_storable, store_market
from allocation.services.markets.readiness.checking import readiness_of
from allocation.services.rounds.rounds import create_round

logger = logging.getLogger(__name__)

LARGE_FILE_BYTES = 500_000
MAX_ATTEMPTS = 3
BATCH_ROWS = 25_000
SILENCE = timedelta(minutes=2)
KEPT_FOR = timedelta(days=7)
# SQLite has no queue of writers: one that waits tries again every tenth of a second.
SQLITE_PAUSE_SECONDS = 0.11

State = MarketUpload.State
ACTIVE = (State.QUEUED, State.RUNNING)


class SupersededError(Exception):
    """The upload was given to another attempt."""


@transaction.atomic
def queue_upload(*, actor: User, name: str, content: bytes) -> MarketUpload:
    """The same file under the same name, sent again before it is stored, is the same upload."""
    same = {"author": actor, "name": name, "digest": sha256(content).hexdigest()}
    upload, is_new = MarketUpload.objects.filter(state__in=ACTIVE).get_or_create(
        **same, defaults={"touched_at": timezone.now()}
    )
    if is_new:
        MarketFile.objects.create(upload=upload, content=content)
        _wake_worker(upload.pk)
    return upload


def _wake_worker(upload_id: int) -> None:
    transaction.on_commit(lambda: store_upload.delay(upload_id), robust=True)


@shared_task(name="allocation.services.uploads.store_upload")  # As release 0.1.0 queues it.
def store_upload(upload_id: int) -> None:
    """An upload that is not queued is left alone. One that is cut short is queued again by `sweep_uploads`."""
    with transaction.atomic():
        upload = MarketUpload.objects.select_for_update().filter(pk=upload_id, state=State.QUEUED).first()
        if upload is None:
            return
        upload.state, upload.attempts, upload.touched_at = State.RUNNING, upload.attempts + 1, timezone.now()
        upload.save()
    attempt = _Attempt(upload)
    try:
        attempt.store()
    except SupersededError:
        pass
    except DatabaseError:
        raise
    except matchround.InputError as error:
        attempt.fail(error.problems)
    except ValidationError as error:
        attempt.fail(error.messages)
    except Exception:
        logger.exception("Upload %s failed.", upload_id)
        attempt.fail([_("The file could not be stored. The server's log has the details.")])


class _Attempt:
    def __init__(self, upload: MarketUpload) -> None:
        self._upload = upload
        self._stored = self._expected = 0

    def store(self) -> None:
        upload = self._upload
        self._discard_round()
        if upload.attempts > MAX_ATTEMPTS:
            raise ValidationError(_("The worker ended each time it stored this file. It may have run out of memory."))
        self._note(stage=gettext_noop("Reading the file"), percent=0)
        market = matchround.parse(bytes(MarketFile.objects.get(upload=upload).content))
        check_storable(market)
        self._expected = sum(1 + sum(map(len, s.choices)) for s in market.students)
        self._expected += sum(1 + len(p.scores or ()) for p in market.projects)
        with transaction.atomic():
            round = upload.round = create_round(actor=upload.author, name=upload.name)
            round.coordinators.all().delete()
            self._note(round=round, stage=gettext_noop("Storing students, lists and scores"), percent=10)
        store_market(actor=upload.author, round=round, market=market, insert=self._insert)
        self._note(stage=gettext_noop("Counting seats and applications"), percent=80)
        readiness_of(round)
        with transaction.atomic():
            self._end(state=State.FINISHED, percent=100)
            round.coordinators.create(user=upload.author)

    def fail(self, faults: Sequence[object]) -> None:
        self._discard_round()
        self._end(state=State.FAILED, faults=first_faults(faults))

    def _insert(self, model: type[models.Model], names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        remaining = iter(rows)
        while batch := list(islice(remaining, BATCH_ROWS)):
            self._stored += len(batch)
            with transaction.atomic():
                self._note(percent=10 + 70 * min(self._stored, self._expected) // max(1, self._expected))
                insert_rows(model, names, batch)
            if len(batch) == BATCH_ROWS and connection.vendor == "sqlite":
                time.sleep(SQLITE_PAUSE_SECONDS)

    def _discard_round(self) -> None:
        if self._upload.round_id is not None:
            Round.objects.filter(pk=self._upload.round_id).delete()
            self._upload.round = None

    @transaction.atomic
    def _end(self, **fields: Any) -> None:
        self._note(stage="", **fields)
        MarketFile.objects.filter(upload=self._upload).delete()

    def _note(self, **fields: Any) -> None:
        own = MarketUpload.objects.filter(pk=self._upload.pk, state=State.RUNNING, attempts=self._upload.attempts)
        if not own.update(touched_at=timezone.now(), **fields):
            raise SupersededError


def sweep_uploads() -> None:
    """Queues again those whose worker fell silent or that the queue may have lost, and forgets old ones."""
    now = timezone.now()
    silent = MarketUpload.objects.filter(state__in=ACTIVE, touched_at__lt=now - SILENCE)
    for upload_id in list(silent.values_list("pk", flat=True)):
        if silent.filter(pk=upload_id).update(state=State.QUEUED, touched_at=now):
            _wake_worker(upload_id)
    MarketUpload.objects.filter(touched_at__lt=now - KEPT_FOR).exclude(state__in=ACTIVE).delete()
