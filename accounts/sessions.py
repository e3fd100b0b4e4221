"""Stored sessions name the backend by its path, so it may not move."""

from django.contrib.auth.backends import ModelBackend
from django.contrib.sessions.backends import db


class SessionStore(db.SessionStore):
    def cycle_key(self) -> None:
        """The new key is drawn when the session is saved with the answer, which spares storing it twice."""
        data = dict(self.items())
        self.flush()
        self.update(data)


class Backend(ModelBackend):
    pass
