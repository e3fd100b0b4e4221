from datetime import UTC, datetime, timedelta


class Clock:
    now = datetime(2030, 3, 25, 12, tzinfo=UTC)

    def set(self, utc):
        self.now = datetime.fromisoformat(utc).replace(tzinfo=UTC)

    def after(self, **time):
        return self.now + timedelta(**time)

    def advance(self, **time):
        self.now = self.after(**time)
