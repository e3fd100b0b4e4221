"""Times Matchround beside other packages, and confirms that the answers agree: `python -m benchmarks.peers PYTHON`.

PYTHON is an interpreter that has benchmarks/peers.txt installed. The peers get their input ready made, with the
lottery already applied; Matchround's time includes reading the market and checking its answer.
"""

import argparse
import json
import tempfile
from hashlib import sha256
from itertools import groupby
from pathlib import Path
from typing import Any

from benchmarks.processes import Timing, market_file, print_header, print_row, solve_command, timed

RUNNER = Path(__file__).with_name("peer_runner.py")
OUR_RUNS = 3


def best_first(project: dict[str, Any]) -> list[str]:
    scores = project["scores"]
    return sorted(scores, key=lambda student: (-scores[student], sha256(f"0:{student}".encode()).digest()))


def strict_lists(market: dict[str, Any]) -> str:
    return json.dumps(
        {
            "students": {student["id"]: student["choices"] for student in market["students"]},
            "projects": {project["id"]: best_first(project) for project in market["projects"]},
            "seats": {project["id"]: project["upper"] for project in market["projects"]},
        }
    )


def glasgow_text(market: dict[str, Any]) -> str:
    students, projects = market["students"], market["projects"]
    number = {entry["id"]: str(n) for entries in (students, projects) for n, entry in enumerate(entries, 1)}
    lines = [f"{len(students)} {len(projects)}"]
    lines += [f"{number[s['id']]}: {' '.join(number[project] for project in s['choices'])}" for s in students]
    for project in projects:
        ties = [[number[s] for s in tie] for _, tie in groupby(best_first(project), key=project["scores"].get)]
        ranking = " ".join(tie[0] if len(tie) == 1 else f"({' '.join(tie)})" for tie in ties)
        lines.append(f"{number[project['id']]}: 0: {project['upper']}: {ranking}")
    return "\n".join(lines) + "\n"


class Contest:
    def __init__(self, python: Path, markets: Path, scratch: Path) -> None:
        self._python = python
        self._markets = markets
        self._input, self._output = scratch / "input", scratch / "output.json"

    def run(self, students: int, method: str, peer: str, *options: str) -> None:
        path = market_file(self._markets, "plain", students, seed=1)
        runs = [timed(solve_command(path, f"--method={method}"), self._output) for _ in range(OUR_RUNS)]
        ours = sorted(runs)[OUR_RUNS // 2]
        result = json.loads(self._output.read_text())
        # Where many answers are equally good, the values must agree. Where the answer is unique, every place must.
        if peer == "matchingproblems":
            prepare, expected = glasgow_text, [objective["value"] for objective in result["objectives"]]
        else:
            prepare, expected = strict_lists, {s: project for s, project in result["assignment"].items() if project}
        self._input.write_text(prepare(json.loads(path.read_text())))
        theirs = timed([self._python, RUNNER, peer, self._input, *options], self._output)
        if result["status"] != "optimal" or json.loads(self._output.read_text()) != expected:
            raise RuntimeError(f"{peer} and {method} disagree on {path.name}.")
        print_row(path.stem, method, peer, _cost(ours), _cost(theirs), f"{theirs.seconds / ours.seconds:.1f}")


def _cost(timing: Timing) -> str:
    return f"{timing.seconds:.2f} s, {timing.megabytes} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description="Times Matchround beside other packages.")
    parser.add_argument("python", type=Path, help="an interpreter that has the peers")
    parser.add_argument("--markets", type=Path, help="a folder that keeps the markets between runs")
    args = parser.parse_args()
    print_header("Market", "Method", "Peer", "Matchround", "The peer", "Ratio of times")
    with tempfile.TemporaryDirectory() as scratch:
        contest = Contest(args.python, args.markets or Path(scratch), Path(scratch))
        for students in (1000, 10_000):
            for peer in ("matching", "algmatch"):
                contest.run(students, "stable", peer)
        size_then_rank = ("-maxsize", "1", "-mincost", "2")
        contest.run(1000, "best-ranks", "matchingproblems", *size_then_rank)
        contest.run(100, "weakly-stable", "matchingproblems", "-twopl", "-stab", *size_then_rank)


if __name__ == "__main__":
    main()
