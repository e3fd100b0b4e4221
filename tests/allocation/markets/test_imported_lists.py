"""An import holds lists to the round's rules, and asks before it drops one."""

import json

import pytest

from allocation.models import Phase
from allocation.services.markets.round_to_market import market_of
from allocation.services.roster import projects
from allocation.services.rounds.rounds import create_round
from tests.allocation.api.client import Api
from tests.allocation.markets.small_survey import LISTS, SURVEY, lists_by_name
from tests.allocation.markets.test_imports import ImportPage, page_of


def test_a_file_without_any_list_leaves_the_decision_to_the_coordinator(surveyed):
    surveyed.upload(preferences=SURVEY.replace("Solar Maps", "").replace("Wind Forecast", ""))
    assert surveyed.cases == {"emptied": ["Ada Byron", "Ben Okri"]}
    assert lists_by_name(surveyed.send(emptied="clear").confirm()) == {"Ada Byron": [], "Ben Okri": []}


def test_lists_that_break_the_rounds_rules_are_named_with_the_rule(cast):
    for title in ("Lab", "Farm"):
        projects.save_project(**cast.acting, name=title, upper=1)
    projects.save_project(**cast.acting, name="Embassy", upper=1, open_to=["foreign"])
    cast.round.min_choices, cast.round.max_choices, cast.round.allow_ties = 3, 3, False
    cast.round.save()
    lists = {
        "ana": "Embassy; Mill; Lab",
        "bo": "Bank",
        "cy": "Bank; Mill; Lab; Farm",
        "di": "(Bank; Mill); Lab",
        "ed": "Bank; Mill; Embassy",
    }
    file = "Email,Ranking\n" + "\n".join(f"{name}@example.edu,{ranking}" for name, ranking in lists.items())
    page = page_of(cast).upload(preferences=file)
    cases = page.context["plan"].decisions["breaches"].cases
    expected = {
        "Bo Chen": "at least 3",
        "Cy Walker": "at most 3",
        "Di Morgan": "no ties",
        "ed@example.edu": "Embassy is",
    }
    assert [case.subject for case in cases] == list(expected)
    assert all(expected[case.subject] in case.after for case in cases)
    assert "Nothing was imported" in page.confirm().text
    page.send(breaches="skip").confirm()
    assert [id for id, ranking in page.lists.items() if ranking] == ["ana@example.edu"]
    assert all(page.upload(preferences=file).send(breaches="keep").confirm().lists.values())


@pytest.mark.parametrize(
    ("emptied", "missing", "expected"),
    [
        ("keep", "keep", LISTS),
        ("clear", "clear", {"Ada Byron": [], "Ben Okri": []}),
        ("keep", "withdraw", {"Ada Byron": ["Solar Maps"]}),
    ],
)
def test_an_emptied_list_and_a_deleted_row_are_named_and_decided(page, emptied, missing, expected):
    cy = "\ncy@uni.example,Cy,Solar Maps"
    page.upload(preferences=SURVEY + cy).confirm()
    page.upload(preferences=f"Email,Name,Choice 1\nada@uni.example,Ada Byron,{cy}")
    assert page.cases == {"emptied": ["Ada Byron"], "missing": ["Ben Okri"]}
    assert "already has all of this" not in page.text
    page.send(emptied=emptied, missing=missing).confirm()
    assert lists_by_name(page) == expected | {"Cy": ["Solar Maps"]}


def test_a_program_decides_too_and_a_students_own_list_needs_a_second_yes(cast):
    page_of(cast.advance_to(Phase.COMPANIES)).upload(preferences="Email,Choice 1,Choice 2\nana@example.edu,Bank,Mill")
    api, path = Api(cast.coordinator), f"rounds/{cast.round.pk}/import/"
    (decision,) = api.get(path)["decisions"]
    assert (decision["name"], decision["answer"], len(decision["cases"])) == ("missing", "keep", 3)
    assert not api.put(f"{path}answers/", {"decisions": {"missing": "clear"}})["is_ready"]
    preview = api.put(f"{path}answers/", {"decisions": {"missing": "clear"}, "replaces_own": True})
    api.post(f"{path}confirm/", {"fingerprint": preview["fingerprint"]}, 204)
    assert [bool(student.choices) for student in market_of(cast.round).students] == [True, False, False, False]


def test_a_whole_market_neither_breaks_nor_changes_the_rules_that_a_round_has_set(coordinator, desk):
    rules = {"min_choices": 2, "max_choices": 4, "allow_ties": False}
    lists = {"ada": ["a", "b"], "ben": ["a"], "cy": [["a", "b"]], "di": []}
    market = {
        "format": 1,
        "students": [{"id": id, "choices": choices} for id, choices in lists.items()],
        "projects": [{"id": "a", "upper": 2}, {"id": "b", "upper": 2}],
    }
    api = Api(coordinator)
    faults = api.faults("rounds/", {"name": "Spring", "market": market, **rules})
    assert list(faults) == ["market.students[1].choices", "market.students[2].choices"]
    assert not api.rows("rounds/")
    page = ImportPage(desk, create_round(actor=coordinator, name="Spring", **rules))
    assert page.upload(preferences=("m.json", json.dumps(market).encode())).cases == {"breaches": ["ben", "cy"]}
    page.send(breaches="skip").confirm()
    assert page.lists == {"ada": ["a", "b"], "ben": [], "cy": [], "di": []}
    assert api.get(f"rounds/{page.round.pk}/").items() > rules.items()
