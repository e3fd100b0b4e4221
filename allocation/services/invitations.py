from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation.models import Contact, Round, Student
from allocation.services import letters
from allocation.services.audit import lock, record


def uninvited_students(round: Round) -> QuerySet[Student]:
    return letters.students_with_address(round).filter(invited_at=None)


def uninvited_contacts(round: Round) -> QuerySet[Contact]:
    return letters.contacts_with_projects(round).filter(invited_at=None)


@transaction.atomic
def send_invitations(*, actor: User, round: Round) -> int:
    """Writes to every student and contact who has an address and has not been invited yet."""
    lock(round)
    students, contacts = list(uninvited_students(round)), list(uninvited_contacts(round))
    if not students and not contacts:
        raise ValidationError(_("Everyone who has an address has been invited."))
    for student in students:
        assert student.user is not None
        letters.invite_student(actor, round, student.user, student)
    for contact in contacts:
        letters.invite_contact(actor, round, contact)
    uninvited_students(round).update(invited_at=timezone.now())
    uninvited_contacts(round).update(invited_at=timezone.now())
    record(round, actor, gettext_noop("Sent invitations"), len(students) + len(contacts))
    return len(students) + len(contacts)
