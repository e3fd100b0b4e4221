from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from accounts.services import find_or_create_user
from allocation.models import Coordinator, Phase, Round
from allocation.services import letters
from allocation.services.audit import lock, record, record_change
from solverworker.models import Job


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
) -> Round:
    _check_list_length(min_choices, max_choices)
    round = Round.objects.create(
        name=name,
        introduction=introduction,
        min_choices=min_choices,
        max_choices=max_choices,
        allow_ties=allow_ties,
        uses_marks=uses_marks,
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
) -> None:
    lock(round)
    _check_list_length(min_choices, max_choices)
    if uses_marks and round.phase == Phase.COMPANIES:
        raise ValidationError({"uses_marks": _("Companies are ranking now. Move to another phase first.")})
    rescored = uses_marks != round.uses_marks
    if rescored:
        round.projects.update(uses_marks=uses_marks)
    round.name, round.introduction, round.uses_marks = name, introduction, uses_marks
    round.min_choices, round.max_choices, round.allow_ties = min_choices, max_choices, allow_ties
    round.save()
    (record_change if rescored else record)(round, actor, gettext_noop("Changed the settings"))


def _check_list_length(fewest: int, most: int) -> None:
    if fewest > most:
        message = _("The fewest, %(fewest)d, is above the most, %(most)d.") % {"fewest": fewest, "most": most}
        raise ValidationError({"min_choices": message})


@transaction.atomic
def move_to_phase(*, actor: User, round: Round, phase: str) -> None:
    """Forwards or back. Only publishing and withdrawing lead into and out of the last phase."""
    lock(round)
    if round.phase == Phase.PUBLISHED:
        raise ValidationError(_("Withdraw the published allocation first."))
    if phase == Phase.PUBLISHED or phase not in round.phases:
        raise ValidationError(_("The round cannot be moved to that phase."))
    if phase != Phase.SETUP and not (round.projects.exists() and round.students.exists()):
        raise ValidationError(_("Add projects and students first."))
    if phase != round.phase:
        opens = (round.phase, phase) == (Phase.SETUP, Phase.STUDENTS)
        round.phase = phase
        round.save(update_fields=["phase"])
        record(round, actor, gettext_noop("Moved the round to a phase"), Phase(phase).label)
        if opens:
            letters.ask_students_to_rank(actor, round)
        elif phase == Phase.COMPANIES:
            letters.ask_companies_to_rank(actor, round)


@transaction.atomic
def add_coordinator(*, actor: User, round: Round, email: str) -> None:
    lock(round)
    user = find_or_create_user(email=email)
    if round.coordinators.filter(user=user).exists():
        raise ValidationError({"email": _("They already coordinate this round.")})
    round.coordinators.create(user=user)
    letters.invite_coordinator(actor, round, user)
    record(round, actor, gettext_noop("Added a coordinator"), user.email)


@transaction.atomic
def remove_coordinator(*, actor: User, coordinator: Coordinator) -> None:
    round = coordinator.round
    lock(round)
    if not round.coordinators.exclude(pk=coordinator.pk).exists():
        raise ValidationError(_("A round needs at least one coordinator."))
    record(round, actor, gettext_noop("Removed a coordinator"), coordinator.user.email)
    coordinator.delete()


@transaction.atomic
def delete_round(*, round: Round) -> None:
    """Everything goes, the runs and the audit log too."""
    lock(round)
    if round.phase == Phase.PUBLISHED:
        raise ValidationError(_("Withdraw the published allocation first."))
    jobs = list(round.runs.values_list("job", flat=True))
    round.delete()
    Job.objects.filter(pk__in=jobs).delete()
