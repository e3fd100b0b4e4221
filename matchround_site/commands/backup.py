"""`matchround backup`: the database and the uploads in one file, while the site runs."""

import argparse
from pathlib import Path

from matchround_site.backups.writing import write_backup
from matchround_site.commands.arguments import add_data_argument
from matchround_site.data_folder import DataFolder
from matchround_site.processes import startup


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the zip file to make")
    add_data_argument(parser)


def run(args: argparse.Namespace) -> int:
    folder = DataFolder.chosen(args.data)
    startup.open_existing_data(folder)
    print(f"Backed up {write_backup(folder, args.file):,} rows to {args.file}.")
    return 0
