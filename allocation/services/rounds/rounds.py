from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation.models import Phase, Round
from allocation.models.rounds import CompanyPhase
from allocation.permissions import companies_may_rank, rules_are_locked
from allocation.services.base.audit import lock, record, record_change
from allocation.services.mail import letters
from allocation.services.rounds.phases import enter, fit_times, follow_clock
from outbox.models import Mail
from solverworker.models import Job

LOCKING_RULES = ("min_choices", "max_choices", "allow_ties", "uses_marks")
"""The settings that give an answer its meaning."""


@transaction.atomic
def create_round(
    *,
    actor: User,
    name: str,
    introduction: str = "",
    min_choices: int = 1,
    max_choices: int = 5,
    allow_ties: bool = False,
    uses_marks: bool = False,
    company_phase: str = CompanyPhase.AFTER,
    help_contact: str = "",
) -> Round:
    _check_list_length(min_choices, max_choices)
    round = Round.objects.create(
        name=name,
        introduction=introduction,
        min_choices=min_choices,
        max_choices=max_choices,
        allow_ties=allow_ties,
        uses_marks=uses_marks,
        company_phase=company_phase,
        help_contact=help_contact,
    )
    round.coordinators.create(user=actor)
    record(round, actor, gettext_noop("Created the round"), name)
    return round


@transaction.atomic
def update_round(
    *,
    actor: User,
    round: Round,
    name: str,
    introduction: str,
    min_choices: int,
    max_choices: int,
    allow_ties: bool,
    uses_marks: bool,
    company_phase: str = CompanyPhase.AFTER,
    help_contact: str = "",
) -> None:
    lock(round)
    follow_clock(round)
    _check_list_length(min_choices, max_choices)
    rules = dict(zip(LOCKING_RULES, (min_choices, max_choices, allow_ties, uses_marks), strict=True))
    changed = {name for name, value in rules.items() if value != getattr(round, name)}
    if changed and rules_are_locked(round):
        raise ValidationError(dict.fromkeys(changed, _("This is locked, because answers have come in under it.")))
    if round.phase == Phase.COMPANIES and (uses_marks or company_phase == CompanyPhase.NONE):
        field = "uses_marks" if uses_marks else "company_phase"
        raise ValidationError({field: _("Companies are ranking now. Move to another phase first.")})
    if "uses_marks" in changed:
        round.projects.update(uses_marks=uses_marks)
    needs_new_check = changed & {"uses_marks", "min_choices"} or company_phase != round.company_phase
    were_ranking = companies_may_rank(round)
    round.name, round.introduction, round.help_contact = name, introduction, help_contact
    round.min_choices, round.max_choices, round.allow_ties = min_choices, max_choices, allow_ties
    round.uses_marks, round.company_phase = uses_marks, company_phase
    round.save()
    (record_change if needs_new_check else record)(round, actor, gettext_noop("Changed the settings"))
    if companies_may_rank(round) and not were_ranking:
        letters.ask_companies_to_rank(actor, round)


def _check_list_length(fewest: int, most: int) -> None:
    if fewest > most:
        message = _("The fewest, %(fewest)d, is above the most, %(most)d.") % {"fewest": fewest, "most": most}
        raise ValidationError({"min_choices": message})


@transaction.atomic
def move_to_phase(*, actor: User, round: Round, phase: str, seen: str = "") -> None:
    """Forwards or back. Only publishing and withdrawing lead into and out of the last phase.

    `seen` is the phase that the coordinator saw, so that a late click cannot reopen what the clock has closed.
    """
    lock(round)
    follow_clock(round)
    if round.phase == Phase.PUBLISHED:
        raise ValidationError(_("Withdraw the published allocation first."))
    if seen and seen != round.phase:
        raise ValidationError(_("The round has moved on since you loaded the page, so nothing was changed."))
    if phase == Phase.PUBLISHED or phase not in round.phases:
        raise ValidationError(_("The round cannot be moved to that phase."))
    if phase != Phase.SETUP:
        check_not_empty(round)
    if phase != round.phase:
        fit_times(round, Phase(phase))
        enter(round, Phase(phase), actor)


def check_not_empty(round: Round) -> None:
    if not (round.projects.offered().exists() and round.students.active().exists()):
        raise ValidationError(_("Add projects and students first."))


@transaction.atomic
def declare_policies(
    *, actor: User, round: Round, silent_students: str, silent_companies: str, withdrawals: str, late_entries: str
) -> None:
    """What happens when someone does not answer, leaves or comes late."""
    lock(round)
    declared = {
        "silent_students": silent_students,
        "silent_companies": silent_companies,
        "withdrawals": withdrawals,
        "late_entries": late_entries,
    }
    if changes := {name: value for name, value in declared.items() if value != getattr(round, name)}:
        for name, value in changes.items():
            setattr(round, name, value)
        round.clean_fields(exclude={field.name for field in Round._meta.fields} - changes.keys())
        round.save(update_fields=list(changes))
        log = record if changes.keys() == {"withdrawals"} else record_change
        subject = ", ".join(f"{name.replace('_', ' ')}: {value}" for name, value in changes.items())
        log(round, actor, gettext_noop("Declared what happens"), subject)


@transaction.atomic
def delete_round(*, round: Round) -> None:
    """Everything goes, the runs, the mail and the audit log too."""
    lock(round)
    if round.phase == Phase.PUBLISHED:
        raise ValidationError(_("Withdraw the published allocation first."))
    jobs = list(round.runs.values_list("job", flat=True))
    round.letters.all().delete()
    Mail.objects.filter(topic=round.mail_topic).delete()
    round.delete()
    Job.objects.filter(pk__in=jobs).delete()
