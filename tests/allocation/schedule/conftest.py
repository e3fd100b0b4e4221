from datetime import UTC, datetime, timedelta

import pytest

from allocation.models import Letter, Round
from tests.allocation.cast import client_of


class Clock:
    now = datetime(2030, 3, 25, 12, tzinfo=UTC)

    def set(self, utc):
        self.now = datetime.fromisoformat(utc).replace(tzinfo=UTC)

    def after(self, **time):
        return self.now + timedelta(**time)

    def advance(self, **time):
        self.now = self.after(**time)


@pytest.fixture
def clock(monkeypatch):
    """Django's clock, stopped on the Monday before Europe's clocks go forward."""
    clock = Clock()

    class AnyDatetime(type):
        def __instancecheck__(cls, value):
            return isinstance(value, datetime)

    class Stopped(datetime, metaclass=AnyDatetime):
        @classmethod
        def now(cls, tz=None):
            return clock.now.astimezone(tz)

    monkeypatch.setattr("django.utils.timezone.datetime", Stopped)
    return clock


@pytest.fixture
def desk(clock, cast):
    """The browser of the cast's coordinator."""
    return client_of(cast.coordinator)


def readers(kind):
    """Who has been sent a letter of this kind, by the start of their address."""
    return sorted(letter.mail.to.partition("@")[0] for letter in Letter.objects.filter(kind=kind))


def last_letter(kind, to):
    return Letter.objects.filter(kind=kind, mail__to__startswith=f"{to}@").latest("pk").mail


def declare(cast, **settings):
    Round.objects.filter(pk=cast.round.pk).update(**settings)
    cast.round.refresh_from_db()
