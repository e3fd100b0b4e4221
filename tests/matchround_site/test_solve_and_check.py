import io
import json
from contextlib import redirect_stdout
from pathlib import Path

import pytest

from matchround_site.cli import main

MARKET = {
    "format": 1,
    "students": [
        {"id": "ana", "name": "Ana\x1b[2J", "type": "foreign", "choices": ["bank", ["mill", "lab"]]},
        {"id": "bo", "type": "local", "choices": ["bank", "mill"]},
    ],
    "projects": [
        {"id": "bank", "lower": 1, "upper": 1, "scores": {"ana": 7, "bo": 9}},
        {"id": "mill", "upper": 2},
        {"id": "lab", "lower": 2, "upper": 4, "may_close": True, "refuses": ["bo"]},
    ],
    "quotas": [{"id": "bank-foreign", "projects": ["bank"], "who": "foreign", "lower": 1}],
}
IMPOSSIBLE = MARKET | {"quotas": [{"id": "many", "who": "foreign", "lower": 2}]}


@pytest.fixture
def save(tmp_path):
    def save(name, document):
        (tmp_path / name).write_text(json.dumps(document))
        return str(tmp_path / name)

    return save


def test_json_gives_one_line_for_each_file_in_order(save, capsys):
    assert main(["solve", save("a.json", MARKET), save("b.json", IMPOSSIBLE), "--json"]) == 1
    solved, impossible = map(json.loads, capsys.readouterr().out.splitlines())
    assert solved["assignment"] == {"ana": "bank", "bo": "mill"}
    assert [tuple(objective.values()) for objective in solved["objectives"]] == [
        ("size", 2, 2),
        ("cross-type-envy", 1, 1),
        ("rank", 3, 3),
    ]
    assert (impossible["status"], impossible["conflict"]["rules"]) == ("infeasible", ["quota:many"])
    assert "assignment" not in impossible


def test_the_summary_is_for_people_and_names_stay_text(save, capsys):
    assert main(["solve", save("a.json", MARKET)]) == 0
    summary = capsys.readouterr().out
    assert "optimal: proved best, and checked" in summary
    assert "  bank: Ana [2J\n" in summary


def test_bad_input_is_reported_for_every_file_before_any_is_solved(save, capsys):
    files = [save("good.json", MARKET), save("bad.json", MARKET | {"colour": 1}), "missing.json"]
    assert main(["solve", *files]) == 2
    output = capsys.readouterr()
    assert output.out == ""
    assert "bad.json" in output.err
    assert "missing.json" in output.err


def test_check_accepts_what_solve_wrote_and_rejects_it_spoiled(save, tmp_path, capsys):
    market, result = save("market.json", MARKET), tmp_path / "result.json"
    assert main(["solve", market, "--output", str(result)]) == 0
    assert main(["check", market, str(result)]) == 0
    capsys.readouterr()
    spoiled = json.loads(result.read_text()) | {"assignment": {"ana": "mill", "bo": "bank"}}
    assert main(["check", market, save("spoiled.json", spoiled), "--json"]) == 1
    assert "quota:bank-foreign" in [fault["rule"] for fault in json.loads(capsys.readouterr().out)["faults"]]


@pytest.mark.parametrize(
    "result",
    [[], {"method": "cwtefm", "assignment": {"ana": 3}}, {"method": "x", "assignment": {"ana": None, "bo": None}}],
)
def test_check_refuses_what_is_no_result(save, capsys, result):
    assert main(["check", save("market.json", MARKET), save("result.json", result)]) == 2
    assert "result.json" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["solve", "convert"])
def test_the_output_never_overwrites_a_file_that_is_read(command, save, tmp_path, capsys):
    market, projects = save("a.json", MARKET), save("projects.json", [])
    (tmp_path / "link.json").symlink_to(market)
    for flags in (["--output", str(tmp_path / "link.json")], ["--projects", projects, "--output", projects]):
        assert main([command, market, *flags]) == 2
        assert "--output: It would overwrite" in capsys.readouterr().err
    assert json.loads(Path(market).read_text()) == MARKET


def test_a_seed_that_is_not_text_is_refused(save, capsys):
    market = save("a.json", MARKET)
    result = {"method": "stable", "settings": {"seed": "\udcff"}, "assignment": {"ana": "bank", "bo": "mill"}}
    assert main(["solve", market, "--seed", "\udcff"]) == main(["check", market, save("r.json", result)]) == 2
    assert capsys.readouterr().err.count("It holds a character that is not text.") == 2


def test_an_id_in_an_error_stays_text(save, capsys):
    assert main(["solve", save("a.json", MARKET | {"students": [{"id": "x\x1b[2J"}]})]) == 2
    assert "students[0] (x [2J): The key 'choices' is missing." in capsys.readouterr().err


def test_a_terminal_without_accents_still_gets_the_summary(save):
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding="ascii")) as terminal:
        assert main(["solve", save("a.json", MARKET), "--seed", "été"]) == 0
    assert rb"seed \xe9t\xe9" in terminal.buffer.getvalue()


@pytest.mark.parametrize(("flags", "cause"), [("--meth=stable", "unrecognized"), ("--time-limit=soon", "of seconds")])
def test_a_flag_that_cannot_be_read_is_named(flags, cause, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["solve", "a.json", flags])
    assert cause in capsys.readouterr().err
