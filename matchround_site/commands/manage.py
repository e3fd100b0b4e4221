"""`matchround manage`: Django's commands, on the data folder that `serve` uses."""

import argparse
import os
from pathlib import Path

from django.core.management import execute_from_command_line

from matchround_site.data_folder import DEFAULT, DataFolder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data", type=Path, metavar="DIR", help=f"the data folder (default: ./{DEFAULT})")
    parser.add_argument("words", nargs=argparse.REMAINDER, metavar="COMMAND ...", help="`help` lists the commands")


def run(args: argparse.Namespace) -> int:
    DataFolder.chosen(args.data).prepare()
    os.environ["DJANGO_SETTINGS_MODULE"] = "matchround_site.settings"
    execute_from_command_line(["matchround manage", *args.words])
    return 0
