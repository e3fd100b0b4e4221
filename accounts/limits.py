"""Limits on tries. Those on signing in count by email address, since a whole campus may share one network address.

Addresses without an account count in the same way, so that a limit reveals nothing.
"""

from dataclasses import dataclass
from datetime import timedelta

from django.db import transaction
from django.db.models import F
from django.utils import timezone
from django.utils.crypto import salted_hmac

from accounts.models import Allowance, canonical_email

WINDOW = timedelta(minutes=15)


@dataclass(frozen=True)
class Limit:
    name: str
    tries: int

    @transaction.atomic
    def admits(self, who: str) -> bool:
        """Count one try, unless `who` has none left."""
        key = self._key(who)
        Allowance.objects.filter(key=key, began_at__lt=timezone.now() - WINDOW).delete()
        Allowance.objects.bulk_create([Allowance(key=key)], ignore_conflicts=True)
        return bool(Allowance.objects.filter(key=key, used__lt=self.tries).update(used=F("used") + 1))

    def reset(self, who: str) -> None:
        Allowance.objects.filter(key=self._key(who)).delete()

    def _key(self, who: str) -> str:
        return salted_hmac(f"accounts.limits.{self.name}", canonical_email(who), algorithm="sha256").hexdigest()


LINKS = Limit("links", tries=5)
PASSWORDS = Limit("passwords", tries=10)
TEST_MAILS = Limit("test-mails", tries=5)


def forget_old_allowances() -> None:
    Allowance.objects.filter(began_at__lt=timezone.now() - WINDOW).delete()
