from django.db.models import F, QuerySet

from accounts.models import User
from allocation.models import AuditEntry, Round
from precompiled import precompiled


def lock(round: Round) -> None:
    """Holds off other writers to this round until the transaction ends, and brings `round` up to date."""
    round.refresh_from_db(from_queryset=Round.objects.select_for_update())


def record(round: Round, actor: User | None, action: str, subject: object = "") -> None:
    """Logs something that leaves the round's market as it was."""
    AuditEntry.objects.create(round=round, actor=actor, action=action, subject=str(subject))


def record_change(round: Round, actor: User | None, action: str, subject: object = "") -> None:
    """Logs a change to the round's market, which makes its runs stale."""
    Round.objects.filter(pk=round.pk).update(revision=F("revision") + 1)
    (round.revision,) = _revision_of(round.pk)
    AuditEntry.objects.create(round=round, actor=actor, action=action, subject=str(subject), revision=round.revision)


@precompiled
def _revision_of(round_id: int) -> QuerySet[Round, int]:
    return Round.objects.filter(pk=round_id).values_list("revision", flat=True)
