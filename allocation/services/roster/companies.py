from collections.abc import Mapping

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from accounts.services import find_or_create_users
from allocation.models import Company, Round
from allocation.services.base.audit import lock, record


@transaction.atomic
def save_company(
    *,
    actor: User,
    round: Round,
    company: Company | None = None,
    name: str = "",
    contacts: Mapping[str, str] | None = None,
) -> Company:
    """Adds a company, or changes what is given of `company`. `contacts`, names by address, replace the earlier ones."""
    lock(round)
    company = company or Company(round=round)
    if name:
        if round.companies.filter(name__iexact=name).exclude(pk=company.pk).exists():
            raise ValidationError({"name": _("Another company has this name.")})
        company.name = name
        company.save(update_fields=["name"] if company.pk else None)
    if contacts is not None:
        users = find_or_create_users(emails=contacts)
        company.contacts.exclude(user__in=users.values()).delete()
        for email, contact_name in contacts.items():
            company.contacts.update_or_create(user=users[email], defaults={"name": contact_name})
    record(round, actor, gettext_noop("Saved a company"), company)
    return company


@transaction.atomic
def remove_company(*, actor: User, company: Company) -> None:
    """Its projects stay, without a company."""
    lock(company.round)
    record(company.round, actor, gettext_noop("Removed a company"), company)
    company.delete()
