import logging

from django.apps import AppConfig
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created


class SiteConfig(AppConfig):
    name = "matchround_site"

    def ready(self) -> None:
        # The usual home of this import is the package's __init__, but `matchround solve` must not load Celery.
        from matchround_site.celery import app

        app.set_default()
        connection_created.connect(_commit_synchronously)
        logging.captureWarnings(True)


def _commit_synchronously(*, connection: BaseDatabaseWrapper, **_: object) -> None:
    """A receipt must outlast a power cut, so no commit returns before it is on disk. SQLite's part is in the settings.

    Every value but `off` waits for the local disk, and some for a standby too, so only `off` is overruled.
    """
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT set_config('synchronous_commit', 'on', false)"
                " WHERE current_setting('synchronous_commit') = 'off'"
            )
