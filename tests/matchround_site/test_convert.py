import json

import pytest

from matchround_site.cli import main


@pytest.fixture
def convert(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ratings.csv").write_text("id,Bank,Mil\n007,1,5\n008,2,0")
    (tmp_path / "projects.csv").write_text("title,max\nBank,2\nMill,1")

    def run(*arguments):
        status = main(["convert", *arguments])
        return status, *capsys.readouterr()

    return run


def test_open_questions_name_their_flags(convert):
    status, out, err = convert("ratings.csv", "--projects", "projects.csv")
    assert (status, out) == (2, "")
    assert "--best lowest|highest" in err
    assert "--same Mil=Mill" in err


def test_the_market_is_printed_and_the_reading_is_told_apart(convert):
    status, out, err = convert("ratings.csv", "--projects", "projects.csv", "--best", "highest", "--same", "Mil=Mill")
    assert status == 0
    assert json.loads(out)["students"] == [
        {"id": "007", "choices": ["Mill", "Bank"]},
        {"id": "008", "choices": ["Bank"]},
    ]
    assert "The first choice of 007 is 'Mill'." in err


def test_a_workbook_converts_back_to_the_same_market(convert):
    assert convert("ratings.csv", "--best", "highest", "--output", "round.xlsx")[:2] == (0, "")
    assert convert("round.xlsx", "--to", "json")[1] == convert("ratings.csv", "--best", "highest")[1]


def test_one_bad_file_prints_no_market(convert):
    assert convert("ratings.csv", "gone.csv", "--best", "highest")[:2] == (2, "")
