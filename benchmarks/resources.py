"""The resource methods: `python -m benchmarks.resources speed|experiment`.

`speed` times each mechanism as a whole command. `experiment` repeats §5 of Yahiro and Yokoo, with the optimising
methods added, prints its table and draws its chart.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean, stdev

import matchround
from benchmarks.markets import plain
from benchmarks.resource_chart import Point, Trial, draw
from benchmarks.resource_markets import SPREAD, resource_market

MECHANISMS = ("sd", "ada", "svda", "acda")
# These markets have no types, so cwtefm and min-def-cwtefm are envy-free under other names.
OPTIMISING = ("best-ranks", "envy-free")
SAMPLES = (0.1, 0.2, 0.3, 0.4)
SPREADS = (0.1, 0.3, 0.5, 0.7)
STUDENTS = 200


def speed(args: argparse.Namespace) -> None:
    print("| market | " + " | ".join(f"`{method}`" for method in MECHANISMS) + " |")
    print("| --- " * (1 + len(MECHANISMS)) + "|")
    with tempfile.TemporaryDirectory() as folder:
        for path in args.files or _own_markets(Path(folder)):
            print(f"| {path.stem} | " + " | ".join(_time(path, method) for method in MECHANISMS) + " |", flush=True)


def _own_markets(folder: Path) -> Iterator[Path]:
    for name, make in {
        "200 students": lambda: resource_market(200, 1),
        "4,000 students": lambda: resource_market(4000, 1),
        "4,000 students, spread 0": lambda: resource_market(4000, 1, spread=0),
        "100,000 students, no resources": lambda: plain(100_000, 1),
    }.items():
        path = folder / f"{name}.json"
        path.write_text(json.dumps(make()))
        yield path


def _time(path: Path, method: str) -> str:
    """Seconds on the clock, then of CPU."""
    command = [sys.executable, "-m", "matchround_site", "solve", str(path), "--method", method, "--json"]
    started, before = time.perf_counter(), os.times()
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
    after = os.times()
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    return f"{time.perf_counter() - started:.1f} ({cpu:.1f})"


def experiment(args: argparse.Namespace) -> None:
    trials = [
        Trial(method, spread, sample)
        for spread in SPREADS
        for method in MECHANISMS
        for sample in (SAMPLES if method == "svda" else [None])
    ]
    trials += [Trial(method, spread, None) for method in args.optimising for spread in args.optimising_spreads]
    points = {trial: _points(trial, args) for trial in trials}
    print("| spread | method | answered | proved | mean Borda points | pairs without envy | claim an empty seat |")
    print("| --- " * 7 + "|")
    for trial in sorted(trials, key=lambda trial: trial.spread):
        if own := points[trial]:
            borda, fair, proved, claims = zip(*own, strict=True)
            figures = [f"{len(own)}", f"{sum(proved)}", _mean(borda, 1), f"{_mean(fair, 100)}%", f"{fmean(claims):.1f}"]
            print(f"| {trial.spread} | {trial.label} | {' | '.join(figures)} |")
        else:
            print(f"| {trial.spread} | {trial.label} | 0 | 0 | | | |")
    args.chart.write_text(draw({trial: own for trial, own in points.items() if own}, SPREAD), encoding="utf-8")


def _mean(values: tuple[float, ...], scale: int) -> str:
    """With its standard error."""
    return f"{scale * fmean(values):.2f} ± {scale * stdev(values) / len(values) ** 0.5 if values[1:] else 0:.2f}"


def _points(trial: Trial, args: argparse.Namespace) -> list[Point]:
    name = f"{trial.method}-{trial.spread}-{trial.sample}-{args.markets}-{args.cpu_seconds}.json"
    if args.keep and (args.keep / name).exists():
        return [Point(*point) for point in json.loads((args.keep / name).read_text())]
    print(f"{trial.label}, spread {trial.spread}", file=sys.stderr, flush=True)
    points = [point for seed in range(args.markets) if (point := _point(trial, seed, args.cpu_seconds))]
    if args.keep:
        args.keep.mkdir(parents=True, exist_ok=True)
        (args.keep / name).write_text(json.dumps(points))
    return points


def _point(trial: Trial, seed: int, cpu_seconds: float) -> Point | None:
    """The limit is on CPU time, so that a busy machine does not change the answers much."""
    market = matchround.parse(resource_market(STUDENTS, seed, trial.spread))
    deadline = time.process_time() + cpu_seconds
    result = matchround.solve(
        market,
        trial.method,
        **({} if trial.sample is None else {"sample": trial.sample}),
        time_limit=100 * cpu_seconds,
        should_stop=lambda: time.process_time() > deadline,
    )
    if (metrics := result.metrics) is None:
        return None
    is_proved = result.status == "optimal"
    return Point(metrics["mean_borda"], metrics["envy_free_pairs"], is_proved, metrics["empty_seat_claims"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = parser.add_subparsers(required=True)
    timing = parts.add_parser("speed")
    timing.add_argument("files", nargs="*", type=Path, help="markets to time, in place of the generated ones")
    timing.set_defaults(run=speed)
    study = parts.add_parser("experiment")
    study.add_argument("--markets", type=int, default=100, help="for each spread")
    study.add_argument("--optimising", nargs="*", choices=OPTIMISING, default=OPTIMISING)
    study.add_argument("--optimising-spreads", nargs="+", type=float, choices=SPREADS, default=[SPREAD])
    study.add_argument("--cpu-seconds", type=float, default=2.5, help="for each run")
    study.add_argument("--chart", type=Path, default=Path("docs/images/resources-trade-off.svg"))
    study.add_argument("--keep", type=Path, metavar="FOLDER", help="stores finished rows, so that a rerun resumes")
    study.set_defaults(run=experiment)
    args = parser.parse_args()
    args.run(args)


if __name__ == "__main__":
    main()
