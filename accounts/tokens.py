"""Tokens for the API: hashed, expiring and revocable. A token may do whatever its person may."""

import secrets
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.models import ApiToken, User, digest_of

# Lets a secret scanner, or a person, tell what a stray token is.
PREFIX = "mr_"
DEFAULT_DAYS = 90
MOST_DAYS = 366
MOST_TOKENS = 100
KEEP_EXPIRED = timedelta(days=30)
# A client that polls must not cause a write with each request.
USE_NOTED_EVERY = timedelta(minutes=10)


@transaction.atomic
def create_token(*, user: User, name: str, days: int = DEFAULT_DAYS) -> str:
    """The token itself, which is stored nowhere."""
    if not 1 <= days <= MOST_DAYS:
        raise ValidationError({"days": _("A token lasts from 1 to %d days.") % MOST_DAYS})
    if not user.is_active:
        raise ValidationError(_("%s may not sign in.") % user.email)
    now = timezone.now()
    if user.api_tokens.filter(expires_at__gt=now).count() >= MOST_TOKENS:
        raise ValidationError(_("Nobody can have more than %d tokens. Revoke one first.") % MOST_TOKENS)
    secret = PREFIX + secrets.token_hex(32)
    user.api_tokens.create(
        name=name, digest=digest_of(secret), ending=secret[-4:], expires_at=now + timedelta(days=days)
    )
    return secret


def use_token(secret: str) -> ApiToken | None:
    """The token, if it is known, has not expired, and its person may sign in."""
    now = timezone.now()
    valid = ApiToken.objects.filter(digest=digest_of(secret), expires_at__gt=now, user__is_active=True)
    token = valid.select_related("user").first()
    if token and (token.used_at is None or token.used_at < now - USE_NOTED_EVERY):
        ApiToken.objects.filter(pk=token.pk).update(used_at=now)
    return token


def revoke_token(*, token: ApiToken) -> None:
    token.delete()


def forget_expired_tokens() -> None:
    ApiToken.objects.filter(expires_at__lt=timezone.now() - KEEP_EXPIRED).delete()
