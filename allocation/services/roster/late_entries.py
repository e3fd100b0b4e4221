"""Students who are added after ranking has closed."""

from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.models import User
from allocation.models import Phase, Round, Student
from allocation.models.rounds import LateEntries
from allocation.services.roster.invitations import invite_students

TIME_TO_RANK = timedelta(days=3)


def admit_late(round: Round, newcomers: QuerySet[Student], actor: User) -> None:
    """Does what the round declares. Call it in the transaction that adds them."""
    if round.current_phase in (Phase.SETUP, Phase.STUDENTS):
        return
    if round.late_entries == LateEntries.REFUSED:
        raise ValidationError(
            _("Ranking has closed, and this round takes no late students. Its settings can change that.")
        )
    newcomers.update(entered_late=True)
    if round.late_entries == LateEntries.EXTENSION:
        newcomers.update(extended_until=timezone.now().replace(second=0, microsecond=0) + TIME_TO_RANK)
        invite_students(round, newcomers, actor)
