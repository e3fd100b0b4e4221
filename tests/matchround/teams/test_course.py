"""A small course, through its files, a change by hand and the command line."""

import csv
import json

import pytest

import matchround
from matchround.formats.market_workbook import market_xlsx
from tests.harness.command import run_matchround
from tests.matchround.checker.rounds import market

KILN = {"id": "kiln", "name": "Kiln", "teams": 3, "lower": 2, "upper": 3}
COURSE = {
    "format": 1,
    "students": [{"id": name, "choices": ["kiln", "loom"]} for name in ("ana", "bo", "cy", "di", "ed")],
    "projects": [KILN, {"id": "loom", "upper": 2}],
    "together": [["ana", "bo"]],
    "fixed": [{"student": "cy", "project": "kiln", "team": 3}],
    "base": {"ana": "kiln", "di": "loom"},
    "base_teams": {"ana": 1},
}


@pytest.mark.parametrize("leftover", [False, True])
def test_twelve_who_tie_three_rooms_come_out_even(leftover):
    students = {f"s{n}": {"choices": [["a", "b", "c"]], "leftover": leftover} for n in range(12)}
    parsed = market(students, dict.fromkeys("abc", 12))
    result = matchround.solve(parsed, "best-ranks", objectives=["size", "rank", "even-sizes"])
    assert result.metrics["project_counts"] == dict.fromkeys("abc", 4)


def test_three_groups_of_four_do_not_fit_two_teams_of_six():
    groups = [[f"{group}{n}" for n in range(4)] for group in "abc"]
    students = {student: ["kiln"] for group in groups for student in group}
    result = matchround.solve(market(students, {"kiln": {"teams": 2, "lower": 4, "upper": 6}}, together=groups))
    assert (result.status, result.metrics["team_counts"], result.ceiling) == ("optimal", {"kiln": [4, 4]}, (8, True))


def test_teams_survive_json_and_a_workbook(tmp_path):
    parsed = matchround.parse(COURSE)
    (tmp_path / "course.xlsx").write_bytes(market_xlsx(parsed))
    assert matchround.parse(parsed.to_json()) == matchround.read(tmp_path / "course.xlsx") == parsed
    assert (parsed.projects[0].teams, parsed.fixed_teams, parsed.base_teams) == (3, {"cy": 3}, {"ana": 1})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"projects": [KILN | {"teams": 0}, COURSE["projects"][1]]}, "Expected 1 to 1,000 teams, found 0"),
        ({"fixed": [{"student": "cy", "project": "kiln", "team": 4}]}, "has 3 teams, so it has no team 4"),
        ({"fixed": [{"student": "cy", "project": None, "team": 1}]}, "A team needs a project"),
        ({"base_teams": {"ed": 1}}, "The base gives them no project"),
        ({"resources": [{"id": "hall", "seats": 2, "projects": ["kiln"]}]}, "cannot take resources"),
    ],
)
def test_a_faulty_market_is_refused(change, words):
    with pytest.raises(matchround.InputError, match=words) as refusal:
        matchround.parse(COURSE | change)
    assert len(refusal.value.problems) == 1


@pytest.mark.parametrize("method", [name for name, method in matchround.METHODS.items() if not method.optimises])
def test_a_procedure_refuses_teams_by_name(method):
    with pytest.raises(matchround.InputError, match="teams"):
        matchround.solve(market({"ana": ["kiln"]}, {"kiln": {"teams": 2, "upper": 1}}), method)


def test_a_move_by_hand_may_name_a_team_or_join_the_group():
    parsed = matchround.parse(COURSE)
    places = dict.fromkeys(("ana", "cy", "di", "ed"), "kiln") | {"bo": "loom"}
    result = matchround.Result("feasible", "best-ranks", assignment=places, teams={"ana": 1, "ed": 1, "cy": 3, "di": 3})
    joined = matchround.adjust(parsed, result, {"bo": "kiln"})
    assert (joined.result.teams["bo"], joined.verdict.ok) == (1, True)
    alone = matchround.adjust(parsed, joined.result, {}, {"ed": 2})
    assert [fault.message for fault in alone.verdict.faults] == ["Kiln 2 has 1 placed, below its minimum of 2."]
    assert (alone.result.by_hand, alone.result.by_hand_teams) == ({"bo": "loom", "ed": "kiln"}, {"ed": 1})
    with pytest.raises(matchround.InputError, match="has teams 1 to 3"):
        matchround.adjust(parsed, result, {}, {"ed": 4})


def test_the_command_line_names_teams_and_check_needs_them(tmp_path):
    (tmp_path / "course.json").write_text(json.dumps(COURSE))
    assert "  Kiln 3: " in run_matchround("solve", "course.json", cwd=tmp_path).stdout
    result = matchround.solve(parsed := matchround.parse(COURSE))
    assert matchround.explain_student(parsed, result, "cy").text.startswith("cy has a place at Kiln 3")
    matchround.write_result(parsed, result, tmp_path / "result.csv")
    rows = csv.DictReader((tmp_path / "result.csv").read_text("utf-8-sig").splitlines())
    assert [row["Team"] for row in rows] == [f"Kiln {team}" for team in result.teams.values()]

    (tmp_path / "result.json").write_text(json.dumps(result.to_json() | {"teams": None}))
    checked = run_matchround("check", "course.json", "result.json", cwd=tmp_path)
    assert (checked.returncode, "is given no team" in checked.stdout) == (1, True)


def test_a_project_with_a_thousand_teams_is_answered():
    students = {f"s{n}": ["kiln", "loom"] for n in range(1005)}
    result = matchround.solve(
        market(students, {"kiln": {"teams": 1000, "lower": 1, "upper": 1}, "loom": 3}), "best-ranks"
    )
    assert (result.status, result.metrics["team_counts"]) == ("optimal", {"kiln": [1] * 1000})
    assert [objective.value for objective in result.objectives] == [1003, 1006]
