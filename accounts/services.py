"""What other apps ask of accounts, and every change to a person."""

from collections.abc import Iterable
from datetime import timedelta

from django.db import transaction
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from accounts.links import create_link
from accounts.models import User, canonical_email
from outbox.services import queue_mail

INVITATION_LIFETIME = timedelta(days=14)


def find_or_create_user(*, email: str, name: str = "") -> User:
    """The name is used only for a new person: one round cannot rename another round's people."""
    user, _created = User.objects.get_or_create(email=canonical_email(email), defaults={"name": name})
    return user


def find_or_create_users(*, emails: Iterable[str]) -> dict[str, User]:
    """The person for each address as it was given, in a few queries."""
    canonical = {email: canonical_email(email) for email in emails}
    addresses = sorted(set(canonical.values()))
    User.objects.bulk_create([User(email=address) for address in addresses], ignore_conflicts=True)
    users = User.objects.in_bulk(addresses, field_name="email")
    return {email: users[address] for email, address in canonical.items()}


def invitation_url(*, user: User, next_url: str = "") -> str:
    """A full URL that signs this person in once and leads to `next_url`. Show it to nobody else."""
    return create_link(user=user, next_url=next_url, lifetime=INVITATION_LIFETIME)


@transaction.atomic
def make_coordinator(*, email: str, name: str = "") -> User:
    user = find_or_create_user(email=email)
    user.is_coordinator = True
    user.name = user.name or name
    user.save(update_fields=["is_coordinator", "name"])
    return user


@transaction.atomic
def invite_coordinator(*, by: User, email: str, name: str = "") -> User:
    """The name is used only for a new person: one department cannot name another's people."""
    user = make_coordinator(email=find_or_create_user(email=email, name=name).email)
    by.invitations_sent.update_or_create(user=user, defaults={"name": name})
    context = {"by": by, "url": invitation_url(user=user), "days": INVITATION_LIFETIME.days}
    queue_mail(
        to=user.email,
        subject=_("You are invited to coordinate rounds in Matchround"),
        body=render_to_string("accounts/mail/coordinator_invitation.txt", context),
        reply_to=by.email,
    )
    return user


def rename_user(*, user: User, name: str) -> None:
    user.name = name
    user.save(update_fields=["name"])


def set_password(*, user: User, password: str) -> None:
    """This also ends the person's other sessions."""
    user.set_password(password)
    user.save(update_fields=["password"])
