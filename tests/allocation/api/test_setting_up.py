"""A coordinator's program fills a round."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from allocation.models import Phase
from allocation.rule_kinds.table import RULE_KINDS
from allocation.services.ranking import rankings
from tests.allocation.api.client import sample_rules


@pytest.fixture
def here(api):
    return f"rounds/{api.post('rounds/', {'name': 'Empty'}, 201)['id']}/"


def test_settings_and_schedule_change_only_what_is_given(api, here):
    api.patch(here, {"allow_ties": True})
    round = api.patch(here, {"max_choices": 3})
    assert (round["name"], round["allow_ties"], round["max_choices"]) == ("Empty", True, 3)
    assert list(api.faults(here, {"min_choices": 4}, "PATCH")) == ["min_choices"]
    api.patch(f"{here}schedule/", {"time_zone": "Europe/Budapest"})
    round = api.patch(f"{here}schedule/", {"students_close_at": "2090-01-10T12:00:00Z"})
    assert (round["students_close_at"], round["reminder_hours"]) == ("2090-01-10T13:00:00+01:00", 48)
    round = api.patch(f"{here}schedule/", {"time_zone": "Asia/Tokyo", "students_close_at": "2090-01-10T17:00"})
    assert round["students_close_at"] == "2090-01-10T17:00:00+09:00"
    assert api.post(f"{here}phase/", {"phase": "students"}, 409)["detail"] == "Add projects and students first."


def test_students_are_enrolled_changed_withdrawn_and_removed(api, here):
    students = f"{here}students/"
    both = [{"email": "Ana@Example.edu", "type": "foreign", "score": "0.123456789"}, {"key": "17", "name": "Bo"}]
    assert api.post(students, {"students": both}) == {"added": 2, "changed": 0}
    assert api.post(students, {"students": both}) == {"added": 0, "changed": 0}
    (ana,) = api.rows(f"{students}?email=ANA@example.edu")
    changed = api.patch(f"{students}{ana['id']}/", {"tags": ["a, b"]})
    assert changed == ana | {"tags": ["a, b"]}
    assert (ana["key"], ana["score"]) == ("ana@example.edu", 0.123456789)

    api.post(f"{students}{ana['id']}/withdrawal/", status=204)
    assert [student["id"] for student in api.get(f"{here}market/")["students"]] == ["17"]
    api.delete(f"{students}{ana['id']}/withdrawal/")
    api.delete(f"{students}{ana['id']}/")
    assert api.get(students)["count"] == 1


def test_one_bad_student_stops_them_all(api, here):
    rows = [{"key": "good"}, {"email": "nobody", "tags": ["x", None]}, {}, 3]
    places = {"students[1].email", "students[1].tags[1]", "students[2].key", "students[3]"}
    assert set(api.faults(f"{here}students/", {"students": rows})) == places
    twice = [{"key": "1", "email": "a@example.edu"}, {"key": "1"}, {"key": "2", "email": "A@example.edu"}]
    assert list(api.faults(f"{here}students/", {"students": twice})) == ["students[1].key", "students[2].email"]
    assert api.get(f"{here}students/")["count"] == 0


def test_coordinators_and_observers_come_and_go(api, here):
    for role in ("coordinators", "observers"):
        added = api.post(f"{here}{role}/", {"email": "Ben@example.edu"}, 201)
        assert (added["email"], api.rows(f"{here}{role}/")[-1]) == ("ben@example.edu", added)
        assert list(api.faults(f"{here}{role}/", {"email": "ben@example.edu"})) == ["email"]
        api.delete(f"{here}{role}/{added['id']}/")
    (last,) = api.rows(f"{here}coordinators/")
    api.delete(f"{here}coordinators/{last['id']}/", 409)


def test_a_chosen_project_is_withdrawn_before_it_is_deleted(api, cast):
    cast.advance_to(Phase.REVIEW)
    bank = f"rounds/{cast.round.pk}/projects/{cast.bank.pk}/"
    api.delete(bank, 409)
    api.post(f"{bank}withdrawal/", {}, 204)
    api.delete(bank)
    assert list(cast.round.projects.all()) == [cast.mill]


def test_companies_and_projects_follow_the_rules_of_the_pages(api, here, cast):
    company = api.post(f"{here}companies/", {"name": "Bank", "contacts": [{"email": "b@example.com"}]}, 201)
    assert api.patch(f"{here}companies/{company['id']}/", {"name": "Bank Ltd"}) == company | {"name": "Bank Ltd"}
    assert list(api.faults(f"{here}companies/", {"name": "bank ltd"})) == ["name"]
    assert list(api.faults(f"{here}companies/{company['id']}/", {"contacts": [{}]}, "PATCH")) == ["contacts[0].email"]

    project = api.post(f"{here}projects/", {"name": "Vault", "upper": 2, "company": company["id"]}, 201)
    one = f"{here}projects/{project['id']}/"
    assert api.patch(one, {"lower": 1}) == project | {"lower": 1}
    assert list(api.faults(one, {"lower": 3}, "PATCH")) == ["lower"]
    assert list(api.faults(one, {"open_to": ["nobody"]}, "PATCH")) == ["open_to"]
    assert set(api.faults(f"{here}projects/", {"upper": "x", "company": cast.company.pk})) == {
        "name",
        "upper",
        "company",
    }
    api.post(f"{one}withdrawal/", status=204)
    assert api.get(f"{here}market/")["projects"] == []
    api.delete(f"{here}companies/{company['id']}/")
    assert api.get(one)["company"] is None
    api.delete(one)


@pytest.mark.parametrize("slug", RULE_KINDS)
def test_every_kind_of_rule_is_set_read_and_removed(api, cast, slug):
    rankings.submit_list(actor=cast.coordinator, student=cast.ana, ranking=[[cast.bank]])
    here, body = f"rounds/{cast.round.pk}/rules/{slug}/", sample_rules(cast)[slug]
    before = api.rows(here)
    rule = api.post(here, body, 201)
    assert [row for row in api.rows(here) if row not in before] == [rule]
    assert rule == body | {"id": rule["id"]}
    if RULE_KINDS[slug].is_editable:
        assert api.patch(f"{here}{rule['id']}/", {}) == rule
    api.delete(f"{here}{rule['id']}/")
    assert api.rows(here) == before


def test_a_share_is_a_part_of_one_as_in_a_market(api, cast):
    shares = f"rounds/{cast.round.pk}/rules/shares/"
    assert list(api.faults(shares, {"type": "local", "lower": 30})) == ["lower"]
    api.post(shares, {"type": "local", "lower": 0.3}, 201)
    assert [(share["lower"], share["upper"]) for share in api.rows(shares)] == [("3/10", "1")]


def test_a_rule_cannot_name_what_belongs_to_another_round(api, here, cast):
    assert set(api.faults(f"{here}rules/refusals/", sample_rules(cast)["refusals"])) == {"student", "project"}
    assert set(api.faults(f"{here}rules/quotas/", sample_rules(cast)["quotas"])) == {"who", "projects"}
    assert set(api.faults(f"{here}rules/groups/", sample_rules(cast)["groups"])) == {"students"}


def test_an_import_asks_shows_and_stores_only_what_it_showed(api, here):
    survey = SimpleUploadedFile("survey.csv", b"Email,First choice,Second choice\nana@example.edu,Bank,Mill\n")
    preview = api.client.post(f"/api/v1/{here}import/", {"preferences": survey}).json()
    assert not preview["is_ready"]
    assert [question["option"] for question in preview["questions"] if question["answer"] is None] == ["seats"]
    api.post(f"{here}import/confirm/", {"fingerprint": preview["fingerprint"]}, 409)
    wrong = {"answers": {"best": "middle", "column": {"Email": "colour"}}}
    assert set(api.faults(f"{here}import/answers/", wrong, "PUT")) == {"answers.best", "answers.column"}

    answered = api.put(f"{here}import/answers/", {"answers": {"seats": 2}})
    assert (answered["is_ready"], answered["counts"]["projects"]) == (True, 2)
    api.post(f"{here}import/confirm/", {"fingerprint": preview["fingerprint"]}, 409)
    assert api.get(f"{here}students/")["count"] == 0
    api.post(f"{here}import/confirm/", {"fingerprint": answered["fingerprint"], "ready_to_allocate": True}, 204)
    assert api.get(f"{here}market/")["students"][0]["choices"] == ["Bank", "Mill"]
    assert api.get(here)["phase"] == Phase.REVIEW
    api.get(f"{here}import/", 404)


def test_no_list_needs_more_queries_in_a_larger_round(api):
    def queries(size):
        students = [{"id": f"s{n}", "choices": [f"p{n // 2}"], "score": n} for n in range(2 * size)]
        projects = [{"id": f"p{n}", "upper": 1} for n in range(size)]
        round_id = api.upload({"format": 1, "students": students, "projects": projects})
        run_id = api.solve(round_id, method="stable")["id"]
        api.post(f"runs/{run_id}/publish/")
        paths = [f"rounds/{round_id}/{part}/" for part in ("students", "projects", "rankings", "placements", "runs")]
        with CaptureQueriesContext(connection) as asked:
            for path in ("rounds/", *paths, *(f"runs/{run_id}/{part}" for part in ("", "placements/", "teams/"))):
                api.get(path)
        return len(asked)

    assert queries(2) == queries(12)
