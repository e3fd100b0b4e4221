"""Reserves, bonuses, and the rules that a coordinator sets for single students."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation.models import Assessment, Bonus, Choice, Group, Pin, Project, Reserve, Round, Student
from allocation.services.base.audit import lock, record_change
from allocation.services.base.bulk import insert_rows
from allocation.tickets import mention
from matchround.market import Score

MAX_LEFTOVER_CHOICES = 500_000


@transaction.atomic
def set_reserve(*, actor: User, round: Round, project: Project, type: str, seats: int) -> None:
    lock(round)
    others = project.reserves.exclude(type=type).aggregate(seats=Sum("seats", default=0))["seats"]
    if others + seats > project.upper:
        message = _("That would reserve %(reserved)d seats, but %(project)s has %(upper)d.")
        raise ValidationError(
            {"seats": message % {"reserved": others + seats, "project": project, "upper": project.upper}}
        )
    reserve, _created = round.reserves.update_or_create(project=project, type=type, defaults={"seats": seats})
    record_change(round, actor, gettext_noop("Reserved seats"), reserve)


@transaction.atomic
def set_bonus(*, actor: User, round: Round, type: str, points: Score, project: Project | None = None) -> None:
    lock(round)
    round.bonuses.filter(project=project, type=type).delete()
    bonus = round.bonuses.create(project=project, type=type, points=points)
    record_change(round, actor, gettext_noop("Set bonus points"), bonus)


@transaction.atomic
def remove_priority(*, actor: User, rule: Reserve | Bonus) -> None:
    lock(rule.round)
    action = gettext_noop("Released seats") if isinstance(rule, Reserve) else gettext_noop("Removed bonus points")
    record_change(rule.round, actor, action, rule)
    rule.delete()


@transaction.atomic
def pin_student(*, actor: User, round: Round, student: Student, project: Project | None, reason: str = "") -> None:
    lock(round)
    round.pins.update_or_create(student=student, defaults={"project": project, "reason": reason, "author": actor})
    record_change(round, actor, gettext_noop("Fixed a place by hand"), mention(student.ticket))


@transaction.atomic
def unpin_student(*, actor: User, pin: Pin) -> None:
    lock(pin.round)
    record_change(pin.round, actor, gettext_noop("Freed a fixed place"), mention(pin.student.ticket))
    pin.delete()


@transaction.atomic
def set_promise(*, actor: User, round: Round, student: Student, project: Project | None) -> None:
    """Promises the student `project` or one that they rank no worse. None withdraws the promise."""
    lock(round)
    student.refresh_from_db()
    if project is not None and (student.leftover or not student.choices.filter(project=project).exists()):
        message = _("%(student)s has not ranked %(project)s.") % {"student": student, "project": project}
        raise ValidationError({"project": message})
    student.at_least = project
    student.save(update_fields=["at_least"])
    action = gettext_noop("Promised a place") if project else gettext_noop("Withdrew a promise")
    record_change(round, actor, action, mention(student.ticket))


@transaction.atomic
def set_refusal(*, actor: User, round: Round, student: Student, project: Project, refused: bool = True) -> None:
    lock(round)
    Assessment.objects.update_or_create(project=project, student=student, defaults={"refused": refused})
    action = gettext_noop("Ruled out a project") if refused else gettext_noop("Allowed a project again")
    record_change(round, actor, action, f"{mention(student.ticket)}, {project}")


@transaction.atomic
def add_group(*, actor: User, round: Round, kind: str, students: Sequence[Student], reason: str = "") -> Group:
    lock(round)
    if len(set(students)) < 2:
        raise ValidationError({"students": _("Name at least two different students.")})
    group = round.groups.create(kind=kind, reason=reason, author=actor)
    group.students.set(students)
    action = gettext_noop("Kept together") if kind == Group.Kind.TOGETHER else gettext_noop("Kept apart")
    record_change(round, actor, action, ", ".join(mention(student.ticket) for student in students))
    return group


@transaction.atomic
def remove_group(*, actor: User, group: Group) -> None:
    lock(group.round)
    tickets = group.students.values_list("ticket", flat=True)
    record_change(group.round, actor, gettext_noop("Removed a group"), ", ".join(map(mention, tickets)))
    group.delete()


@transaction.atomic
def allow_leftovers(*, actor: User, round: Round, student: Student | None, projects: Sequence[Project]) -> int:
    """Lets `student`, or everyone without a list, take a seat that is left in `projects` (none: in any project)."""
    lock(round)
    candidates = round.students.exclude(pk__in=Choice.objects.filter(student__leftover=False).values("student"))
    if student is not None:
        candidates = candidates.filter(pk=student.pk)
    students = list(candidates.values_list("pk", flat=True))
    places = [project.pk for project in projects] or list(round.projects.order_by("pk").values_list("pk", flat=True))
    if not students:
        cause = _("This student has a list of their own.") if student else _("Every student has a list.")
        raise ValidationError({"student": cause})
    if len(students) * len(places) > MAX_LEFTOVER_CHOICES:
        raise ValidationError({"projects": _("That is too many projects for so many students. Choose fewer.")})
    candidates.update(leftover=True, at_least=None)
    Choice.objects.filter(student__in=candidates).delete()
    insert_rows(Choice, ("student", "project", "rank"), ((s, p, 1) for s in students for p in places))
    subject = mention(student.ticket) if student else len(students)
    record_change(round, actor, gettext_noop("Offered leftover seats"), subject)
    return len(students)


@transaction.atomic
def withdraw_leftover(*, actor: User, student: Student) -> None:
    lock(student.round)
    if Student.objects.filter(pk=student.pk, leftover=True).update(leftover=False):
        student.choices.all().delete()
        record_change(student.round, actor, gettext_noop("Withdrew leftover seats"), mention(student.ticket))
