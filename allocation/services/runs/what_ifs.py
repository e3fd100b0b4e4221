"""Changes that are tried on one run, and given to the round if they turn out well."""

from collections import defaultdict
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation.models import QuotaCount, Round, Run, Team
from allocation.services.base.audit import lock, record_change
from allocation.services.roster.withdrawals import withdraw_student
from allocation.services.runs.changes import Change
from allocation.services.runs.runs import next_number, start_variant
from allocation.tickets import mention

# For each kind of change that sets a number: the round's rows, and their field.
_NUMBERS = {
    "upper": ("projects", "upper"),
    "lower": ("projects", "lower"),
    "quota": ("quotas", "lower"),
    "quota-upper": ("quotas", "upper"),
    "common-quota": ("common_quotas", "upper"),
}


def seats_change(team: Team, upper: int) -> Change:
    label = _("Seats at %(project)s") % {"project": team}
    return Change(rule=f"upper:{team.key}", label=label, before=team.upper, after=upper)


def minimum_change(team: Team, lower: int) -> Change:
    label = _("Minimum size of %(project)s") % {"project": team}
    return Change(rule=f"lower:{team.key}", label=label, before=team.lower, after=lower)


def closing(team: Team) -> Change:
    return Change(rule=f"close:{team.key}", label=_("Close %(project)s") % {"project": team}, before=None, after=None)


def quota_minimum_change(quota: QuotaCount, lower: int) -> Change:
    label = _("Minimum of %(quota)s") % {"quota": quota}
    return Change(rule=f"quota:{quota.key}", label=label, before=quota.lower, after=lower)


def cap_change(quota: QuotaCount, upper: int | None) -> Change:
    rule = f"{'common-quota' if quota.is_common else 'quota-upper'}:{quota.key}"
    return Change(rule=rule, label=_("Cap of %(quota)s") % {"quota": quota}, before=quota.upper, after=upper)


def dropping(ticket: str) -> Change:
    label = _("Drop %(student)s") % {"student": mention(ticket)}
    return Change(rule=f"drop:{ticket}", label=label, before=None, after=None)


def try_repair(*, actor: User, run: Run, request_key: str = "") -> Run:
    """A what-if with the smallest repair of an impossible run."""
    changes = run.summary.get("repair", {}).get("changes")
    if not changes:
        raise ValidationError(_("This run has no repair to try."))
    return start_variant(actor=actor, source=run, changes=changes, request_key=request_key)


def is_adoptable(run: Run) -> bool:
    kinds = {change["rule"].partition(":")[0] for change in run.changes}
    return run.is_what_if and run.has_assignment and bool(kinds) and kinds <= {*_NUMBERS, "close", "drop"}


@transaction.atomic
def adopt_changes(*, actor: User, run: Run) -> None:
    """Gives the round all of the what-if's changes or none, after which the run can be published."""
    round = run.round
    lock(round)
    run.refresh_from_db(fields=["adopted_at", "revision", "kind", "number"])
    if not is_adoptable(run):
        raise ValidationError(_("This run has no changes to adopt."))
    was_current = run.revision == round.revision
    for (rows, key), fields in _new_values(round, run.changes).items():
        getattr(round, rows).filter(key=key).update(**fields)
    for change in run.changes:
        kind, _colon, key = change["rule"].partition(":")
        if kind == "close":
            round.pins.filter(project__key=key).delete()
            round.reserves.filter(project__key=key).delete()
        elif kind == "drop" and (student := round.students.active().filter(ticket=key).first()):
            withdraw_student(actor=actor, student=student)
    record_change(round, actor, gettext_noop("Adopted a what-if"), "; ".join(map(_in_words, run.changes)))
    if run.kind == Run.Kind.SIDE:
        run.kind, run.number = Run.Kind.PLAIN, next_number(round)
    run.adopted_at, run.revision = timezone.now(), round.revision if was_current else run.revision
    run.save(update_fields=["adopted_at", "revision", "kind", "number"])


def _new_values(round: Round, changes: list[Change]) -> dict[tuple[str, str], dict[str, Any]]:
    """The fields to set in each row. It refuses to overwrite what was changed after the run."""
    values: dict[tuple[str, str], dict[str, Any]] = defaultdict(dict)
    for change in changes:
        kind, _colon, key = change["rule"].partition(":")
        if kind == "close":
            values["projects", key] |= {"lower": 0, "upper": 0, "may_close": True}
        elif kind in _NUMBERS:
            rows, field = _NUMBERS[kind]
            now = list(getattr(round, rows).filter(key=key).values_list(field, flat=True))
            if now not in ([change["before"]], [change["after"]]):
                raise _changed_since(change["label"])
            values[rows, key][field] = change["after"]
    for (rows, key), fields in values.items():
        row = next(iter(getattr(round, rows).filter(key=key).values()), {}) | fields
        if row.get("upper") is not None and row.get("lower", 0) > row["upper"]:
            raise _changed_since(row.get("name") or key)
    return values


def _changed_since(what: str) -> ValidationError:
    return ValidationError(_("%(rule)s has changed since this run. Start a new run.") % {"rule": what})


def _in_words(change: Change) -> str:
    before, after = ("–" if value is None else value for value in (change["before"], change["after"]))
    return change["label"] if before == after else f"{change['label']}: {before} → {after}"
