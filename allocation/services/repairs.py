"""Trying the smallest repair of an impossible round, and then adopting it."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation.models import Project, Quota, Run
from allocation.services.audit import lock, record_change
from allocation.services.runs import start_variant


def try_repair(*, actor: User, run: Run, request_key: str = "") -> Run:
    """A what-if run on `run`'s own market with its minimums lowered. The round is not touched."""
    changes = run.summary.get("repair", {}).get("changes")
    if not changes:
        raise ValidationError(_("This run has no repair to try."))
    return start_variant(actor=actor, source=run, changes=changes, request_key=request_key)


@transaction.atomic
def adopt_changes(*, actor: User, run: Run) -> None:
    """Gives the round the what-if's minimums, after which the run can be published."""
    round = run.round
    lock(round)
    run.refresh_from_db(fields=["adopted_at", "revision"])
    if not run.is_what_if:
        raise ValidationError(_("This run has no changes to adopt."))
    for change in run.changes:
        kind, _colon, key = change["rule"].partition(":")
        rows = (Project if kind == "lower" else Quota).objects.filter(round=round, key=key)
        if not rows.filter(lower__in=[change["before"], change["after"]]).update(lower=change["after"]):
            raise ValidationError(
                _("%(rule)s has changed since this run. Start a new run.") % {"rule": change["label"]}
            )
    was_current = run.revision == round.revision
    lowered = "; ".join(f"{change['label']}: {change['before']} → {change['after']}" for change in run.changes)
    record_change(round, actor, gettext_noop("Adopted a repair"), lowered)
    run.adopted_at, run.revision = timezone.now(), round.revision if was_current else run.revision
    run.save(update_fields=["adopted_at", "revision"])
