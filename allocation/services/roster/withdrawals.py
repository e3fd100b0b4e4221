"""Students and projects that leave a round, and come back. Nothing of theirs is deleted, and no run changes."""

from datetime import datetime

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, gettext_noop

from accounts.models import User
from allocation.models import Contact, Phase, Project, Student
from allocation.permissions import is_coordinator, student_may_withdraw, students_may_rank
from allocation.services.base.audit import locks, record_change
from allocation.services.mail import letters

WITHDRAW_FIRST = gettext_lazy("Students have chosen this project. Withdraw it first, so that they are told.")


@locks("student.round")
def withdraw_student(*, actor: User, student: Student) -> None:
    round = student.round
    student.refresh_from_db(fields=["withdrawn_at", "invited_at", "submitted_at"])
    if student.withdrawn_at:
        raise ValidationError(_("%(student)s is already withdrawn.") % {"student": student})
    by_coordinator = is_coordinator(actor, round)
    if not (by_coordinator or (actor == student.user and student_may_withdraw(student))):
        raise ValidationError(_("Only a coordinator can withdraw you now."))
    student.withdrawn_at = timezone.now()
    student.save(update_fields=["withdrawn_at"])
    record_change(round, actor, gettext_noop("Withdrew a student"), student)
    if student.invited_at or student.submitted_at or round.phase == Phase.PUBLISHED or not by_coordinator:
        letters.send("student-withdrawn", student, sender=actor if by_coordinator else None)


@locks("student.round")
def reinstate_student(*, actor: User, student: Student) -> None:
    if not student.round.students.withdrawn().filter(pk=student.pk).update(withdrawn_at=None):
        raise ValidationError(_("%(student)s is not withdrawn.") % {"student": student})
    student.withdrawn_at = None
    record_change(student.round, actor, gettext_noop("Brought back a student"), student)


def affected_by(project: Project) -> QuerySet[Student]:
    """The students who have it on their list."""
    return Student.objects.active().filter(pk__in=project.choices.values("student"), leftover=False)


def needs_withdrawing_first(project: Project) -> bool:
    """Removing it would take it off lists that students submitted, and tell none of them."""
    return not project.withdrawn_at and affected_by(project).exclude(submitted_at=None).exists()


@locks("project.round")
def withdraw_project(*, actor: User, project: Project, until: datetime | None = None) -> None:
    """Asks those who listed it to look at their lists again, and gives them until `until` to do so.

    Nobody is asked who cannot answer: not once ranking has closed, without `until`, and never after publication.
    """
    round, now = project.round, timezone.now()
    project.refresh_from_db(fields=["withdrawn_at"])
    if project.withdrawn_at:
        raise ValidationError(_("%(project)s is already withdrawn.") % {"project": project})
    if until and round.phase == Phase.PUBLISHED:
        raise ValidationError({"until": _("The allocation is published, so ranking cannot be extended.")})
    if until and until <= now:
        raise ValidationError({"until": _("This time has passed. Choose a later one.")})
    project.withdrawn_at = now
    project.save(update_fields=["withdrawn_at"])
    record_change(round, actor, gettext_noop("Withdrew a project"), project)
    asked = affected_by(project)
    if until:
        asked.exclude(extended_until__gt=until).update(extended_until=until)
    if not students_may_rank(round):
        asked = (
            asked.none()
            if round.current_phase in (Phase.SETUP, Phase.PUBLISHED)
            else asked.filter(extended_until__gt=now)
        )
    asked.update(asked_again_at=now)
    letters.send_to_all("student-ask-again", round, asked, sender=actor, project=str(project))
    if project.company_id:
        contacts = Contact.objects.filter(company=project.company_id).exclude(invited_at=None)
        letters.send_to_all("company-withdrawn", round, contacts, sender=actor, project=str(project))


@locks("project.round")
def reinstate_project(*, actor: User, project: Project) -> None:
    """It returns to its place on every list that has not been submitted again since."""
    round = project.round
    project.refresh_from_db(fields=["withdrawn_at"])
    if not project.withdrawn_at:
        raise ValidationError(_("%(project)s is not withdrawn.") % {"project": project})
    project.withdrawn_at = None
    project.save(update_fields=["withdrawn_at"])
    affected_by(project).exclude(choices__project__withdrawn_at__isnull=False).update(asked_again_at=None)
    record_change(round, actor, gettext_noop("Brought back a project"), project)
