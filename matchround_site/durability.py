"""A receipt must outlast a power cut, so no commit returns before it is on disk. SQLite's part is in the settings."""

from django.db.backends.base.base import BaseDatabaseWrapper


def commit_synchronously(*, connection: BaseDatabaseWrapper, **_: object) -> None:
    """Every value but `off` waits for the local disk, and some for a standby too, so only `off` is overruled."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT set_config('synchronous_commit', 'on', false)"
                " WHERE current_setting('synchronous_commit') = 'off'"
            )
