"""A fuzzer seldom guesses an id, so this spoils bodies that are good in all but one value."""

import json

from django.db import transaction

from allocation.models import Phase
from allocation.services.markets.importing.steps import start_import
from matchround.formats.source import Source
from tests.allocation.api.client import sample_rules

# PostgreSQL refuses what SQLite stores: NUL, an integer beyond its column, and an indexed text that will not compress.
LONG = "".join(chr(0x20000 + number**3 % 40_009) for number in range(900))
VALUES = [None, "", [], {}, -1, 2**31, 10**30, "\ud800", "a\0", LONG, "9999-12-31T23:59:59-23:00"]
ODD = [*map(json.dumps, VALUES), "1e999999", "NaN"]
HOLE = "\N{OBJECT REPLACEMENT CHARACTER}"


def holed(value):
    """The value with one part missing, for each of its parts."""
    parts = value.items() if isinstance(value, dict) else enumerate(value[:1]) if isinstance(value, list) else ()
    for key, part in parts:
        for other in (HOLE, *holed(part)):
            yield value | {key: other} if isinstance(value, dict) else [other, *value[1:]]


def good_requests(cast):
    ana, bank, later = cast.ana.pk, cast.bank.pk, "2090-01-01T00:00:00Z"
    rules = sample_rules(cast)
    yield from (("POST", f"rules/{slug}/", rules[slug]) for slug in ("quotas", "shares", "bonuses", "fixed", "groups"))
    yield "PATCH", "schedule/", {"time_zone": "Asia/Tokyo", "companies_close_at": later}
    yield "POST", "students/", {"students": [{"key": "eve", "tags": ["new"], "score": 1}]}
    yield "PUT", f"students/{ana}/ranking/", {"choices": [[bank]]}
    yield "POST", f"projects/{bank}/applicants/", {"standings": [{"student": ana, "score": 1}]}
    yield "POST", f"projects/{bank}/withdrawal/", {"until": later}
    yield "POST", "runs/", {"time_limit": 1, "seed": "x", "objectives": ["size"], "base": None}
    yield "PUT", "import/answers/", {"answers": {"encoding": "utf-8", "same": {"Bnak": "Bank"}, "label": {"Top": "1"}}}


def good_decisions(run):
    student, project = run.placements.exclude(team=None).values_list("student", "team__project")[0]
    yield "POST", "adjustments/", {"moves": [{"student": student, "project": None}], "reason": "Agreed"}
    yield "POST", "what-ifs/", {"projects": [{"project": project, "upper": 3}], "dropped": [student]}


def server_errors(api, requests):
    def status_of(method, path, body):
        with transaction.atomic():
            status = api.send(method, path, body).status_code
            transaction.set_rollback(True)
        return status

    for method, path, body in requests:
        assert status_of(method, path, body) < 300, path
        spoilt = (json.dumps(each).replace(json.dumps(HOLE), odd) for each in holed(body) for odd in ODD)
        yield from ((path, text) for text in spoilt if status_of(method, path, text) >= 500)


def test_no_odd_value_in_a_good_body_causes_a_server_error(api, cast):
    survey = Source("survey.csv", b"Email,First choice\nana@example.edu,Bnak\n")
    start_import(**cast.advance_to(Phase.COMPANIES).acting, sources={"preferences": survey})
    here, run = f"rounds/{cast.round.pk}/", cast.solve()
    requests = [(method, here + path, body) for method, path, body in good_requests(cast)]
    requests += [(method, f"runs/{run.pk}/{path}", body) for method, path, body in good_decisions(run)]
    assert list(server_errors(api, requests)) == []
