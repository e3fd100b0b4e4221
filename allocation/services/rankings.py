"""The students' own lists."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop, ngettext

from accounts.models import User
from allocation.models import Choice, Project, Student
from allocation.permissions import students_may_rank
from allocation.services.audit import lock, record_change
from allocation.tickets import mention


def list_of(student: Student) -> list[list[Project]]:
    """Best first. Each inner list is one rank: a project, or a tie. A leftover student has no list."""
    choices = () if student.leftover else student.choices.select_related("project").order_by("rank", "pk")
    return [[choice.project for choice in tie] for _rank, tie in groupby(choices, lambda choice: choice.rank)]


@transaction.atomic
def submit_list(*, actor: User, student: Student, ranking: Sequence[Sequence[Project]]) -> None:
    """Replaces the student's whole list."""
    round = student.round
    lock(round)
    if not students_may_rank(round):
        raise ValidationError(_("Ranking is closed, so this list was not saved."))
    student.refresh_from_db(fields=["at_least"])
    if faults := _faults(student, ranking):
        raise ValidationError(faults)
    student.choices.all().delete()
    Choice.objects.bulk_create(
        Choice(student=student, project=project, rank=rank) for rank, tie in enumerate(ranking, 1) for project in tie
    )
    student.submitted_at, student.leftover = timezone.now(), False
    student.save(update_fields=["submitted_at", "leftover"])
    record_change(round, actor, gettext_noop("Submitted a list"), mention(student.ticket))


def _faults(student: Student, ranking: Sequence[Sequence[Project]]) -> list[str]:
    round = student.round
    listed = Counter(project for tie in ranking for project in tie)
    faults = [_("%(project)s is on your list twice.") % {"project": p} for p, times in listed.items() if times > 1]
    fewest = min(round.min_choices, round.projects.count())
    if len(listed) < fewest:
        faults.append(ngettext("Choose at least %d project.", "Choose at least %d projects.", fewest) % fewest)
    if len(listed) > (most := round.max_choices):
        faults.append(ngettext("Choose at most %d project.", "Choose at most %d projects.", most) % most)
    if not round.allow_ties and any(len(tie) > 1 for tie in ranking):
        faults.append(_("This round does not allow ties."))
    if any(project.round_id != round.pk for project in listed):
        faults.append(_("Choose only projects of this round."))
    if student.at_least and student.at_least not in listed:
        promise = _("Keep %(project)s on your list: you were promised it or one that you like better.")
        faults.append(promise % {"project": student.at_least})
    return faults
