import json
import logging

import pytest
from django.urls import path

from matchround_site.log_format import Formatter, JsonFormatter


def broken(request, name):
    try:
        {}[name]
    except KeyError as error:
        raise ValueError(request.GET["search"]) from error


urlpatterns = [path("people/<str:name>/", broken)]


@pytest.fixture
def log(caplog, settings):
    caplog.set_level(logging.INFO, "matchround_site")
    return lambda: [JsonFormatter(settings.SECRET_PATTERN).format(record) for record in caplog.records]


@pytest.mark.urls(__name__)
def test_a_failed_request_is_logged_with_its_route_and_stack_but_none_of_its_data(client, log, db):
    client.raise_request_exception = False
    response = client.get("/people/Silva/?search=Walker")
    error, request = map(json.loads, log())
    assert (request["route"], request["method"], request["status"]) == ("/people/<str:name>/", "GET", 500)
    assert error["request"] == request["request"] == response["X-Request-ID"]
    assert [exception["type"] for exception in error["exceptions"]] == ["builtins.ValueError", "builtins.KeyError"]
    assert error["exceptions"][0]["stack"][-1].endswith(" broken")
    assert not any(private in line for line in log() for private in ("Silva", "Walker"))


def test_what_a_library_passes_is_left_out_unless_it_is_a_number(log):
    logging.getLogger("celery").error("Task %(name)s ended after %(seconds)d s", {"name": "Silva", "seconds": 3})
    assert json.loads(log()[0])["message"] == "Task ... ended after 3 s"


@pytest.mark.parametrize("formatter", [Formatter, JsonFormatter])
@pytest.mark.parametrize("private", ["silva+x@example.edu", "?to=silva%40example.edu", "/accounts/link/silva-_1/"])
def test_no_format_shows_an_address_or_a_token(settings, formatter, private):
    record = logging.makeLogRecord({"name": "accounts", "msg": "Refused <%s> twice", "args": (private,)})
    line = formatter(settings.SECRET_PATTERN).format(record)
    assert ("silva" in line, "twice" in line) == (False, True)
