from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

from django.core.exceptions import ValidationError
from django.db.models import Max
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from accounts.services import find_or_create_user, find_or_create_users
from allocation.models import Label, Round, Student
from allocation.roster_fields.declaration import BLANK
from allocation.roster_fields.students import STUDENT_FIELDS
from allocation.rule_kinds.labels import LabelRegister
from allocation.rule_kinds.table import RULE_KINDS
from allocation.services.base.audit import locks, record, record_change
from allocation.services.base.bulk import insert_rows
from allocation.services.roster.invitations import admit_late
from matchround.files import Person


class Enrolment:
    """A student's key and address, with any of `STUDENT_FIELDS`. What is blank counts as not given."""

    def __init__(self, key: str, email: str = "", name: str = "", type: str = "", **values: Any) -> None:
        self.key, self.email = key, email
        given = {"name": name, "type": type, **values}
        self.values = {field: value for field, value in given.items() if value not in BLANK}

    @classmethod
    def of(cls, person: Person) -> Self:
        return cls(person.id, person.email, **STUDENT_FIELDS.from_market(person), **STUDENT_FIELDS.from_cells(person))


class Enrolled(NamedTuple):
    added: int
    changed: int


@locks("round")
def enrol_students(*, actor: User, round: Round, enrolments: Sequence[Enrolment]) -> Enrolled:
    """Adds students. One who is known by address or id is updated, and keeps whatever the enrolment leaves blank."""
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
        before = _stored(student)
        if user and student.user_id != user.pk:
            student.user, student.invited_at, by_user[user.pk] = user, None, student
        _assign(student, enrolment.values, labels)
        if student.pk and _stored(student) != before:
            changed.append(student)
    rows = ((round.pk, student.key, student.ticket, *_stored(student)) for student in added)
    newcomers = round.students.filter(pk__gt=round.students.aggregate(last=Max("pk", default=0))["last"])
    insert_rows(Student, ("round", "key", "ticket", "user", *STUDENT_FIELDS.names), rows)
    if added:
        admit_late(round, newcomers, actor)
    Student.objects.bulk_update(changed, ["user", "invited_at", *STUDENT_FIELDS.names], batch_size=200)
    if added or changed:
        record_change(round, actor, gettext_noop("Enrolled students"), len(added) + len(changed))
    return Enrolled(len(added), len(changed))


def _stored(student: Student) -> tuple[object, ...]:
    return student.user_id, *STUDENT_FIELDS.values_of(student).values()


def _assign(student: Student, values: Mapping[str, Any], labels: LabelRegister) -> None:
    STUDENT_FIELDS.assign(student, values)
    if "type" in values:
        student.type = labels.spell(Label.Kind.TYPE, student.type)
    if "tags" in values:
        student.tags = list(dict.fromkeys(labels.spell(Label.Kind.TAG, tag) for tag in student.tags))


@locks("student.round")
def update_student(*, actor: User, student: Student, email: str | None = None, **values: Any) -> None:
    """`values` are of `STUDENT_FIELDS`. What is not given stays, and what is given blank is cleared."""
    round = student.round
    student.refresh_from_db()
    if email is not None:
        user = find_or_create_user(email=email) if email else None
        if user and round.students.filter(user=user).exclude(pk=student.pk).exists():
            raise ValidationError({"email": _("Another student of this round has this address.")})
        if user != student.user:
            student.user, student.invited_at = user, None
    # A run knows no names, so a new one leaves it fresh.
    before = {name: getattr(student, name) for name in STUDENT_FIELDS.in_market if name != "name"}
    _assign(student, values, LabelRegister(round))
    student.save()
    log = record if before.items() <= STUDENT_FIELDS.values_of(student).items() else record_change
    log(round, actor, gettext_noop("Changed a student"), student)


@locks("student.round")
def remove_student(*, actor: User | None, student: Student) -> None:
    """Their list, scores and rules go with them. Runs keep the ticket."""
    record_change(student.round, actor, gettext_noop("Removed a student"), student)
    for kind in RULE_KINDS.values():
        kind.forget(student)
    student.delete()
