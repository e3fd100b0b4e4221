"""`matchround worker`: workers without a web server, for more solving power."""

import argparse
from pathlib import Path

from django.db import connection

from matchround import InputError
from matchround_site import embedded_queue, environment, startup
from matchround_site.data_folder import DEFAULT, DataFolder
from matchround_site.supervisor import QUEUES, Supervisor, exit_on_signals


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--queue", choices=QUEUES, help="take only this kind of work (default: both)")
    parser.add_argument("--data", type=Path, metavar="DIR", help=f"the server's data folder (default: ./{DEFAULT})")
    add_solves_argument(parser)


def add_solves_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--solves", type=_count, default=1, metavar="N", help="runs to solve at once (default: 1)")


def run(args: argparse.Namespace) -> int:
    exit_on_signals()
    folder = DataFolder.chosen(args.data)
    _refuse_to_work_alone(folder)
    folder.prepare()
    startup.load_django()
    startup.reach_database()
    connection.close()
    if embedded_queue.in_use():
        embedded_queue.declare()
    queues = [args.queue] if args.queue else QUEUES
    with Supervisor(queues, solves=args.solves) as workers:
        print(f"Matchround is working on: {', '.join(queues)}. Ctrl-C stops it.", flush=True)
        workers.watch()


def _refuse_to_work_alone(folder: DataFolder) -> None:
    """A worker on a fresh database or queue of its own would wait for ever."""
    for variable, file in (("DATABASE_URL", folder.database), ("REDIS_URL", folder.queue)):
        if not environment.text(variable) and not file.exists():
            cause = f"Set it as it is set for the server, or give the server's folder as --data. {file} does not exist."
            raise InputError.at(variable, cause)


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)
