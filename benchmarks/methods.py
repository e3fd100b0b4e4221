"""Times the project-allocation methods: `python -m benchmarks.methods [PART ...] [--real MARKET]`."""

import argparse
import json
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.processes import Timing, describe_values, market_file, print_header, print_row, solve_command, timed

MAIN_METHOD = "min-def-cwtefm"


class Run(NamedTuple):
    timing: Timing
    result: dict[str, Any]


class Bench:
    def __init__(self, markets: Path, scratch: Path, seed: int, real: Path | None) -> None:
        self.scratch = scratch
        self.real = real
        self._markets = markets
        self._seed = seed

    def companies(self, students: int, seed: int | None = None) -> Path:
        return market_file(self._markets, "companies", students, self._seed if seed is None else seed)

    def run(self, market: Path, limit: int, method: str = MAIN_METHOD, formulation: str = "auto") -> Run:
        """Prints one row of the table."""
        output = self.scratch / "result.json"
        flags = [f"--method={method}", f"--formulation={formulation}", f"--time-limit={limit}"]
        timing = timed(solve_command(market, *flags), output)
        result = json.loads(output.read_text())
        values = describe_values(result)
        answered = [seconds for seconds, line in timing.progress if ". size " in line]
        first = f"{min([*answered, timing.seconds]):.1f}" if "assignment" in result else "–"
        name = method if formulation == "auto" else f"{method}, {formulation}"
        print_row(market.stem, name, limit, result["status"], values, first, f"{timing.seconds:.1f}", timing.megabytes)
        return Run(timing, result)


def small(bench: Bench) -> list[str]:
    for students in (30, 60):
        bench.run(bench.companies(students), 60)
    return []


def seeds(bench: Bench) -> list[str]:
    """Markets of one size differ widely in how hard they are to prove."""
    for seed in (1, 3, 4, 6):
        bench.run(bench.companies(120, seed), 10)
    return []


def printed(bench: Bench) -> list[str]:
    auto, baseline = (bench.run(bench.companies(120), 120, formulation=name) for name in ("auto", "printed"))
    ratio = baseline.timing.seconds / auto.timing.seconds
    if not (auto.result.get("repeatable") and baseline.result.get("repeatable")):
        return [f"printed took {ratio:.0f} times as long as auto, and one of them did not finish."]
    if auto.result["assignment"] != baseline.result["assignment"]:
        raise RuntimeError("auto and printed disagree.")
    return [f"printed took {ratio:.0f} times as long as auto, and gave the same assignment."]


def large(bench: Bench) -> list[str]:
    bench.run(bench.companies(300), 15)
    bench.run(bench.companies(1000), 60)
    for method in ("min-deficiency", "almost-stable"):
        bench.run(bench.companies(1000), 15, method)
    return []


def growth(bench: Bench) -> list[str]:
    tenth, whole = (bench.run(bench.companies(students), 20) for students in (100, 1000))
    if not ("assignment" in tenth.result and "assignment" in whole.result):
        return ["Growth is not measured, since one of its two markets has no answer."]
    return [f"Ten times the students took {whole.timing.megabytes / tenth.timing.megabytes:.1f} times the memory."]


def real(bench: Bench) -> list[str]:
    if bench.real is None:
        return ["No real round was given. Pass one with --real."]
    bench.run(bench.real, 60)
    for method in ("min-deficiency", "almost-stable"):
        bench.run(bench.real, 15, method)
    without_quotas = bench.scratch / f"{bench.real.stem}, no quotas.json"
    without_quotas.write_text(json.dumps(json.loads(bench.real.read_text()) | {"quotas": []}))
    for method in ("envy-free", "weakly-stable", "best-ranks"):
        bench.run(without_quotas, 30, method)
    return []


PARTS = {part.__name__: part for part in (small, seeds, printed, large, growth, real)}


def main() -> None:
    parser = argparse.ArgumentParser(description="Times the project-allocation methods, each as a whole command.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--seed", type=int, default=1, help="of the synthetic markets")
    parser.add_argument("--markets", type=Path, help="a folder that keeps the markets between runs")
    parser.add_argument("--real", type=Path, metavar="MARKET", help="a real round, as a market with quotas")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    print_header("Market", "Method", "Limit, s", "Status", "Objectives (bound)", "First answer, s", "Seconds", "MB")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(args.markets or Path(scratch), Path(scratch), args.seed, args.real)
        notes = [note for part in args.parts or PARTS for note in PARTS[part](bench)]
    print("", *notes, sep="\n")


if __name__ == "__main__":
    main()
