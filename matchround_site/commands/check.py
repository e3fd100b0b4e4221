"""`matchround check`: derives a result's claims again from its market and its assignment."""

import argparse
import json
from pathlib import Path

import matchround
from matchround import InputError, Problem
from matchround_site.commands.reading_flags import add_reading_arguments, read_market
from matchround_site.commands.summary import describe_verdict


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("market", metavar="MARKET", help="the market that was solved")
    parser.add_argument("result", metavar="RESULT", help="the result, as JSON")
    parser.add_argument("--json", action="store_true", help="print the verdict as JSON")
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    market = read_market(args.market, args)
    try:
        verdict = matchround.check(market, matchround.parse_result(Path(args.result).read_bytes()))
    except OSError as error:
        raise InputError.at(args.result, f"It cannot be read: {error.strerror}.") from None
    except InputError as error:
        raise InputError(Problem(args.result, str(problem)) for problem in error.problems) from None
    print(json.dumps(verdict.to_json()) if args.json else describe_verdict(verdict))
    return 0 if verdict.ok else 1
