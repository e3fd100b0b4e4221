"""Fills an empty database from a backup: the tables of its release, then its rows, then this release's migrations."""

import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from django.core.management.color import no_style
from django.db import DataError, IntegrityError, connection, transaction

from matchround import InputError
from matchround_site import schema
from matchround_site.backups import tables
from matchround_site.backups.writing import FORMAT
from matchround_site.data_folder import DataFolder


def restore_backup(folder: DataFolder, path: Path) -> int:
    """Returns the number of rows. After a failure the database is empty again."""
    if connection.introspection.table_names():
        raise InputError.at(schema.place(), "A restore replaces nothing. Give it an empty database, or a new folder.")
    with _opened(path) as (archive, manifest):
        migrations = [(app, name) for app, name in manifest["migrations"]]
        schema.refuse_unknown(migrations, str(path))
        with _whole_or_not_at_all(folder):
            schema.create_tables(migrations)
            _fill_tables(archive, migrations, manifest["rows"], str(path))
            _restore_files(archive, folder)
    schema.migrate()
    return sum(manifest["rows"].values())


@contextmanager
def _opened(path: Path) -> Iterator[tuple[ZipFile, dict[str, Any]]]:
    try:
        archive = ZipFile(path)
        if archive.testzip() is not None:
            raise BadZipFile
        manifest = json.loads(archive.read("manifest.json"))
        is_readable = manifest["format"] == FORMAT
    except OSError as error:
        raise InputError.at(str(path), f"This cannot be read: {error.strerror}.") from error
    except (BadZipFile, EOFError, KeyError, TypeError, ValueError, zlib.error) as error:
        raise InputError.at(str(path), "This is not a backup made by `matchround backup`, or it is damaged.") from error
    with archive:
        if not is_readable:
            raise InputError.at(str(path), "This is from a newer release of Matchround. Install that one.")
        yield archive, manifest


@contextmanager
def _whole_or_not_at_all(folder: DataFolder) -> Iterator[None]:
    if connection.vendor == "postgresql":
        with transaction.atomic():
            yield
        return
    # Django cannot make SQLite's tables inside a transaction, so the database gets its name only when it is whole.
    partial = folder.database.with_suffix(".restoring")
    connection.close()
    partial.unlink(missing_ok=True)
    connection.settings_dict["NAME"] = partial
    try:
        yield
        connection.close()
        partial.replace(folder.database)
    finally:
        connection.close()
        partial.unlink(missing_ok=True)
        connection.settings_dict["NAME"] = folder.database


@transaction.atomic
def _fill_tables(archive: ZipFile, migrations: list[schema.Migration], counts: dict[str, int], place: str) -> None:
    models = tables.models_after(migrations)
    for table, model in models.items():
        try:
            with archive.open(f"tables/{table}.jsonl") as lines:
                is_whole = tables.insert(model, lines) == counts[table]
        except (KeyError, ValueError):
            is_whole = False
        except (DataError, IntegrityError) as error:
            raise InputError.at(f"{place}, table {table}", f"The database refuses a row: {error}") from error
        if not is_whole:
            raise InputError.at(f"{place}, table {table}", "Rows are missing or damaged. Nothing was restored.")
    try:
        connection.check_constraints()
    except IntegrityError as error:
        raise InputError.at(place, f"A row refers to one that is missing: {error}") from error
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), list(models.values())):
            cursor.execute(statement)


def _restore_files(archive: ZipFile, folder: DataFolder) -> None:
    uploads = [name for name in archive.namelist() if name.startswith(f"{folder.uploads.name}/")]
    try:
        # `extractall` keeps every file inside the folder, whatever its name says.
        archive.extractall(folder.path, uploads)
        if folder.secret_file.name in archive.namelist():
            folder.secret_file.write_bytes(archive.read(folder.secret_file.name))
    except OSError as error:
        raise InputError.at(str(folder.path), f"The uploads could not be written: {error.strerror}.") from error
