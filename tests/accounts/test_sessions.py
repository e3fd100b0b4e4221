from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.utils import timezone

from accounts.models import User
from accounts.sessions import Backend, SessionStore

pytestmark = pytest.mark.django_db


@pytest.fixture
def key():
    session = SessionStore()
    session["work"] = "a list"
    session.save()
    return session.session_key


def test_a_new_key_keeps_the_data_and_the_old_key_opens_nothing(key):
    session = SessionStore(key)
    session.cycle_key()
    assert session.modified
    session.save()
    assert session.session_key != key
    assert SessionStore(session.session_key)["work"] == "a list"
    assert SessionStore(key).load() == {}


def test_an_expired_key_opens_nothing_and_is_not_used_again(key):
    Session.objects.update(expire_date=timezone.now() - timedelta(seconds=1))
    session = SessionStore(key)
    assert session.load() == {}
    assert session.session_key is None


def test_a_closed_account_is_signed_out():
    user = User.objects.create(email="ana@example.edu")
    assert Backend().get_user(user.pk) == user
    User.objects.update(is_active=False)
    assert Backend().get_user(user.pk) is None
