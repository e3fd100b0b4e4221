"""`matchround upgrade`: backs up what the last release left, then migrates it."""

import argparse
from pathlib import Path

from django.db import connection

from matchround import InputError
from matchround_site import schema
from matchround_site.backups.writing import write_backup
from matchround_site.commands.arguments import add_data_argument
from matchround_site.data_folder import DataFolder
from matchround_site.processes import startup


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the backup to make first, which the old release reads")
    add_data_argument(parser)


def run(args: argparse.Namespace) -> int:
    folder = DataFolder.chosen(args.data)
    startup.open_existing_data(folder)
    _refuse_while_running()
    print(f"Backed up {write_backup(folder, args.file):,} rows to {args.file}.", flush=True)
    pending = schema.pending()
    schema.migrate()
    print(f"The database is ready for this release. Migrations applied: {pending}.")
    return 0


def _refuse_while_running() -> None:
    # This needs Django's models.
    from solverworker import presence
    from solverworker.models import Worker

    has_reports = Worker._meta.db_table in connection.introspection.table_names()
    if has_reports and (names := sorted(presence.alive().values_list("name", flat=True))):
        wait = f"One that was killed counts as running for {presence.SILENCE.seconds} seconds."
        raise InputError.at(schema.place(), f"Stop these first: {', '.join(names)}. {wait}")
