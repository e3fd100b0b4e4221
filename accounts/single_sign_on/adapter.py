"""allauth calls this once a provider's answer has passed the protocol's checks, or has failed them."""

import logging
from typing import Any, NoReturn

from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialLogin
from django.contrib import auth
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from accounts.models import User, canonical_email
from accounts.views.sign_in import go_on

logger = logging.getLogger(__name__)


class Adapter(DefaultSocialAccountAdapter):  # type: ignore[misc]
    def pre_social_login(self, request: HttpRequest, sociallogin: SocialLogin) -> NoReturn:
        """Always answers, so that allauth never goes on to sign anyone up or to connect an account."""
        next_url = sociallogin.state.get("next", "")
        email = _vouched_address(sociallogin)
        if email is None:
            raise ImmediateHttpResponse(refusal(request, "unverified", next=next_url))
        user = User.objects.filter(email=email, is_active=True).first()
        if user is None:
            # Only the address's owner gets to see this.
            raise ImmediateHttpResponse(refusal(request, "unknown", email=email, next=next_url))
        auth.login(request, user)
        raise ImmediateHttpResponse(go_on(next_url))

    def on_authentication_error(self, request: HttpRequest, provider: Any, **details: Any) -> NoReturn:
        logger.warning("A sign-in through %s did not succeed.", provider.id, exc_info=details.get("exception"))
        raise ImmediateHttpResponse(refusal(request, "failed"))


def refusal(request: HttpRequest, reason: str, *, status: int = 403, **context: str) -> HttpResponse:
    return render(request, "accounts/single_sign_on_refused.html", {"reason": reason, **context}, status=status)


def _vouched_address(login: SocialLogin) -> str | None:
    """The provider must call it verified, or be trusted for its domain and not call it unverified."""
    if not login.email_addresses:
        return None
    address = login.email_addresses[0]
    email, domains = canonical_email(address.email), login.provider.app.settings["domains"]
    if domains and email.rpartition("@")[2] not in domains:
        return None
    answers = [login.account.extra_data.get(part) or {} for part in ("userinfo", "id_token")]
    claims = [answer["email_verified"] for answer in answers if "email_verified" in answer]
    if any(str(claim).lower() != "true" for claim in claims):
        return None
    return email if address.verified or domains else None
