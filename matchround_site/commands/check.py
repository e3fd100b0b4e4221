"""`matchround check`: derives a result's claims again from its market and its assignment."""

import argparse
import json
import math
from dataclasses import replace

from matchround import InputError
from matchround.settings import DEFAULT_TIME_LIMIT
from matchround_site.commands.inputs import read_and_check_result, read_market
from matchround_site.commands.reading_flags import add_reading_arguments
from matchround_site.commands.summary import describe_verdict


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("market", metavar="MARKET", help="the market that was solved")
    parser.add_argument("result", metavar="RESULT", help="the result, as JSON")
    parser.add_argument("--json", action="store_true", help="print the verdict as JSON")
    parser.add_argument(
        "--possible-claims",
        action="store_true",
        help="also count the students who could move up if the resources were given out afresh",
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        default=DEFAULT_TIME_LIMIT,
        metavar="SECONDS",
        help="for --possible-claims (default: %(default)s)",
    )
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if not 0 < args.time_limit < math.inf:
        raise InputError.at("--time-limit", f"{args.time_limit:g} is not a number of seconds above 0.")
    market = read_market(args.market, args)
    result, verdict = read_and_check_result(args.result, market)
    if args.possible_claims and verdict.ok:
        # Imported here so that a plain check loads neither NumPy nor any method.
        from matchround.methods.resources.claims import possible_claims

        claimants = possible_claims(market, result, args.time_limit)
        count = None if claimants is None else len(claimants)
        verdict = replace(verdict, metrics={**(verdict.metrics or {}), "possible_seat_claims": count})
    print(json.dumps(verdict.to_json()) if args.json else describe_verdict(market, result, verdict))
    return 0 if verdict.ok else 1
