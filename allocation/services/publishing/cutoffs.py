from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation.models import Round, Run
from allocation.services.base.audit import record
from allocation.services.publishing.publications import published_run

# A cutoff is the score of the last student admitted. In a smaller group, people could tell whose it is.
SMALLEST_GROUP_SHOWN = 3


def run_with_public_cutoffs(round: Round) -> Run | None:
    run = published_run(round)
    return run if run is not None and run.shows_cutoffs else None


@transaction.atomic
def show_cutoffs(*, actor: User, run: Run, shown: bool) -> None:
    """Lets students and companies see the run's cutoffs for as long as it is the published one, or stops that."""
    if not run.cutoffs.exists():
        raise ValidationError(_("This run has no cutoff scores."))
    if Run.objects.filter(pk=run.pk).exclude(shows_cutoffs=shown).update(shows_cutoffs=shown):
        action = gettext_noop("Published the cutoff scores") if shown else gettext_noop("Withdrew the cutoff scores")
        record(run.round, actor, action, run)
    run.shows_cutoffs = shown
