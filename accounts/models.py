import hashlib
from typing import ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


def canonical_email(email: str) -> str:
    return email.strip().lower()


def digest_of(secret: str) -> str:
    """A fast hash is enough for the random bits of a link or a token."""
    return hashlib.sha256(secret.encode()).hexdigest()


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email=canonical_email(username or ""))


class User(AbstractBaseUser):
    """A person. What they may do in a round is the round's business."""

    email = models.EmailField(_("email address"), unique=True)
    name = models.CharField(_("name"), max_length=200, blank=True)
    # A value that starts with "!" is Django's mark for "no password".
    password = models.CharField(_("password"), max_length=128, default="!")
    is_coordinator = models.BooleanField(_("may create rounds"), default=False)
    is_active = models.BooleanField(_("may sign in"), default=True)
    created_at = models.DateTimeField(default=timezone.now)

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = "email"

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(email=Lower("email")), name="email_in_lower_case")]

    def __str__(self) -> str:
        return self.name or self.email


class Invitation(models.Model):
    """One coordinator made another. The inviter is shown what they typed, and nothing of the account."""

    by = models.ForeignKey(User, on_delete=models.CASCADE, related_name="invitations_sent")
    user = models.ForeignKey(User, on_delete=models.CASCADE, related_name="invitations_received")
    name = models.CharField(max_length=200, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(name="invitation_once", fields=["by", "user"])]

    def __str__(self) -> str:
        return self.name or self.user.email


class SignInLink(models.Model):
    """Only the digest of the link's token is stored. A spent link stays, so that its holder can ask for a new one."""

    user = models.ForeignKey(User, on_delete=models.CASCADE, related_name="sign_in_links")
    digest = models.CharField(max_length=64, unique=True)
    next_url = models.TextField(blank=True)
    expires_at = models.DateTimeField(db_index=True)
    used_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return f"Sign-in link {self.pk}"

    @property
    def is_usable(self) -> bool:
        return self.used_at is None and timezone.now() < self.expires_at


class ApiToken(models.Model):
    """Only the token's digest and its last characters are stored."""

    user = models.ForeignKey(User, on_delete=models.CASCADE, related_name="api_tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    ending = models.CharField(max_length=4)
    created_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField()
    used_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return self.name

    @property
    def has_expired(self) -> bool:
        return self.expires_at <= timezone.now()


class Allowance(models.Model):
    """How often one address has tried one way of signing in, since its window began."""

    key = models.CharField(max_length=64, primary_key=True)
    began_at = models.DateTimeField(default=timezone.now)
    used = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return self.key
