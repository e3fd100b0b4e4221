from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation.models import Phase, Round, Run
from allocation.permissions import rankings_are_closed
from allocation.services import letters
from allocation.services.audit import lock, record


def published_run(round: Round) -> Run | None:
    current = round.publications.filter(ended_at=None).values("run")
    return round.runs.filter(pk__in=current).select_related("job").first()


def obstacle(run: Run) -> str | None:
    """Why the run cannot be published now."""
    if not (run.has_assignment and run.job.checked):
        return _("This run has no checked allocation.")
    if run.is_what_if:
        return _("This run is a what-if. Adopt its changes first.")
    if not rankings_are_closed(run.round):
        return _("Ranking is not over yet. Move the round to its allocation phase first.")
    if run == published_run(run.round):
        return _("This run is already published.")
    return None


@transaction.atomic
def publish_run(*, actor: User, run: Run) -> None:
    """Shows and mails everyone their own part of the run. It replaces any run that was published before."""
    round = run.round
    lock(round)
    if cause := obstacle(run):
        raise ValidationError(cause)
    round.publications.filter(ended_at=None).update(ended_at=timezone.now())
    round.publications.create(run=run, author=actor)
    round.phase = Phase.PUBLISHED
    round.save(update_fields=["phase"])
    letters.announce(actor, run)
    record(round, actor, gettext_noop("Published a run"), run)


@transaction.atomic
def withdraw_publication(*, actor: User, round: Round) -> None:
    lock(round)
    run = published_run(round)
    if run is None:
        raise ValidationError(_("Nothing is published."))
    round.publications.filter(ended_at=None).update(ended_at=timezone.now())
    round.phase = Phase.REVIEW
    round.save(update_fields=["phase"])
    record(round, actor, gettext_noop("Withdrew the published run"), run)
