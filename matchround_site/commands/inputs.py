"""The files that `solve`, `check`, `explain` and `convert` are given."""

import argparse
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

import matchround
from matchround import InputError, Market, Problem, Result, Verdict
from matchround_site.commands.printable import printable
from matchround_site.commands.reading_flags import extra_files, reading_options


def read_market(path: str, args: argparse.Namespace) -> Market:
    """Says on standard error how any file but a JSON market was read."""
    return matchround.read(
        path, on_note=lambda line: print(printable([line]), file=sys.stderr), **reading_options(args)
    )


def read_markets(
    args: argparse.Namespace, more_problems: Callable[[str, Market], Iterable[Problem]] = lambda *_: ()
) -> list[Market]:
    """Every file's faults come out at once, before any work is done. Those of a file that all share come once."""
    markets: list[Market] = []
    problems: list[Problem] = []
    for path in args.files:
        try:
            markets.append(read_market(path, args))
        except InputError as error:
            problems += error.problems
        else:
            problems += more_problems(path, markets[-1])
    if problems:
        raise InputError(dict.fromkeys(problems))
    return markets


def read_and_check_result(path: str, market: Market) -> tuple[Result, Verdict]:
    try:
        result = matchround.parse_result(Path(path).read_bytes())
        return result, matchround.check(market, result)
    except OSError as error:
        raise InputError.at(path, f"It cannot be read: {error.strerror}.") from None
    except InputError as error:
        raise InputError(Problem(path, str(problem)) for problem in error.problems) from None


def refuse_to_overwrite_input(args: argparse.Namespace) -> None:
    for path in (*args.files, *extra_files(args)):
        # A file that is not there cannot be lost.
        with suppress(OSError):
            if Path(path).samefile(args.output):
                raise InputError.at("--output", f"It would overwrite {path}, which is being read. Name another file.")
