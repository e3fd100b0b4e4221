import json

import pytest

from tests.harness.command import run_matchround

HALF_AND_HALF = {
    "format": 1,
    "students": [{"id": f"s{n}", "type": ["red", "blue"][n % 2], "score": -n, "choices": ["bank"]} for n in range(6)],
    "projects": [{"id": "bank", "name": "Bank", "upper": 5}],
    "shares": [{"project": "bank", "type": kind, "lower": "1/2"} for kind in ("red", "blue")],
}


@pytest.fixture
def run(tmp_path):
    (tmp_path / "market.json").write_text(json.dumps(HALF_AND_HALF))
    return lambda line: run_matchround(*line.split(), cwd=tmp_path)


def test_solve_words_each_adjusted_share_and_check_reads_them_back(run, tmp_path):
    solved = run("solve market.json --method proportional --formulation scarf --output result.json")
    assert solved.returncode == 0
    assert "Adjusted shares:" in solved.stdout
    assert "students are 2 of 5 (40%), below the minimum of 50%, which would be 2.5." in solved.stdout
    assert run("check market.json result.json").returncode == 0

    result = json.loads((tmp_path / "result.json").read_text())
    assert result["fractional"]["s5"] == {"bank": "1/2"}
    (tmp_path / "result.json").write_text(json.dumps(result | {"shares": HALF_AND_HALF["shares"]}))
    checked = run("check market.json result.json")
    assert checked.returncode == 1
    assert "share:bank:" in checked.stdout


def test_lower_shares_above_the_whole_are_refused_with_the_project_and_the_sum(run, tmp_path):
    shares = [{"project": "bank", "type": kind, "lower": 0.6} for kind in ("red", "blue")]
    (tmp_path / "market.json").write_text(json.dumps(HALF_AND_HALF | {"shares": shares}))
    done = run("solve market.json --method proportional")
    assert done.returncode == 2
    assert "bank" in done.stderr
    assert "add up to 6/5" in done.stderr
