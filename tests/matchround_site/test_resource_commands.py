import json

import pytest

from tests.harness.command import run_matchround
from tests.matchround.methods.resources.markets import EXAMPLE_2_2


@pytest.fixture
def run(tmp_path):
    (tmp_path / "market.json").write_text(json.dumps(EXAMPLE_2_2))
    return lambda line: run_matchround(*line.split(), cwd=tmp_path)


def test_solve_shows_the_resources_and_check_counts_possible_claims(run):
    solved = run("solve market.json --method svda --order listed --sample 0.25 --output result.json")
    assert solved.returncode == 0
    for text in ("order listed, sample 0.25", "Mean Borda points: 2.25 of 4", "p4: r2 (1); 1 of 1 seat taken"):
        assert text in solved.stdout
    assert "possible_seat_claims" not in run("check market.json result.json --json").stdout
    checked = run("check market.json result.json --possible-claims --json")
    assert (checked.returncode, json.loads(checked.stdout)["metrics"]["possible_seat_claims"]) == (0, 1)
    assert "afresh: unknown" in run("check market.json result.json --possible-claims --time-limit 1e-9").stdout


@pytest.mark.parametrize("flags", ["--method svda --sample 10", "--method sd --sample 0.5", "--order score"])
def test_a_setting_that_does_not_apply_is_named(run, flags):
    done = run(f"solve market.json {flags}")
    assert done.returncode == 2
    assert f"market.json: {flags.split()[-2]}" in done.stderr
