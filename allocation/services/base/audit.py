from django.db.models import F

from accounts.models import User
from allocation.models import AuditEntry, Round


def lock(round: Round) -> None:
    """Holds off other writers to this round until the transaction ends, and brings `round` up to date."""
    round.refresh_from_db(from_queryset=Round.objects.select_for_update())


def record(round: Round, actor: User | None, action: str, subject: object = "") -> None:
    """Logs something that leaves the round's market as it was."""
    AuditEntry.objects.create(round=round, actor=actor, action=action, subject=str(subject))


def record_change(round: Round, actor: User | None, action: str, subject: object = "") -> None:
    """Logs a change to the round's market, which makes its runs stale."""
    Round.objects.filter(pk=round.pk).update(revision=F("revision") + 1)
    round.revision = Round.objects.values_list("revision", flat=True).get(pk=round.pk)
    AuditEntry.objects.create(round=round, actor=actor, action=action, subject=str(subject), revision=round.revision)
