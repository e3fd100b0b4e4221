"""Flags that several of the service's commands take."""

import argparse
from pathlib import Path

from matchround_site.data_folder import DEFAULT


def add_data_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data", type=Path, metavar="DIR", help=f"the server's data folder (default: ./{DEFAULT})")


def add_solves_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--solves", type=count, default=1, metavar="N", help="runs to solve at once (default: 1)")


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)
