"""Keeps a round's readiness up to date. A small round is counted at once, and all else is the worker's."""

import logging
from datetime import timedelta

from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone
from kombu.exceptions import OperationalError

from allocation.models import Phase, Readiness, Round
from allocation.services.markets.readiness.checking import readiness_of
from allocation.services.markets.readiness.trying import is_being_solved
from allocation.tasks import check_round

logger = logging.getLogger(__name__)

# Students times projects, which bounds the applications that a check has to read or imagine.
SMALL_ROUND = 20_000
# A check that the worker has not done by then is asked for again.
PATIENCE = timedelta(minutes=10)


def latest_readiness(round: Round) -> Readiness | None:
    """For a large round it may be that of an earlier revision, or none, while the worker makes a new one."""
    latest = Readiness.objects.filter(round=round).first()
    if latest and latest.revision == round.revision:
        return latest
    if round.students.count() * max(round.projects.count(), 1) <= SMALL_ROUND:
        return readiness_of(round)
    ask_for_check(round.pk)
    return latest


def ask_for_trial(round: Round) -> None:
    if not is_being_solved(round):
        ask_for_check(round.pk)


def check_changed_rounds() -> None:
    # A round without a coordinator is still being uploaded.
    unpublished = Round.objects.exclude(phase=Phase.PUBLISHED).exclude(coordinators=None)
    changed = unpublished.exclude(readiness__revision=F("revision"))
    for pk in changed.values_list("pk", flat=True):
        ask_for_check(pk)


def ask_for_check(round_id: int) -> None:
    now = timezone.now()
    unasked = Round.objects.filter(Q(check_asked_at=None) | Q(check_asked_at__lt=now - PATIENCE), pk=round_id)
    if unasked.exists() and unasked.update(check_asked_at=now):
        transaction.on_commit(lambda: _queue(round_id))


def _queue(round_id: int) -> None:
    try:
        check_round.delay(round_id)
    except OperationalError:
        logger.warning("The queue does not answer. The check of round %s waits.", round_id)
        Round.objects.filter(pk=round_id).update(check_asked_at=None)
