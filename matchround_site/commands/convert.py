"""`matchround convert`: turns spreadsheets, survey exports and research files into a market."""

import argparse
import json
from pathlib import Path

from matchround.errors import InputError
from matchround.formats.output.writing import check_output_path, write_whole
from matchround_site.commands.inputs import read_markets, refuse_to_overwrite_input
from matchround_site.commands.reading_flags import add_reading_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="preferences in any known shape, or a market")
    parser.add_argument("--to", choices=("json", "xlsx"), help="json prints one line for each file (default: json)")
    parser.add_argument("--output", metavar="FILE", help="write to this .json or .xlsx file instead")
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.output is not None:
        check_output_path(args.output, (f".{args.to}",) if args.to else (".json", ".xlsx"))
        if len(args.files) > 1:
            raise InputError.at("--output", "It takes one market. Convert the files one at a time.")
        refuse_to_overwrite_input(args)
    elif args.to == "xlsx":
        raise InputError.at("--to", "A workbook needs a file. Name it with --output.")
    markets = read_markets(args)
    if args.output is None:
        for market in markets:
            print(json.dumps(market.to_json()))
    elif Path(args.output).suffix.lower() == ".json":
        write_whole(args.output, f"{json.dumps(markets[0].to_json())}\n".encode())
    else:
        from matchround.formats.market_workbook import market_xlsx

        write_whole(args.output, market_xlsx(markets[0]))
    return 0
