import re
from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import timezone

from accounts import tokens
from accounts.models import ApiToken
from accounts.services import find_or_create_user

PAGE = "/accounts/tokens/"


@pytest.fixture
def ana(db, client):
    user = find_or_create_user(email="ana@example.edu")
    client.force_login(user)
    return user


def test_a_token_is_shown_once_stored_as_a_digest_and_revoked(client, ana):
    made = client.post(PAGE, {"name": "<b>Nightly</b>", "days": 7})
    (secret,) = re.findall("mr_[0-9a-f]{64}", made.text)
    assert "no-store" in made["Cache-Control"]
    assert "&lt;b&gt;Nightly" in made.text
    assert secret not in client.get(PAGE).text + str(ApiToken.objects.values().get())
    token = tokens.use_token(secret)
    assert (token.user, (token.expires_at - timezone.now()).days) == (ana, 6)
    client.post(reverse("accounts:token-revoke", args=[token.pk]))
    assert tokens.use_token(secret) is None


def test_nobody_sees_or_revokes_anothers_token(client, ana):
    secret = tokens.create_token(user=find_or_create_user(email="bo@example.edu"), name="Bo’s own")
    assert "Bo’s own" not in client.get(PAGE).text
    assert client.post(reverse("accounts:token-revoke", args=[ApiToken.objects.get().pk])).status_code == 404
    assert tokens.use_token(secret)
    client.logout()
    assert client.get(PAGE).url.startswith(reverse("accounts:sign-in"))


@pytest.mark.parametrize("days", [0, tokens.MOST_DAYS + 1])
def test_every_token_expires(ana, days):
    with pytest.raises(ValidationError):
        tokens.create_token(user=ana, name="For ever", days=days)


def test_polling_does_not_write(ana, django_assert_num_queries):
    secret = tokens.create_token(user=ana, name="Poller")
    tokens.use_token(secret)
    with django_assert_num_queries(1):
        assert tokens.use_token(secret).used_at


def test_a_token_is_forgotten_a_month_after_it_expires(ana):
    for days in (1, 31):
        tokens.create_token(user=ana, name=str(days))
        ApiToken.objects.filter(name=days).update(expires_at=timezone.now() - timedelta(days=days))
    tokens.forget_expired_tokens()
    assert ApiToken.objects.get().name == "1"
