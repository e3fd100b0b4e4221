"""The link that `serve` prints while an installation has no coordinator."""

from datetime import timedelta

from django.conf import settings
from django.core import signing
from django.urls import reverse

from accounts.models import User

LIFETIME = timedelta(days=7)
_SALT = "accounts.first_coordinator"


def is_needed() -> bool:
    return not User.objects.filter(is_coordinator=True, is_active=True).exists()


def url() -> str:
    token = signing.TimestampSigner(salt=_SALT).sign("first")
    return f"{settings.SITE_URL}{reverse('accounts:first-coordinator', args=[token])}"


def accepts(token: str) -> bool:
    try:
        signing.TimestampSigner(salt=_SALT).unsign(token, max_age=LIFETIME)
    except signing.BadSignature:
        return False
    return is_needed()
