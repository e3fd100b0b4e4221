"""Who asks, and how often they may. Sessions do not count here, so there is no request for another site to forge."""

from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request
from rest_framework.throttling import UserRateThrottle

from accounts.models import ApiToken, User
from accounts.tokens import use_token


class BearerToken(BaseAuthentication):
    def authenticate(self, request: Any) -> tuple[User, ApiToken]:
        scheme, _space, secret = request.headers.get("Authorization", "").strip().partition(" ")
        if scheme.lower() != "bearer":
            raise AuthenticationFailed(_("Send a token, in the header “Authorization: Bearer TOKEN”."))
        if (token := use_token(secret.strip())) is None:
            raise AuthenticationFailed(_("This token is unknown, has expired or was revoked."))
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class PerPerson(UserRateThrottle):
    """It counts in each web process's memory: a count in the database would turn every poll into a write."""

    def get_rate(self) -> str:
        return f"{settings.API_REQUESTS_PER_MINUTE}/minute"
