"""Times the method `proportional` on markets of schools: `python -m benchmarks.shares [PART ...]`.

Times include parsing the market, and checking and explaining the answer.
"""

import argparse
import json
import math
import time
from fractions import Fraction
from pathlib import Path
from random import Random
from typing import Any

import matchround

_MIX = {"a": Fraction(5, 10), "b": Fraction(3, 10), "c": Fraction(2, 10)}
_LEEWAY = Fraction(1, 10)
_SCHOOL_SIZE = 50
_LIST_LENGTH = 6


def schools(students: int, seed: int) -> dict[str, Any]:
    """Schools of 50 with a seat for everyone, which must keep within ten points of the cohort's mix of three types.

    Each type has its own idea of the good schools, so their choices alone would sort them apart.
    """
    rng = Random(seed)
    names = [f"p{number}" for number in range(max(3, students // _SCHOOL_SIZE))]
    reputation = {(kind, name): rng.gauss(0, 1) for kind in _MIX for name in names}
    kinds = rng.choices(list(_MIX), list(map(float, _MIX.values())), k=students)
    lists = [sorted(names, key=lambda name: -rng.gauss(reputation[kind, name], 1))[:_LIST_LENGTH] for kind in kinds]
    priorities: dict[str, dict[str, int]] = {name: {} for name in names}
    for number, listed in enumerate(lists):
        for name in listed:
            priorities[name][f"s{number}"] = rng.getrandbits(30)
    return {
        "format": 1,
        "students": [
            {"id": f"s{number}", "type": kinds[number], "choices": lists[number]} for number in range(students)
        ],
        "projects": [
            {"id": name, "upper": math.ceil(students / len(names)), "scores": priorities[name]} for name in names
        ],
        "shares": [
            {"project": name, "type": kind, "lower": str(part - _LEEWAY), "upper": str(part + _LEEWAY)}
            for name in names
            for kind, part in _MIX.items()
        ],
    }


def measure(text: str, formulation: str, time_limit: float, *, stop_at_first: bool) -> list[str]:
    wall, cpu = time.perf_counter(), time.process_time()
    reports: list[matchround.Progress] = []
    result = matchround.solve(
        matchround.parse(text),
        "proportional",
        formulation=formulation,
        time_limit=time_limit,
        on_progress=reports.append,
        should_stop=lambda: stop_at_first and bool(reports and reports[-1].objectives),
    )
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    values = "; ".join(f"{objective.value:,}" for objective in result.objectives)
    return [result.status, values, f"{wall:.1f}", f"{cpu:.1f}"]


PARTS = {
    "scarf": ("scarf", (500,)),
    "first": ("auto", (2000, 20_000)),
    "improved": ("auto", (500, 2000, 20_000)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Times the method proportional on synthetic markets.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--markets", type=Path, help="a folder with markets to use instead, as schools123.json")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    print("| market | part | status | adjusted; placed; rank sum | seconds | CPU seconds |")
    print("| --- | --- | --- | --- | --: | --: |")
    for part in args.parts or PARTS:
        formulation, sizes = PARTS[part]
        for size in sizes:
            text = (
                (args.markets / f"schools{size}.json").read_text()
                if args.markets
                else json.dumps(schools(size, args.seed))
            )
            cells = measure(text, formulation, args.time_limit, stop_at_first=part == "first")
            print("|", " | ".join([f"`schools {size}`", part, *cells]), "|", flush=True)


if __name__ == "__main__":
    main()
