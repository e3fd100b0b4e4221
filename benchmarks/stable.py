"""Times `matchround solve --method stable`, as a whole command: `python -m benchmarks.stable [PART ...]`.

Each run is a process of its own, so its time and peak memory include starting, reading and checking. Needs Linux.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from matchround.methods.stable.fit import POLICIES
from matchround.settings import TIE_POLICIES

NATIONAL = 81_427
_SUMMARY = """
import json, sys
result = json.load(sys.stdin)
json.dump([result["status"], [objective["value"] for objective in result["objectives"]]], sys.stdout)
"""


class Run(NamedTuple):
    seconds: float
    megabytes: int


class Bench:
    def __init__(self, folder: Path, seed: int) -> None:
        self._folder = folder
        self._seed = seed

    def run(self, kind: str, students: int, ties: str, formulation: str = "auto", time_limit: int = 600) -> Run:
        """Prints one row of the table."""
        command = [sys.executable, "-m", "matchround_site", "solve", str(self._market(kind, students)), "--json"]
        command += ["--method=stable", f"--ties={ties}", f"--formulation={formulation}", f"--time-limit={time_limit}"]
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile("w+") as messages:
            started = time.perf_counter()
            process = subprocess.Popen(command, stdout=output, stderr=messages)
            _, status, usage = os.wait4(process.pid, 0)
            run = Run(time.perf_counter() - started, usage.ru_maxrss // 1024)
            process.returncode = os.waitstatus_to_exitcode(status)
            if not output.seek(0, os.SEEK_END):
                messages.seek(0)
                sys.exit(f"{' '.join(command)} gave no result:\n{messages.read()}")
            output.seek(0)
            # Read apart: a child's peak memory starts from that of this process, which must stay small.
            summary = subprocess.run([sys.executable, "-c", _SUMMARY], stdin=output, capture_output=True, check=True)
        status_word, values = json.loads(summary.stdout)
        answer = "; ".join(f"{value:,}" for value in values)
        cells = [f"`{kind} {students}`", ties, formulation, status_word, answer]
        figures = [f"{run.seconds:.1f}", f"{usage.ru_utime + usage.ru_stime:.1f}", f"{run.megabytes:,}"]
        print("|", " | ".join([*cells, *figures]), "|", flush=True)
        return run

    def _market(self, kind: str, students: int) -> Path:
        path = self._folder / f"{kind}{students}.json"
        if not path.exists():
            with path.open("w") as file:
                command = [sys.executable, "-m", "benchmarks.markets", kind, str(students), str(self._seed)]
                subprocess.run(command, stdout=file, check=True)
        return path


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
    parser.add_argument("--markets", type=Path, help="a folder that keeps the markets between runs, as KIND123.json")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    print("| market | ties | formulation | status | placed; rank sum | seconds | CPU seconds | MB |")
    print("| --- | --- | --- | --- | --- | --: | --: | --: |")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(args.markets or Path(scratch), args.seed)
        notes = [note for part in args.parts or PARTS for note in PARTS[part](bench)]
    print("", *notes, sep="\n")


if __name__ == "__main__":
    main()
