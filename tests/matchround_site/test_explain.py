import json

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


def test_bad_input_gets_a_message(files, tmp_path, capsys):
    (tmp_path / "false.json").write_text(json.dumps({"method": "stable", "assignment": {"ana": None, "bo": None}}))
    for arguments, cause in [
        ([*files, "zed"], "no student 'zed'"),
        ([files[0], str(tmp_path / "false.json"), "ana"], "does not pass the check"),
        ([files[0], str(tmp_path / "absent.json"), "ana"], "cannot be read"),
    ]:
        assert main(["explain", *arguments]) == 2
        assert cause in capsys.readouterr().err
