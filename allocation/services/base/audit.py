from collections.abc import Callable
from functools import wraps
from operator import attrgetter
from types import SimpleNamespace
from typing import ParamSpec, TypeVar

from django.db import transaction
from django.db.models import F

from accounts.models import User
from allocation.models import AuditEntry, Round, Student
from allocation.tickets import mention

P = ParamSpec("P")
T = TypeVar("T")


def lock(round: Round) -> None:
    """Holds off other writers to this round until the transaction ends, and brings `round` up to date."""
    round.refresh_from_db(from_queryset=Round.objects.select_for_update())


def locks(path: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Makes a service one transaction that begins with `lock`. `path` leads from a keyword of its to the round."""

    def decorate(service: Callable[P, T]) -> Callable[P, T]:
        @wraps(service)
        def locked(*arguments: P.args, **keywords: P.kwargs) -> T:
            lock(attrgetter(path)(SimpleNamespace(**keywords)))
            return service(*arguments, **keywords)

        return transaction.atomic(locked)

    return decorate


def record(round: Round, actor: User | None, action: str, subject: object = "") -> None:
    """Logs something that leaves the round's market as it was."""
    AuditEntry.objects.create(round=round, actor=actor, action=action, subject=_as_text(subject))


def record_change(round: Round, actor: User | None, action: str, subject: object = "") -> None:
    """Logs a change to the round's market, which makes its runs stale."""
    Round.objects.filter(pk=round.pk).update(revision=F("revision") + 1)
    round.revision = Round.objects.values_list("revision", flat=True).get(pk=round.pk)
    AuditEntry.objects.create(
        round=round, actor=actor, action=action, subject=_as_text(subject), revision=round.revision
    )


def _as_text(subject: object) -> str:
    """The log knows a student by ticket alone."""
    return mention(subject.ticket) if isinstance(subject, Student) else str(subject)
