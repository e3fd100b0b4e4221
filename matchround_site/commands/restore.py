"""`matchround restore`: fills an empty database, of either kind, from a backup of this release or an older one."""

import argparse
from pathlib import Path

from matchround_site.backups.restoring import restore_backup
from matchround_site.commands.arguments import add_data_argument
from matchround_site.data_folder import DataFolder
from matchround_site.processes import startup


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a file made by `matchround backup`")
    add_data_argument(parser)


def run(args: argparse.Namespace) -> int:
    folder = DataFolder.chosen(args.data)
    startup.open_data(folder)
    print(f"Restored {restore_backup(folder, args.file):,} rows. Everyone has to sign in again.")
    return 0
