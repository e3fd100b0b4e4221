"""What holds for every route: tokens, errors, paging, throttling and the OpenAPI document."""

import re
from datetime import timedelta

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.test import Client
from django.utils import timezone
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.validation import validate_schema

from allocation.api.operations import Endpoint
from tests.allocation.api.client import Api
from tests.allocation.api.test_access import HANDLERS, PARAMETER
from tests.allocation.api.test_live import MANUAL


def code_of(response):
    error = response.json()
    assert set(error) == {"code", "detail", "faults"}
    assert {tuple(fault) for fault in error["faults"]} == {("place", "cause")}
    return response.status_code, error["code"]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda user: user.api_tokens.update(expires_at=timezone.now() - timedelta(seconds=1)),
        lambda user: user.api_tokens.all().delete(),
        lambda user: type(user).objects.update(is_active=False),
    ],
    ids=["expired", "revoked", "barred"],
)
def test_a_token_stops_working_at_once(api, coordinator, spoil):
    assert api.get("me/")["email"] == coordinator.email
    spoil(coordinator)
    response = api.send("GET", "me/")
    assert (code_of(response), response["WWW-Authenticate"]) == ((401, "unauthenticated"), "Bearer")


def test_a_browsers_session_is_no_token(desk):
    assert code_of(desk.get("/api/v1/me/")) == (401, "unauthenticated")


def test_every_refusal_has_the_same_shape(api, cast):
    assert code_of(api.send("GET", "rounds/999/")) == (404, "not-found")
    assert code_of(api.send("GET", f"rounds/{10**30}/")) == (404, "not-found")
    assert code_of(api.send("POST", "rounds")) == (404, "not-found")
    assert code_of(api.send("PUT", "rounds/", {})) == (405, "method-not-allowed")
    assert code_of(api.client.post("/api/v1/rounds/", {"name": "A form"})) == (415, "unsupported-media-type")
    assert code_of(Api(cast.banker).send("POST", "rounds/", {"name": "Mine"})) == (403, "forbidden")
    assert code_of(api.send("DELETE", f"rounds/{cast.round.pk}/publication/")) == (409, "conflict")


@pytest.mark.parametrize(
    ("body", "place"),
    [
        ('{"name": "A",\n}', "line 2, column 1"),
        ('{"name": "A", "name": "B"}', "name"),
        (r'{"name": "\u0000"}', "name"),
        (r'{"name": "A", "\ud800": 1}', "\ud800"),
        ("[]", ""),
        ("null", ""),
        ("[" * 100_000, ""),
    ],
    ids=["syntax", "repeat", "nul", "surrogate", "list", "null", "deep"],
)
def test_a_body_that_cannot_be_read_is_a_fault_with_a_place(api, body, place):
    assert list(api.faults("rounds/", body)) == [place]


def test_answers_are_json_whatever_is_asked_for_and_are_not_cached(api):
    response = api.client.get("/api/v1/methods/", headers={"Accept": "text/html"})
    assert (response["Content-Type"], "no-store" in response["Cache-Control"]) == ("application/json", True)


def test_pages_lead_through_every_row_once(api, cast, settings):
    settings.SITE_URL = "https://match.example.edu"
    first = api.get(f"rounds/{cast.round.pk}/students/?page_size=3")
    last = api.get(first["next"].removeprefix("https://match.example.edu/api/v1/"))
    assert (first["count"], len(first["results"]), last["next"]) == (4, 3, None)
    assert len({row["id"] for row in first["results"] + last["results"]}) == 4


def test_a_misspelt_filter_is_a_fault_and_not_every_row(api, cast):
    faults = api.faults(f"rounds/{cast.round.pk}/students/?emial=bo@example.edu&page_size=all", None, "GET")
    assert (list(faults), "“email”" in faults["emial"]) == (["emial", "page_size"], True)


def test_the_manual_names_every_route():
    """Rules get their routes from the pages, so this also fails if a page's new name would move one."""
    manual = MANUAL.read_text()
    for route in {route for _method, route, _handler in HANDLERS}:
        own = re.sub(r"^(rounds|runs)/ID/(?=.)", "", PARAMETER.sub("ID", route.replace("<int:other_id>", "OTHER")))
        assert f"`{re.sub('(?<=^rules/)(.*/)ID/', lambda found: found[1], own)}`" in manual, route


def test_the_throttle_counts_each_person_apart(api, cast, settings):
    assert settings.API_REQUESTS_PER_MINUTE >= 20 * 60
    settings.API_REQUESTS_PER_MINUTE = 3
    *allowed, refused = (api.send("GET", "me/") for _ in range(4))
    assert ({response.status_code for response in allowed}, code_of(refused)) == ({200}, (429, "throttled"))
    assert 0 < int(refused["Retry-After"]) <= 60
    Api(cast.banker).get("me/")


def test_the_openapi_document_is_public_valid_and_guesses_nothing():
    GENERATOR_STATS.reset()
    SchemaGenerator().get_schema(public=True)
    assert not GENERATOR_STATS
    document = Client().get("/api/schema/").json()
    validate_schema(document)
    assert "202" in document["paths"]["/api/v1/rounds/{round_id}/runs/"]["post"]["responses"]


def test_two_endpoints_cannot_share_a_route():
    with pytest.raises(ImproperlyConfigured, match="Twin has the route of Caller"):

        class Twin(Endpoint, route="me/"):
            pass
