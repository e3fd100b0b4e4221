"""The flags that say how to read a file, shared by `convert`, `solve` and `check`."""

import argparse

from matchround.formats.reading import read
from matchround.market import Market


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument_group("reading spreadsheets and survey exports")


def read_market(path: str, args: argparse.Namespace) -> Market:
    return read(path)
