"""Django's database sessions and its password backend, with fewer and cheaper queries: every request pays for them."""

from typing import Any

from django.contrib.auth.backends import ModelBackend
from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.db.models import QuerySet
from django.utils import timezone

from accounts.models import User
from precompiled import precompiled


class SessionStore(db.SessionStore):
    _session_key: str | None

    def load(self) -> dict[str, Any]:
        for data, expires_at in _stored_session(self.session_key or ""):
            if timezone.now() < expires_at:
                return self.decode(data)
        self._session_key = None
        return {}

    def cycle_key(self) -> None:
        """The new key is drawn when the session is saved with the answer, which spares storing it twice."""
        data = dict(self.items())
        self.flush()
        self.update(data)


class Backend(ModelBackend):
    def get_user(self, user_id: int) -> User | None:
        return next(iter(_active_user(user_id)), None)


@precompiled
def _stored_session(key: str) -> QuerySet[Session, tuple[str, Any]]:
    return Session.objects.filter(session_key=key).values_list("session_data", "expire_date")


@precompiled
def _active_user(pk: int) -> QuerySet[User]:
    return User.objects.filter(pk=pk, is_active=True)
