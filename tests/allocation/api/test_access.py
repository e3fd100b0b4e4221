"""Every operation, as every role, in every phase. A new one is walked without being listed here."""

import re

import pytest
from django.db import transaction
from django.urls import URLResolver

from accounts.services import find_or_create_user
from allocation.api import errors, schema, urls
from allocation.models import Phase
from allocation.services.markets.importing.steps import start_import
from allocation.services.ranking import rankings
from allocation.services.roster.projects import save_project
from allocation.services.rounds.overseers import add_observer
from allocation.services.rounds.second_rounds import close_ranking
from matchround.formats.source import Source
from tests.allocation.api.client import Api, sample_rules
from tests.allocation.cast import Cast, waiting_invitation, waiting_own_project
from tests.allocation.publishing.second_round import open_second_round
from tests.random_cases import in_turn

INSIDERS = {"coordinator", "student", "company"}
STRANGERS = {"outsider", "other coordinator", "other student", "other company", "anonymous"}
ALLOWED = {
    "any token": {*INSIDERS, "observer", "outsider", "other coordinator", "other student", "other company"},
    "creator": {"coordinator", "other coordinator"},
    "coordinator": {"coordinator"},
    "student": {"student"},
    "host": {"coordinator", "company"},
    "member": INSIDERS,
}
PARAMETER = re.compile(r"<\w+:(\w+)>")


def walk(patterns, outer=""):
    for pattern in patterns:
        route = f"{outer}{pattern.pattern}"
        if isinstance(pattern, URLResolver):
            yield from walk(pattern.url_patterns, route)
        elif pattern.callback not in (schema.document, errors.no_such_route):
            endpoint = pattern.callback.cls
            for method in endpoint.http_method_names:
                if handler := getattr(endpoint, method, None):
                    yield method.upper(), route.removeprefix("v1/"), handler


HANDLERS = list(walk(urls.urlpatterns))
OPERATIONS = [(method, route, getattr(handler, "access_rule", None)) for method, route, handler in HANDLERS]


def objects_of(cast, phase):
    """A value for each parameter that a route can have, and under its slug one rule of each kind."""
    run, api = cast.advance_to(phase).solve(), Api(cast.coordinator)
    values = {"run_id": run.pk, "other_id": run.pk, "round_id": cast.round.pk, "student_id": cast.bo.pk}
    values |= {"project_id": cast.bank.pk, "company_id": cast.company.pk}
    values["invitation_id"] = waiting_invitation(cast).pk
    values["own_project_id"] = waiting_own_project(cast).pk
    values["coordinator_id"] = cast.round.coordinators.get().pk
    values["observer_id"] = add_observer(**cast.acting, email="olga@example.edu").pk
    rankings.submit_list(actor=cast.coordinator, student=cast.ana, ranking=[[cast.bank]])
    cast.di.choices.all().delete()
    for slug, body in sample_rules(cast).items():
        values[slug] = api.post(f"rounds/{cast.round.pk}/rules/{slug}/", body, 201)["id"]
    start_import(**cast.acting, sources={"students": Source("list.csv", b"email\neve@example.edu\n")})
    return values


def address(route, values):
    return PARAMETER.sub(lambda found: str(values[key_of(route, found[1])]), route)


def key_of(route, parameter):
    return route.split("/")[-3] if parameter == "rule_id" else parameter


def clients_of(cast):
    other = Cast("other.example")
    add_observer(**cast.acting, email="observer@example.edu")
    people = {
        "coordinator": cast.coordinator,
        "student": cast.ana.user,
        "company": cast.banker,
        "observer": find_or_create_user(email="observer@example.edu"),
        "outsider": find_or_create_user(email="outsider@example.edu"),
        "other coordinator": other.coordinator,
        "other student": other.ana.user,
        "other company": other.banker,
        "anonymous": None,
    }
    return {role: Api(user) for role, user in people.items()}


def status_of(api, method, path):
    """Whatever the request changes is undone."""
    with transaction.atomic():
        status = api.send(method, path).status_code
        transaction.set_rollback(True)
    return status


def audience(method, rule):
    return ALLOWED[rule] | ({"observer"} if method == "GET" and "coordinator" in ALLOWED[rule] else set())


def is_not_there_yet(method, route, role, phase):
    """What a role may reach, but not in this phase, or not while it is another's."""
    if route.endswith("/planned/"):
        return method == "GET"
    if "/second-round/" in route:
        return method == "GET" and phase != Phase.PUBLISHED
    if route.endswith(("/import/", "/import/progress/")):
        return role == "observer"
    if route.endswith("/applicants/"):
        return role == "company" and phase in (Phase.SETUP, Phase.STUDENTS)
    return route.endswith("<int:project_id>/") and role == "student" and phase == Phase.SETUP


def test_every_operation_declares_who_may_call_it():
    assert len(OPERATIONS) > 80
    assert [operation for operation in OPERATIONS if operation[2] not in ALLOWED] == []


def test_participants_can_change_only_their_own_answers():
    assert {
        route.split("/", 2)[-1] for method, route, rule in OPERATIONS if method != "GET" and rule != "coordinator"
    } == {
        "",
        "companies/<int:company_id>/marking/",
        "me/group/",
        "me/group/invitations/",
        "me/group/invitations/<int:invitation_id>/",
        "me/group/invitations/<int:invitation_id>/acceptance/",
        "me/own-project/",
        "me/questions/",
        "me/ranking/",
        "own-projects/<int:own_project_id>/answer/",
        "me/withdrawal/",
        "projects/<int:project_id>/applicants/",
    }


@pytest.mark.parametrize("phase", Phase)
def test_every_operation_admits_only_its_own_roles(cast, phase):
    clients, own = clients_of(cast), objects_of(cast, phase)
    if phase == Phase.PUBLISHED:
        save_project(**cast.acting, name="Lab", upper=1)
        open_second_round(cast.coordinator, cast.round)
        close_ranking(**cast.acting)
    for turn, (method, route, rule) in enumerate(OPERATIONS, list(Phase).index(phase)):
        # Who has no part in the round is turned away whatever its phase, so each of the five has one phase.
        strangers = STRANGERS - audience(method, rule)
        for role in sorted(clients.keys() - strangers | in_turn(strangers, turn)):
            if role not in audience(method, rule):
                expected = {401 if role == "anonymous" else 403 if rule == "creator" else 404}
            elif is_not_there_yet(method, route, role, phase):
                expected = {404}
            elif method == "GET":
                expected = {404 if route.endswith("/publication/") and phase != Phase.PUBLISHED else 200}
            else:
                expected = {200, 202, 204, 400, 409}
            assert status_of(clients[role], method, address(route, own)) in expected, (method, route, role)


def test_another_rounds_object_is_not_found_under_ones_own_round(cast):
    own, foreign = objects_of(cast, Phase.PUBLISHED), objects_of(Cast("third.example"), Phase.PUBLISHED)
    clients = clients_of(cast)
    for method, route, rule in OPERATIONS:
        for key in (key_of(route, parameter) for parameter in PARAMETER.findall(route)):
            for role in audience(method, rule):
                path = address(route, own | {key: foreign[key]})
                assert status_of(clients[role], method, path) == 404, (method, route, key, role)
            beyond_any_column = address(route, own | {key: 10**30})
            assert status_of(clients["coordinator"], method, beyond_any_column) == 404, (method, route, key)


def test_looking_changes_nothing(cast):
    own, api = objects_of(cast, Phase.PUBLISHED), Api(cast.coordinator)
    entries = cast.round.audit_entries.count()
    for route in {route for _method, route, _rule in OPERATIONS}:
        api.send("GET", address(route, own))
    assert cast.round.audit_entries.count() == entries
