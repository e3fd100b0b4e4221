"""Links that sign a person in: hashed, expiring, and good for one use."""

import secrets
from collections.abc import Sequence
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.models import SignInLink, User, canonical_email, digest_of
from outbox.services import queue_mail

REQUESTED_LIFETIME = timedelta(minutes=60)
KEEP_SPENT_LINKS = timedelta(days=365)


def create_link(*, user: User, next_url: str, lifetime: timedelta) -> str:
    return create_links(targets=[(user, next_url)], lifetime=lifetime)[0]


def create_links(*, targets: Sequence[tuple[User, str]], lifetime: timedelta) -> list[str]:
    """A link for each person, to the page that goes with them."""
    tokens, expires_at = [secrets.token_urlsafe(24) for _target in targets], timezone.now() + lifetime
    SignInLink.objects.bulk_create(
        SignInLink(user=user, digest=digest_of(token), next_url=next_url, expires_at=expires_at)
        for (user, next_url), token in zip(targets, tokens, strict=True)
    )
    return [f"{settings.SITE_URL}{reverse('accounts:link', args=[token])}" for token in tokens]


@transaction.atomic
def mail_link(*, email: str, next_url: str) -> None:
    """Mail a link if the address has an account. The caller does not learn whether it has."""
    user = User.objects.filter(email=canonical_email(email), is_active=True).first()
    if user is None:
        return
    context = {
        "url": create_link(user=user, next_url=next_url, lifetime=REQUESTED_LIFETIME),
        "minutes": REQUESTED_LIFETIME // timedelta(minutes=1),
    }
    body = render_to_string("accounts/mail/sign_in.txt", context)
    queue_mail(to=user.email, subject=_("Your sign-in link for Matchround"), body=body, urgent=True)


def find_link(token: str) -> SignInLink | None:
    return SignInLink.objects.select_related("user").filter(digest=digest_of(token), user__is_active=True).first()


def use_link(*, link: SignInLink) -> bool:
    """True for exactly one caller, and only in time."""
    now = timezone.now()
    return bool(SignInLink.objects.filter(pk=link.pk, used_at=None, expires_at__gt=now).update(used_at=now))


def forget_old_links() -> None:
    SignInLink.objects.filter(expires_at__lt=timezone.now() - KEEP_SPENT_LINKS).delete()
