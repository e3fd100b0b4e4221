import json
from pathlib import Path

import pytest

import matchround
from matchround_site.cli import main
from tests.matchround.explain.test_student import FOREIGN_SEAT, bank_and_mill


@pytest.fixture
def files(tmp_path):
    market = bank_and_mill(quotas=[FOREIGN_SEAT])
    (tmp_path / "market.json").write_text(json.dumps(market.to_json()))
    (tmp_path / "result.json").write_text(json.dumps(matchround.solve(market).to_json()))
    return [str(tmp_path / "market.json"), str(tmp_path / "result.json")]


def test_the_coordinators_wording_with_reruns(files, capsys):
    assert main(["explain", *files, "ana", "--rerun"]) == 0
    first, second = capsys.readouterr().out.splitlines()
    assert first == "Ana has a place at Mill, choice 2 on their list."
    assert second.startswith("  1. Bank: Bank needs 1 foreign student")
    assert "that is the cause" in second


def test_the_students_wording_as_json(files, capsys):
    assert main(["explain", *files, "ana", "--for-student", "--json"]) == 0
    output = capsys.readouterr().out
    assert json.loads(output)["reasons"][0].keys() == {"project", "rank", "text"}
    assert "Bo" not in output


def test_names_stay_text(files, capsys):
    market = Path(files[0])
    market.write_text(market.read_text().replace('"Bank"', json.dumps("Bank\x1b[2J\n")))
    assert main(["explain", *files, "ana"]) == 0
    assert capsys.readouterr().out.splitlines()[1].startswith("  1. Bank [2J : Bank [2J  needs")


def test_bad_input_gets_a_message(files, tmp_path, capsys):
    (tmp_path / "false.json").write_text(json.dumps({"method": "stable", "assignment": {"ana": None, "bo": None}}))
    changed = json.loads(Path(files[1]).read_text()) | {"by_hand": {"ana": "bank"}, "cutoffs": {}}
    (tmp_path / "changed.json").write_text(json.dumps(changed))
    for arguments, cause in [
        ([files[0], str(tmp_path / "changed.json"), "ana"], "cannot have cutoffs"),
        ([*files, "zed"], "no student 'zed'"),
        ([files[0], str(tmp_path / "false.json"), "ana"], "does not pass the check"),
        ([files[0], str(tmp_path / "absent.json"), "ana"], "cannot be read"),
    ]:
        assert main(["explain", *arguments]) == 2
        assert cause in capsys.readouterr().err
