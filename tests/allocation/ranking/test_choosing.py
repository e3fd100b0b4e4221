"""The catalogue's filters, the cap for each supervisor, and popularity."""

import random
from itertools import combinations

import pytest
from django.core.cache import cache
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from allocation.models import Choice, Phase, Round
from allocation.services.markets.importing.planning import plan_import
from allocation.services.markets.importing.steps import start_import
from allocation.services.markets.readiness.checking import readiness_of
from allocation.services.ranking import list_rules
from allocation.services.roster import projects, students
from allocation.services.rounds import rounds
from matchround.files import Source
from tests.allocation.api.client import Api
from tests.allocation.cast import client_of, declare
from tests.allocation.replays import replayed


@pytest.fixture
@replayed
def shared(cast):
    """Bank Ltd has Bank, and shares Yard with Mill Ltd."""
    details = {"company": cast.mill.company, "co_supervisors": {cast.company: None}, "open_to": ["local"]}
    cast.yard = projects.save_project(**cast.acting, name="Yard", upper=1, keywords="Café; art history", **details)
    projects.save_project(**cast.acting, project=cast.bank, keywords="cafe, Art", open_to=["foreign", "local"])
    cast.url = reverse("student-rank", args=[cast.round.pk])
    return cast.advance_to(Phase.STUDENTS)


def test_filters_in_a_compact_list(shared):
    bo = client_of(shared.bo.user)

    def found(**query):
        return [project.name for project in bo.get(shared.url, query).context["page"]]

    assert found(keyword="CAFE") == found(company=shared.company.pk) == ["Bank", "Yard"]
    assert (found(keyword="art"), found(programme="foreign")) == (["Bank"], ["Bank", "Mill"])
    assert found(keyword="\x00x", programme="\x00y") == []
    page = bo.get(shared.url, {"keyword": "Art"}).text
    assert '<option value="Art" selected>Art</option><option value="art history">' in page
    assert 'class="brief"' not in page
    assert "keyword=Art&programme=local" in bo.post(shared.url, {"keyword": "Art", "programme": "local"}).url
    for number in range(40):
        shared.round.projects.create(key=f"Site {number}", upper=1)
    assert 'class="brief"' in bo.get(shared.url).text


def test_the_cap_holds_on_the_page_in_the_api_and_in_a_file(shared):
    here, desk = f"rounds/{shared.round.pk}/", Api(shared.coordinator)
    assert desk.faults(here, {"max_per_supervisor": 0}, "PATCH").keys() == {"max_per_supervisor"}
    desk.patch(here, {"max_per_supervisor": 1, "min_choices": 3})
    shared.round.refresh_from_db()
    assert "fewer than 3 projects are asked of" in " ".join(readiness_of(shared.round).obstacles)
    bo, cause = client_of(shared.bo.user), "Choose at most 1 project from Bank Ltd."
    shown = bo.get(shared.url)
    assert "Choose 2 to 3" in shown.text
    form = {"choice": [shared.bank.pk], "version": shown.context["version"]}
    assert cause in bo.post(shared.url, form | {"action": f"add:{shared.yard.pk}"}).text
    too_many = {"choices": [[shared.bank.pk], [shared.yard.pk]]}
    assert Api(shared.bo.user).faults(f"{here}me/ranking/", too_many, "PUT") == {"choices": cause}

    lists = b"email,choice 1,choice 2\nbo@example.edu,Bank,Yard\ncy@example.edu,Bank,Mill\n"
    start_import(**shared.acting, sources={"preferences": Source("lists.csv", lists)})
    breaches = plan_import(shared.round.imports.get()).decisions["breaches"]
    assert [(case.subject, "too many from Bank Ltd" in case.after) for case in breaches.cases] == [("Bo Chen", True)]

    Api(shared.bo.user).put(f"{here}me/ranking/", {"choices": [[shared.bank.pk], [shared.mill.pk]]})
    assert "locked" in desk.faults(here, {"max_per_supervisor": 2}, "PATCH")["max_per_supervisor"]


def test_the_least_length_can_always_be_reached():
    chance = random.Random(1)
    for _case in range(200):
        round = Round(min_choices=chance.randint(1, 5), max_choices=5, max_per_supervisor=chance.randint(1, 2))
        supervisors = {name: chance.sample("xyz", chance.randint(1, 3)) for name in "abcdef"}
        rules = {"open_projects": list(supervisors), "supervisors": supervisors, "obstacle": lambda _project: None}
        rules["promised"] = chance.choice([None, "f"])
        lists = ([[name] for name in names] for size in range(1, 6) for names in combinations(supervisors, size))
        assert any(not list(list_rules.breaches_of(round, ranking, **rules)) for ranking in lists)


def test_popularity_is_coarse_and_costs_no_query(shared):
    students.enrol_students(**shared.acting, enrolments=[students.Enrolment(f"s{n}") for n in range(6)])
    everyone, bo = list(shared.round.students.all()), client_of(shared.bo.user)
    Choice.objects.bulk_create(Choice(student=student, project=shared.bank, rank=1) for student in everyone[1:])

    def visit():
        bo.get(shared.url)
        with CaptureQueriesContext(connection) as queries:
            return bo.get(shared.url).text, len(queries)

    page, plain = visit()
    rounds.update_round(**shared.acting, shows_popularity=True)
    assert " lists<" not in page + visit()[0]
    Choice.objects.create(student=everyone[0], project=shared.mill, rank=1)
    cache.clear()
    page, queries = visit()
    assert (page.count("On 6–9 lists"), page.count("On 0–2 lists"), queries) == (1, 2, plain)
    api, route = Api(shared.bo.user), f"rounds/{shared.round.pk}/projects/{shared.bank.pk}/"
    assert api.get(route)["popularity"] == [6, 9]
    declare(shared, shows_popularity=False)
    assert api.get(route)["popularity"] is None
