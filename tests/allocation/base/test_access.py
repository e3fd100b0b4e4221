"""Every route, as every role, of this round and another, in every phase. A new route is walked without being listed.

The API's routes are walked by tests/allocation/api/test_access.py.
"""

from datetime import timedelta

import pytest
from django.contrib.auth.models import AnonymousUser
from django.core.exceptions import PermissionDenied
from django.http import Http404
from django.test import Client
from django.urls import URLResolver, resolve, reverse
from django.utils import timezone

from accounts.models import digest_of
from accounts.services import find_or_create_user
from allocation import urls
from allocation.models import JoinLink, Phase
from allocation.rule_kinds.quotas import Quotas
from allocation.services.joining.personal_links import tokens_for
from allocation.services.rounds import overseers
from matchround_site import urls as site_urls
from tests.allocation.cast import Cast, client_of, waiting_invitation, waiting_own_project
from tests.allocation.privacy.tables import every_table
from tests.random_cases import in_turn

MEMBERS = {"coordinator", "observer", "student", "company"}
SIGNED_IN = {"outsider", *MEMBERS, *(f"other {role}" for role in MEMBERS)}
ALLOWED = {
    "public": {"anonymous", *SIGNED_IN},
    "link": {"anonymous", *SIGNED_IN},
    "signed in": SIGNED_IN,
    "demo": set(),
    "creator": {"coordinator", "other coordinator"},
    "coordinator": {"coordinator"},
    "student": {"student"},
    "company": {"company"},
}
OUTSIDE_ROUNDS = {
    "healthz": "public",
    "sign-in": "public",
    "sign-in-password": "public",
    "sign-out": "public",
    "link": "by secret",
    "first-coordinator": "by secret",
    "tokens": "signed in",
    "token-revoke": "signed in",
    "account": "creator",
    "coordinators": "creator",
    "mail-server": "creator",
    "demo-mailbox": "demo",
}
"""These apps know nothing of rounds. Their own tests hold each route to its rule."""
CACHES = {"allocation_readiness", "django_session"}


def walk(patterns, outer=()):
    for pattern in patterns:
        parameters = (*outer, *pattern.pattern.converters)
        if isinstance(pattern, URLResolver):
            yield from walk(pattern.url_patterns, parameters)
        else:
            yield pattern.name, getattr(pattern.callback, "access_rule", None), parameters


ROUTES = list(walk(urls.urlpatterns))


def objects_of(cast):
    """A value for each parameter that a route can have. Before publication, the run is a trial."""
    run = getattr(cast, "run", None) or cast.solve()
    quota = Quotas().save(**cast.acting, key="Cap", who="", lower=0, upper=9, projects=[])
    observer = overseers.add_observer(**cast.acting, email=cast.coordinator.email.replace("cora", "olga"))
    [token], link = (
        tokens_for([cast.ana], cast.ana.personal_links.all()),
        JoinLink.objects.get_or_create(round=cast.round)[0],
    )
    link.requests.get_or_create(
        digest=digest_of(token),
        defaults={
            "name": cast.round.name,
            "email": "ed@example.edu",
            "expires_at": timezone.now() + timedelta(hours=1),
        },
    )
    return {
        "round_id": cast.round.pk,
        "project_id": cast.bank.pk,
        "company_id": cast.company.pk,
        "student_id": cast.bo.pk,
        "coordinator_id": cast.round.coordinators.get().pk,
        "observer_id": observer.pk,
        "run_id": run.pk,
        "other_id": run.pk,
        "study_id": cast.round.studies.create(kind="methods").pk,
        "team_id": run.teams.first().pk,
        "placement_id": run.placements.last().pk,
        "token": token,
        "code": link.code,
        "slug": "quotas",
        "kind": "student-reminder",
        "rule_id": quota.pk,
        "invitation_id": waiting_invitation(cast).pk,
        "own_project_id": waiting_own_project(cast).pk,
        "proposal_id": cast.company.proposals.create(name="Vault", upper=2, proposed_at=cast.round.created_at).pk,
    }


def members_of(cast):
    observer = cast.round.observers.get().user
    return {"coordinator": cast.coordinator, "observer": observer, "student": cast.ana.user, "company": cast.banker}


def everyone_around(cast):
    other = Cast("other.example")
    overseers.add_observer(**other.acting, email="olga@other.example")
    people = members_of(cast) | {f"other {role}": user for role, user in members_of(other).items()}
    people["outsider"] = find_or_create_user(email="outsider@example.edu")
    return people | {"anonymous": AnonymousUser()}


def address(name, parameters, values):
    return reverse(name, kwargs={parameter: values[parameter] for parameter in parameters})


def stored():
    return {table: rows for table, rows in every_table().items() if table not in CACHES}


def test_every_route_declares_who_may_reach_it():
    assert len(ROUTES) > 40
    assert [name for name, rule, _parameters in ROUTES if rule not in ALLOWED] == []
    pages = [pattern for pattern in site_urls.urlpatterns if str(pattern.pattern) != "api/"]
    assert {name for name, rule, _parameters in walk(pages) if rule is None} == set(OUTSIDE_ROUNDS)


def routed(request):
    request.resolver_match = resolve(request.path)
    return request


def turns_away(request, user):
    """Calls the route's view itself: thousands of error pages would take most of the walk's time."""
    request.user, found = user, request.resolver_match
    try:
        response = found.func(request, **found.kwargs)
    except Http404:
        return True
    return user.is_anonymous and response.get("Location", "").startswith(reverse("accounts:sign-in"))


@pytest.mark.parametrize("phase", Phase)
def test_every_route_admits_only_its_own_roles_and_looking_changes_nothing(cast, phase, rf):
    own = objects_of(cast.advance_to(phase))
    people = everyone_around(cast)
    clients = {role: client_of(people[role]) for role in SIGNED_IN} | {"anonymous": Client()}
    before = stored()
    # What does not depend on the phase is tried in one phase for each route.
    for turn, (name, rule, parameters) in enumerate(ROUTES):
        url, seen, is_its_turn = address(name, parameters, own), None, phase in in_turn(list(Phase), turn)
        for role in ALLOWED[rule]:
            seen = clients[role].get(url).status_code
            # A page may be closed until its phase comes.
            assert seen in (200, 302, 405) or (phase != Phase.PUBLISHED and seen in (403, 404)), (name, role)
        strangers = (people.keys() if is_its_turn else MEMBERS) - ALLOWED[rule]
        if rule == "coordinator":
            strangers.remove("observer")
            # tests/allocation/privacy/test_observers.py follows them through each phase, and checks what is refused.
            if is_its_turn:
                assert clients["observer"].get(url).status_code in (seen, 403), name
            with pytest.raises(PermissionDenied):
                turns_away(routed(rf.post(url)), people["observer"])
        for request in [routed(rf.get(url)), *([routed(rf.post(url))] if is_its_turn else [])]:
            assert [role for role in strangers if not turns_away(request, people[role])] == [], name
    assert stored() == before


def test_another_rounds_object_is_not_found_under_ones_own_round(cast):
    own, foreign = (objects_of(each.advance_to(Phase.PUBLISHED)) for each in (cast, Cast("other.example")))
    clients = {role: client_of(user) for role, user in members_of(cast).items()} | {"link": Client()}
    for name, rule, parameters in ROUTES:
        for parameter in [p for p in parameters if p.endswith("_id") and p != "round_id"]:
            url = address(name, parameters, own | {parameter: foreign[parameter]})
            statuses = {clients[rule].get(url).status_code, clients[rule].post(url).status_code}
            assert statuses in ({404}, {404, 405}), (name, parameter)


def test_a_company_cannot_reach_another_companys_project(cast):
    url = reverse("company-rank", args=[cast.advance_to(Phase.COMPANIES).round.pk, cast.mill.pk])
    banker = client_of(cast.banker)
    assert (banker.get(url).status_code, banker.post(url, {f"tier_{cast.di.pk}": 1}).status_code) == (404, 404)
