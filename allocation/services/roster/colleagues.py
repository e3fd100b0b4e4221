from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from accounts.services import find_or_create_user
from allocation.models import Company, Contact
from allocation.services.base.audit import lock, record
from allocation.services.mail import letters

MAX_CONTACTS = 20


@transaction.atomic
def invite_colleague(*, actor: User, company: Company, email: str, name: str = "") -> Contact:
    """A contact adds another, who can then do all that they can."""
    round = company.round
    lock(round)
    if company.contacts.count() >= MAX_CONTACTS:
        raise ValidationError(_("Only the coordinator can add more than %(most)d contacts.") % {"most": MAX_CONTACTS})
    user = find_or_create_user(email=email)
    if company.contacts.filter(user=user).exists():
        raise ValidationError({"email": _("They are a contact already.")})
    if round.students.filter(user=user).exists():
        raise ValidationError({"email": _("This person cannot be added here. Please write to the coordinator.")})
    contact = company.contacts.create(user=user, name=name, invited_at=timezone.now())
    letters.send("company-invitation", contact, sender=actor)
    record(round, actor, gettext_noop("Added a contact"), f"{user.email}, {company}")
    return contact
