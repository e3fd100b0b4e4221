"""Which release's tables the database has, and bringing them up to this one's."""

import gc
import logging
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from typing import TypeAlias

from django.core.management import call_command
from django.db import connection, connections
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from matchround import InputError

logger = logging.getLogger(__name__)

Migration: TypeAlias = tuple[str, str]

# Any number will do, as long as every server uses the same. A pooler may still hold release 0.1.0's, one lower.
MIGRATION_LOCK = 0x6D61_7464


def place() -> str:
    """What an error calls the database."""
    return "DATABASE_URL" if connection.vendor == "postgresql" else str(connection.settings_dict["NAME"])


def applied() -> list[Migration]:
    loader = MigrationLoader(connection)
    refuse_unknown(loader.applied_migrations, place())
    return sorted(set(loader.applied_migrations) & set(loader.graph.nodes))


def pending() -> int:
    executor = MigrationExecutor(connection)
    return len(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def refuse_unknown(migrations: Iterable[Migration], place: str) -> None:
    """An older release would write rows that a newer one's tables do not expect."""
    loader = MigrationLoader(None)
    replaced = (name for migration in loader.disk_migrations.values() for name in migration.replaces)
    known = {*loader.disk_migrations, *map(tuple, replaced)}
    for app, name in migrations:
        if app in loader.migrated_apps and (app, name) not in known:
            raise InputError.at(place, f"This is from a newer release of Matchround ({app} {name}). Install that one.")


def refuse_another_release() -> None:
    applied()
    if pending():
        raise InputError.at(place(), "The database is not ready for this release. Start `matchround serve` first.")


def migrate() -> None:
    applied()
    if not pending():
        return
    with _one_server_at_a_time():
        # Another server may have been first.
        applied()
        if not connection.introspection.table_names():
            create_tables(MigrationLoader(None).graph.leaf_nodes())
        call_command("migrate", interactive=False, verbosity=0)
    # Each step leaves its own copy of the models behind, which a server would carry for good.
    gc.collect()


def create_tables(migrations: list[Migration]) -> None:
    """Gives an empty database the tables that these migrations leave. Replaying each takes several times as long."""
    loader, recorder = MigrationLoader(None), MigrationRecorder(connection)
    passed = dict.fromkeys(step for migration in migrations for step in loader.graph.forwards_plan(migration))
    with connection.schema_editor() as editor:
        editor.create_model(recorder.Migration)
        for model in loader.project_state(migrations).apps.get_models():
            if model._meta.can_migrate(connection):
                editor.create_model(model)
        recorder.migration_qs.bulk_create(recorder.Migration(app=app, name=name) for app, name in passed)


@contextmanager
def _one_server_at_a_time() -> Iterator[None]:
    """The lock is a transaction's, on a second connection. Behind a pooler, a session's would outlive this process."""
    if connection.vendor != "postgresql":
        yield
        return
    with closing(connections.create_connection(connection.alias)) as holder, holder.cursor() as cursor:
        holder.set_autocommit(False)
        cursor.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
        cursor.execute("SELECT pg_try_advisory_xact_lock(%s)", [MIGRATION_LOCK])
        if cursor.fetchone() == (False,):
            logger.warning("Another server is migrating the database. Waiting for it.")
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [MIGRATION_LOCK])
        try:
            yield
        finally:
            holder.rollback()
