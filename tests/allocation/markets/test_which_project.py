"""Imports and the API tell projects apart, and ask where a title leaves it open."""

import pytest
from django.urls import reverse

from allocation.rule_kinds.standing_quotas import StandingQuotas
from allocation.services.roster import projects
from tests.allocation.api.client import Api
from tests.allocation.markets.small_survey import LISTS, PROJECTS, SURVEY, lists_by_name


@pytest.mark.parametrize(
    ("answer", "titles"),
    [
        ("Wind Forecast", ["Solar Maps", "Wind Forecasts"]),
        ("(new)", ["Solar Maps", "Wind Forecast", "Wind Forecasts"]),
    ],
)
def test_a_corrected_title_is_asked_about(surveyed, answer, titles):
    files = {"projects": PROJECTS.replace("Forecast", "Forecasts"), "preferences": f"{SURVEY}s"}
    assert "Is this the same project?" in surveyed.upload(**files).text
    surveyed.answer(same=answer).confirm()
    assert list(map(str, surveyed.round.projects.order_by("pk"))) == titles
    assert lists_by_name(surveyed)["Ben Okri"] == ["Wind Forecasts"]


def test_a_second_numbered_list_of_projects_is_asked_about(page):
    page.upload(projects="No,Title,Max\n1,Tides,1").confirm().upload(projects="No,Title,Max\n1,Glaciers,3")
    assert all(title in page.questions[0].text for title in ("Tides", "Glaciers"))
    page.answer(same="(new)").confirm()
    assert {str(project): project.upper for project in page.round.projects.all()}.items() > {
        ("Tides", 1),
        ("Glaciers", 3),
    }


def test_the_visible_title_wins_over_a_hidden_key_and_quotas_show_it(page, coordinator):
    acting = {"actor": coordinator, "round": page.round}
    page.add_students("Email,Name,Type\nada@uni.example,Ada Byron,local")
    StandingQuotas().save(**acting, who="local", lower=0, upper=1)
    projects.save_project(**acting, project=page.round.projects.get(key="Solar Maps"), name="Heat Pumps")
    assert page.upload(projects="Title,Max\nSolar Maps,9").questions
    projects.save_project(**acting, name="Solar Maps", upper=1)
    assert lists_by_name(page.upload(preferences=SURVEY).confirm()) == LISTS
    assert [(quota.id, *quota.projects) for quota in page.market.quotas] == [
        ("Heat Pumps: local", "Solar Maps"),
        ("Wind Forecast: local", "Wind Forecast"),
        ("Solar Maps: local", "Solar Maps (2)"),
    ]


def test_a_title_typed_twice_is_asked_about_and_so_are_answers_that_name_it(page):
    url, data = reverse("project-add", args=[page.round.pk]), {"name": "solar  maps", "lower": 0, "upper": 1}
    assert "another project with the same title" not in page.client.get(url).text
    assert "already has a project called “Solar Maps”" in page.client.post(url, data).text
    page.client.post(url, data | {"name": "Solar Maps", "despite_namesake": "on"})
    page.upload(preferences=SURVEY).answer(same="Solar Maps (2)").confirm()
    assert page.lists["ada@uni.example"] == ["Solar Maps (2)"]


def test_the_api_names_a_titles_other_holders_or_refuses_it_on_request(page, coordinator):
    api, url, project = Api(coordinator), f"rounds/{page.round.pk}/projects/", {"name": "solar maps", "upper": 1}
    assert "Solar Maps" in api.faults(url, project | {"despite_namesake": False})["despite_namesake"]
    assert api.post(url, project, 201)["namesakes"] == [page.round.projects.get(key="Solar Maps").pk]
    assert "namesakes" not in api.post(url, project | {"name": "Tides", "despite_namesake": False}, 201)


def test_a_table_of_each_projects_applicants_is_asked_about(page):
    page.upload(preferences="Project,Applicants\nSolar Maps,ada; ben\nWind Forecast,cy")
    assert page.answer(shape="applicants").confirm().lists == {
        "ada": ["Solar Maps"],
        "ben": ["Solar Maps"],
        "cy": ["Wind Forecast"],
    }
