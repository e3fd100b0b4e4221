from collections.abc import Sequence
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from accounts.services import find_or_create_user, find_or_create_users
from allocation.models import Label, Round, Student
from allocation.rule_kinds.labels import LabelRegister
from allocation.rule_kinds.table import RULE_KINDS
from allocation.services.base.audit import lock, record, record_change
from allocation.services.base.bulk import insert_rows
from allocation.services.roster.late_entries import admit_late
from allocation.tickets import mention
from matchround.market import Score

_DETAILS = ("user", "name", "type", "tags", "score")


class Enrolment(NamedTuple):
    key: str
    email: str = ""
    name: str = ""
    type: str = ""
    tags: Sequence[str] = ()
    score: Score | None = None


class Enrolled(NamedTuple):
    added: int
    changed: int


@transaction.atomic
def enrol_students(*, actor: User, round: Round, enrolments: Sequence[Enrolment]) -> Enrolled:
    """Adds students. One who is known by address or id is updated, and keeps whatever the enrolment leaves blank."""
    lock(round)
    users = find_or_create_users(emails=[enrolment.email for enrolment in enrolments if enrolment.email])
    labels = LabelRegister(round)
    by_key = {student.key: student for student in round.students.all()}
    by_user = {student.user_id: student for student in by_key.values() if student.user_id}
    added, changed, seen = [], [], set()
    for enrolment in enrolments:
        user = users.get(enrolment.email)
        student = (user and by_user.get(user.pk)) or by_key.get(enrolment.key)
        if student is None:
            student = by_key[enrolment.key] = Student(round=round, key=enrolment.key)
            added.append(student)
        if student.key in seen:
            raise ValidationError(_("%(student)s is listed twice.") % {"student": enrolment.email or enrolment.key})
        seen.add(student.key)
        before = _details(student)
        if user and student.user_id != user.pk:
            student.user, student.invited_at, by_user[user.pk] = user, None, student
        student.name = enrolment.name or student.name
        student.type = labels.spell(Label.Kind.TYPE, enrolment.type) or student.type
        student.tags = _spell_tags(labels, enrolment.tags) or student.tags
        student.score = student.score if enrolment.score is None else enrolment.score
        if student.pk and _details(student) != before:
            changed.append(student)
    rows = ((round.pk, student.key, student.ticket, *_details(student)) for student in added)
    newcomers = round.students.filter(pk__gt=round.students.aggregate(last=Max("pk", default=0))["last"])
    insert_rows(Student, ("round", "key", "ticket", *_DETAILS), rows)
    if added:
        admit_late(round, newcomers, actor)
    Student.objects.bulk_update(changed, [*_DETAILS, "invited_at"], batch_size=200)
    if added or changed:
        record_change(round, actor, gettext_noop("Enrolled students"), len(added) + len(changed))
    return Enrolled(len(added), len(changed))


def _details(student: Student) -> tuple[object, ...]:
    return student.user_id, student.name, student.type, student.tags, student.score


def _spell_tags(labels: LabelRegister, tags: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(labels.spell(Label.Kind.TAG, tag) for tag in tags))


@transaction.atomic
def update_student(
    *, actor: User, student: Student, name: str, email: str, type: str, tags: Sequence[str], score: Score | None
) -> None:
    round = student.round
    lock(round)
    student.refresh_from_db()
    user = find_or_create_user(email=email) if email else None
    if user and round.students.filter(user=user).exclude(pk=student.pk).exists():
        raise ValidationError({"email": _("Another student of this round has this address.")})
    if user != student.user:
        student.user, student.invited_at = user, None
    labels = LabelRegister(round)
    before = student.type, student.tags, student.score
    student.type, student.tags = labels.spell(Label.Kind.TYPE, type), _spell_tags(labels, tags)
    student.name, student.score = name, score
    student.save()
    log = record if before == (student.type, student.tags, student.score) else record_change
    log(round, actor, gettext_noop("Changed a student"), mention(student.ticket))


@transaction.atomic
def remove_student(*, actor: User | None, student: Student) -> None:
    """Their list, scores and rules go with them. Runs keep the ticket."""
    lock(student.round)
    record_change(student.round, actor, gettext_noop("Removed a student"), mention(student.ticket))
    for kind in RULE_KINDS.values():
        kind.forget(student)
    student.delete()
