import json
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.kinds import Pair, Run, contradictions
from benchmarks.markets import friends
from benchmarks.processes import Timing


def run(status, *objectives, progress=()):
    records = [{"name": name, "value": value, "bound": bound} for name, value, bound in objectives]
    return Run(Timing(9, 9, 100, progress), {"status": status, "objectives": records})


PROVED = run("optimal", ("size", 10, 10), ("rank", 20, 20))


@pytest.mark.parametrize(
    ("other", "refuted"),
    [
        (PROVED, []),
        (run("unknown"), []),
        (run("feasible", ("size", 10, 11), ("rank", 25, 20)), []),
        (run("feasible", ("size", 9, 10), ("rank", 12, 11)), []),
        (run("optimal", ("size", 10, 10), ("rank", 19, 19)), ["Matchround"]),
        (run("feasible", ("size", 11, 11), ("rank", 30, 11)), ["Matchround"]),
        (run("feasible", ("size", 10, 10), ("rank", 25, 21)), ["the baseline"]),
        (run("feasible", ("size", 8, 9), ("rank", 25, 8)), ["the baseline"]),
        (run("infeasible"), ["the baseline"]),
    ],
)
def test_an_answer_beyond_the_others_bound_is_a_contradiction(other, refuted):
    assert [fault.split(":")[0] for fault in contradictions(Pair(PROVED, other))] == refuted


def test_the_first_good_answer_is_read_from_the_progress_lines():
    lines = [(seconds, f"m.json: {seconds} s. Improving. size {size}") for seconds, size in enumerate((0, 94, 95, 100))]
    assert run("feasible", ("size", 100, 100), progress=lines).seconds_to_place_nearly_all() == 2
    assert run("optimal", ("size", 100, 100)).seconds_to_place_nearly_all() == 9
    assert run("feasible", ("size", 0, 100), progress=lines[:1]).seconds_to_place_nearly_all() is None


def test_the_command_compares_both_on_a_ready_market(tmp_path):
    (tmp_path / "friends-300-7.json").write_text(json.dumps(friends(12, 1)))
    command = [
        sys.executable,
        "-m",
        "benchmarks.kinds",
        "friends-300",
        "--seeds=7",
        f"--markets={tmp_path}",
        "--compact",
    ]
    printed = subprocess.check_output(command, cwd=Path(__file__).parents[2], text=True)
    assert printed.count("| optimal | 12; ") == printed.count("| 1 of 1 | 12; ") == 2
    assert "Both proved 1 of 1." in printed
