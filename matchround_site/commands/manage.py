"""`matchround manage`: Django's commands, on the data folder that `serve` uses."""

import argparse
import os

from django.core.management import execute_from_command_line

from matchround_site.commands.arguments import add_data_argument
from matchround_site.data_folder import DataFolder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_argument(parser)
    parser.add_argument("words", nargs=argparse.REMAINDER, metavar="COMMAND ...", help="`help` lists the commands")


def run(args: argparse.Namespace) -> int:
    DataFolder.chosen(args.data).prepare()
    os.environ["DJANGO_SETTINGS_MODULE"] = "matchround_site.settings"
    execute_from_command_line(["matchround manage", *args.words])
    return 0
