"""What a server or a worker does before it takes work."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import django
from django.core.management import call_command
from django.db import OperationalError, connection

from matchround import InputError

# Any number will do, as long as every server uses the same.
MIGRATION_LOCK = 0x6D61_7463


def load_django() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "matchround_site.settings"
    django.setup()


def reach_database() -> None:
    try:
        connection.ensure_connection()
    except OperationalError as error:
        place = "DATABASE_URL" if connection.vendor == "postgresql" else str(connection.settings_dict["NAME"])
        raise InputError.at(place, f"The database does not answer: {str(error).splitlines()[0]}") from error


def migrate() -> None:
    with _one_server_at_a_time():
        call_command("migrate", interactive=False, verbosity=0)


@contextmanager
def _one_server_at_a_time() -> Iterator[None]:
    if connection.vendor != "postgresql":
        yield
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
    try:
        yield
    finally:
        # The lock ends with its connection.
        connection.close()
