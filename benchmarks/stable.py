"""Times `matchround solve --method stable`, as a whole command: `python -m benchmarks.stable [PART ...]`."""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.processes import Timing, market_file, print_header, print_row, solve_command, timed
from matchround.methods.stable.tie_policies import POLICIES
from matchround.settings import TIE_POLICIES

NATIONAL = 81_427
_SUMMARY = """
import json, sys
result = json.load(sys.stdin)
json.dump([result["status"], [objective["value"] for objective in result["objectives"]]], sys.stdout)
"""


class Bench:
    def __init__(self, markets: Path, scratch: Path, seed: int) -> None:
        self._markets = markets
        self._output = scratch / "result.json"
        self._seed = seed

    def run(self, kind: str, students: int, ties: str, formulation: str = "auto", time_limit: int = 600) -> Timing:
        """Prints one row of the table."""
        flags = ["--method=stable", f"--ties={ties}", f"--formulation={formulation}", f"--time-limit={time_limit}"]
        run = timed(solve_command(market_file(self._markets, kind, students, self._seed), *flags), self._output)
        # Read apart, so that this process stays small.
        with self._output.open("rb") as result:
            summary = subprocess.run([sys.executable, "-c", _SUMMARY], stdin=result, capture_output=True, check=True)
        status, values = json.loads(summary.stdout)
        answer = "; ".join(f"{value:,}" for value in values)
        print_row(f"`{kind} {students}`", ties, formulation, status, answer, f"{run.seconds:.1f}", f"{run.megabytes:,}")
        return run


def plain(bench: Bench) -> list[str]:
    return [f"plain: slowest {max(bench.run('plain', 100_000, ties) for ties in TIE_POLICIES).seconds:.1f} s"]


def national(bench: Bench) -> list[str]:
    notes = []
    for ties in TIE_POLICIES:
        small, large = (bench.run("national", students, ties) for students in (NATIONAL, 10 * NATIONAL))
        growth = f"{large.seconds / small.seconds:.1f} × the time, {large.megabytes / small.megabytes:.1f} × the memory"
        notes.append(f"national, {ties}: ten times the students take {growth}")
    return notes


def baseline(bench: Bench) -> list[str]:
    fast, printed = (bench.run("national", 4000, "reject-all", name) for name in ("auto", "com-hungarian"))
    return [f"baseline: auto is {printed.seconds / fast.seconds:.0f} × as fast as com-hungarian"]


def formulations(bench: Bench) -> list[str]:
    for name, policies in POLICIES.items():
        bench.run("national" if name.startswith("com-") else "plain", 200, policies[-1], name, time_limit=60)
    return []


PARTS = {part.__name__: part for part in (plain, national, baseline, formulations)}


def main() -> None:
    parser = argparse.ArgumentParser(description="Times the method stable on synthetic markets.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--markets", type=Path, help="a folder that keeps the markets between runs")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    print_header("Market", "Ties", "Formulation", "Status", "Placed; rank sum", "Seconds", "MB")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(args.markets or Path(scratch), Path(scratch), args.seed)
        notes = [note for part in args.parts or PARTS for note in PARTS[part](bench)]
    print("", *notes, sep="\n")


if __name__ == "__main__":
    main()
