"""Times a command as a process of its own, so that starting, reading and checking count too. Needs Linux."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple


class Timing(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: int
    progress: list[tuple[float, str]]
    """Each line of standard error, with the time at which it came."""


def timed(command: Sequence[str | Path], output: Path) -> Timing:
    """A child's peak memory starts from that of this process, so callers keep large files out of it."""
    with output.open("wb") as file:
        started = time.perf_counter()
        with subprocess.Popen(command, stdout=file, stderr=subprocess.PIPE, text=True) as process:
            progress = [(time.perf_counter() - started, line.rstrip()) for line in process.stderr or ()]
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
            process.returncode = os.waitstatus_to_exitcode(status)
    if not output.stat().st_size:
        raise RuntimeError("\n".join([f"{command} gave no answer:", *(line for _, line in progress[-20:])]))
    return Timing(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1024, progress)


def solve_command(market: Path, *flags: str) -> list[str | Path]:
    return [sys.executable, "-m", "matchround_site", "solve", market, "--json", *flags]


def market_file(folder: Path, kind: str, students: int, seed: int) -> Path:
    """A file that is already there is used as it is."""
    path = folder / f"{kind}-{students}-{seed}.json"
    if not path.exists():
        with path.open("w") as file:
            command = [sys.executable, "-m", "benchmarks.markets", kind, str(students), str(seed)]
            subprocess.run(command, stdout=file, check=True)
    return path


def describe_values(result: dict[str, Any]) -> str:
    """A result's objectives in order, each with its bound in brackets where that is not reached."""

    def number(value: int | list[int]) -> str:
        return " ".join(map(str, value)) if isinstance(value, list) else f"{value:,}"

    pairs = ((objective["value"], objective["bound"]) for objective in result["objectives"])
    return "; ".join(
        number(value) + ("" if bound in (value, None) else f" ({number(bound)})") for value, bound in pairs
    )


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*titles: str) -> None:
    print_row(*titles)
    print_row(*["---"] * len(titles))
