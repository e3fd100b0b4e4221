"""Every route, as every role. A new route is walked without being listed here."""

import pytest
from django.test import Client
from django.urls import URLResolver, reverse

from accounts.services import find_or_create_user
from allocation import urls
from allocation.models import Phase
from allocation.services import quotas
from tests.allocation.cast import Cast, client_of

ALLOWED = {
    "public": {
        "anonymous",
        "coordinator",
        "student",
        "company",
        "outsider",
        "other coordinator",
        "other student",
        "other company",
    },
    "demo": set(),
    "creator": {"coordinator", "other coordinator"},
    "coordinator": {"coordinator"},
    "student": {"student"},
    "company": {"company"},
}


def walk(patterns, outer=()):
    for pattern in patterns:
        parameters = (*outer, *pattern.pattern.converters)
        if isinstance(pattern, URLResolver):
            yield from walk(pattern.url_patterns, parameters)
        else:
            yield pattern.name, getattr(pattern.callback, "access_rule", None), parameters


ROUTES = list(walk(urls.urlpatterns))


def objects_of(cast):
    """A value for each parameter that a route can have."""
    cast.advance_to(Phase.PUBLISHED)
    quota = quotas.save_quota(**cast.acting, key="Cap", who="", lower=0, upper=9, projects=[])
    return {
        "round_id": cast.round.pk,
        "project_id": cast.bank.pk,
        "company_id": cast.company.pk,
        "student_id": cast.bo.pk,
        "coordinator_id": cast.round.coordinators.get().pk,
        "run_id": cast.run.pk,
        "other_id": cast.run.pk,
        "study_id": cast.round.studies.create(kind="methods").pk,
        "team_id": cast.run.teams.first().pk,
        "placement_id": cast.run.placements.last().pk,
        "slug": "quotas",
        "kind": "student-reminder",
        "rule_id": quota.pk,
        "proposal_id": cast.company.proposals.create(name="Vault", upper=2, proposed_at=cast.round.created_at).pk,
    }


@pytest.fixture
def world(cast):
    other = Cast("other.example")
    people = {
        "coordinator": cast.coordinator,
        "student": cast.ana.user,
        "company": cast.banker,
        "outsider": find_or_create_user(email="outsider@example.edu"),
        "other coordinator": other.coordinator,
        "other student": other.ana.user,
        "other company": other.banker,
    }
    clients = {role: client_of(user) for role, user in people.items()} | {"anonymous": Client()}
    return clients, objects_of(cast), objects_of(other)


def address(name, parameters, values):
    return reverse(name, kwargs={parameter: values[parameter] for parameter in parameters})


def test_every_route_declares_who_may_reach_it():
    assert len(ROUTES) > 40
    assert [name for name, rule, _parameters in ROUTES if rule not in ALLOWED] == []


def test_every_route_admits_only_its_own_roles(world):
    clients, own, _foreign = world
    for name, rule, parameters in ROUTES:
        url = address(name, parameters, own)
        for role, client in clients.items():
            if role in ALLOWED[rule]:
                assert client.get(url).status_code in (200, 302, 405), (name, role)
                continue
            for response in (client.get(url), client.post(url)):
                if role == "anonymous" and rule != "demo":
                    assert response.url.startswith(reverse("accounts:sign-in")), name
                else:
                    assert response.status_code == 404, (name, role)


def test_another_rounds_object_is_not_found_under_ones_own_round(world):
    clients, own, foreign = world
    for name, rule, parameters in ROUTES:
        for parameter in [p for p in parameters if p.endswith("_id")]:
            url = address(name, parameters, own | {parameter: foreign[parameter]})
            statuses = {clients[rule].get(url).status_code, clients[rule].post(url).status_code}
            assert statuses in ({404}, {404, 405}), (name, parameter)


def test_looking_changes_nothing(world, cast):
    clients, own, _foreign = world
    entries = cast.round.audit_entries.count()
    for name, rule, parameters in ROUTES:
        if rule in clients:
            clients[rule].get(address(name, parameters, own))
    assert cast.round.audit_entries.count() == entries


def test_a_company_cannot_reach_another_companys_project(cast):
    url = reverse("company-rank", args=[cast.advance_to(Phase.COMPANIES).round.pk, cast.mill.pk])
    banker = client_of(cast.banker)
    assert (banker.get(url).status_code, banker.post(url, {f"tier_{cast.di.pk}": 1}).status_code) == (404, 404)
