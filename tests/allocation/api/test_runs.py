"""From a market to a published run, and what can be read of runs."""

import json

import pytest

import matchround
from allocation.models import Round, Run
from allocation.services.markets.own_ids import OwnIds
from matchround.result import NearestMiss
from solverworker.models import Job
from tests.allocation.api.client import MARKET

PLACES = {"ana@example.edu": "bank", "B 1002": "mill", "cy": None}


def assert_has_no_ticket(api, round_id, document):
    text = json.dumps(document, ensure_ascii=False)
    tickets = [student["ticket"] for student in api.get(f"rounds/{round_id}/market/")["students"]]
    assert [mark for mark in (*tickets, "‹") if mark in text] == []


def test_a_market_is_run_and_published_with_nothing_in_between(api):
    round_id = api.upload()
    market = api.get(f"rounds/{round_id}/market/")
    assert matchround.parse(market).projects == matchround.parse(MARKET).projects
    assert [student["id"] for student in market["students"]] == list(PLACES)

    run = api.solve(round_id, method="stable", time_limit=5, seed=7, objectives="size,rank")
    result = run["result"]
    assert (run["state"], run["checked"], result["assignment"]) == ("finished", True, PLACES)
    assert (result["settings"]["seed"], list(result["unplaced"])) == ("7", ["cy"])
    assert matchround.check(matchround.parse(market), result).ok
    assert_has_no_ticket(api, round_id, run)

    assert api.post(f"runs/{run['id']}/publish/")["is_published"]
    assert api.post(f"runs/{run['id']}/publish/", status=409)["detail"] == "This run is already published."
    assert api.get(f"rounds/{round_id}/publication/")["run"] == run["id"]
    api.delete(f"rounds/{round_id}/", 409)
    api.delete(f"rounds/{round_id}/publication/")
    api.delete(f"rounds/{round_id}/")
    api.get(f"runs/{run['id']}/", 404)


def test_a_waiting_run_can_be_cancelled_once_and_not_published(api):
    run = api.post(f"rounds/{api.upload()}/runs/", status=202)
    assert (run["state"], run["result"]) == ("queued", None)
    assert "no checked allocation" in api.post(f"runs/{run['id']}/publish/", status=409)["detail"]
    api.post(f"runs/{run['id']}/stop/", status=409)
    api.get(f"runs/{run['id']}/placements/", 409)
    assert api.post(f"runs/{run['id']}/cancel/")["state"] == "cancelled"
    assert api.post(f"runs/{run['id']}/cancel/", status=409)["detail"] == "This run has already ended."


def test_a_run_that_breaks_rules_is_published_only_knowingly(api):
    run = api.solve(api.upload())
    Job.objects.update(checked=False)
    assert "despite_faults" in api.post(f"runs/{run['id']}/publish/", status=409)["detail"]
    api.post(f"runs/{run['id']}/publish/", {"despite_faults": True})


def test_a_bad_market_is_refused_with_every_fault_and_stores_nothing(api):
    market = {"format": 1, "students": [{"id": "a", "choices": ["nowhere"]}], "projects": [{"id": "p", "upper": -1}]}
    places = list(api.faults("rounds/", {"market": market, "colour": "red"}))
    assert len(places) == 4
    assert {"name", "colour", "market.projects[0] (p).upper"} < set(places)
    assert any(place.startswith("market.students[0] (a).choices") for place in places)
    assert list(api.faults("rounds/", {"name": "Text", "market": json.dumps(MARKET)})) == ["market"]
    assert not Round.objects.exists()


def test_given_settings_overrule_those_that_the_market_suggests(api):
    assert api.post("rounds/", {"name": "A", "market": MARKET}, 201)["max_choices"] == 2
    assert api.post("rounds/", {"name": "B", "market": MARKET, "max_choices": 4}, 201)["max_choices"] == 4


@pytest.mark.parametrize(
    ("settings", "places"),
    [
        ({"method": "magic", "time_limit": -1, "timelimit": 5}, {"method", "time_limit", "timelimit"}),
        ({"method": "stable", "ties": "coin", "objectives": ["beauty"], "x": 1}, {"ties", "objectives", "x"}),
        ({"method": "best-ranks", "ties": "admit-all", "formulation": "so-bb"}, {"ties", "formulation"}),
        ({"time_limit": True, "base": 99, "seed": [1]}, {"time_limit", "base", "seed"}),
        ({"time_limit": 10**400, "sample": "NaN"}, {"time_limit", "sample"}),
    ],
)
def test_bad_settings_are_refused_all_at_once(api, settings, places):
    assert set(api.faults(f"rounds/{api.upload()}/runs/", settings)) == places
    assert not Run.objects.exists()


def test_a_repeated_request_starts_one_run(api):
    runs = f"rounds/{api.upload()}/runs/"
    assert len({api.post(runs, {"request_key": "once"}, 202)["id"] for _ in range(2)}) == 1
    assert api.get(runs)["count"] == 1


def test_a_conflict_names_students_by_their_own_ids(api):
    round_id = api.upload(MARKET | {"fixed": [{"student": key, "project": "bank"} for key in ("cy", "B 1002")]})
    result = api.solve(round_id, method="best-ranks")["result"]
    assert (result["status"], sorted(result["conflict"]["rules"])) == ("infeasible", ["fixed:B 1002", "fixed:cy"])
    assert "B 1002" in result["conflict"]["message"]
    assert_has_no_ticket(api, round_id, result)


def test_the_reasons_of_the_unplaced_name_students_by_their_own_ids(api):
    round_id = api.upload(MARKET | {"fixed": [{"student": "cy", "project": None}]})
    result = api.solve(round_id, method="best-ranks")["result"]
    assert result["unplaced"]["cy"]["rules"] == ["fixed:cy"]
    assert_has_no_ticket(api, round_id, result)


def test_the_rarer_parts_of_a_result_get_own_ids_too(api):
    round = Round.objects.get(pk=api.upload())
    ticket = round.students.get(key="ana@example.edu").ticket
    result = matchround.Result(
        "unknown",
        "proportional",
        fractional={ticket: {"bank": 1}},
        by_hand={ticket: None},
        nearest_miss=NearestMiss({ticket: "bank"}, [f"‹{ticket}› is misplaced."]),
        warnings=(f"‹{ticket}› has no application.",),
    )
    document = OwnIds(round).result(result).to_json()
    assert document["nearest_miss"] == {
        "assignment": {"ana@example.edu": "bank"},
        "faults": ["Ana Silva is misplaced."],
    }
    assert_has_no_ticket(api, round.pk, document)


def test_a_runs_own_market_still_checks_after_a_student_is_removed(api):
    round_id = api.upload()
    run_id = api.solve(round_id, method="stable")["id"]
    (cy,) = api.rows(f"rounds/{round_id}/students/?key=cy")
    api.delete(f"rounds/{round_id}/students/{cy['id']}/")
    run = api.get(f"runs/{run_id}/")
    assert run["is_stale"]
    assert list(run["result"]["assignment"]) == ["ana@example.edu", "B 1002", f"({cy['ticket']})"]
    assert matchround.check(matchround.parse(api.get(f"runs/{run_id}/market/")), run["result"]).ok


def test_two_runs_are_read_row_by_row_and_compared(api):
    round_id = api.upload()
    first = api.solve(round_id, method="stable")["id"]
    rows = api.rows(f"runs/{first}/placements/")
    assert {row["student_key"]: row["project_key"] for row in rows} == PLACES
    assert (rows[1]["rank"], rows[2]["reason"], bool(rows[2]["explanation"])) == (2, "short-list", True)
    assert [team["placed"] for team in api.rows(f"runs/{first}/teams/")] == [1, 1]

    api.patch(f"rounds/{round_id}/projects/{rows[0]['project']}/", {"upper": 3})
    second = api.solve(round_id, method="stable")["id"]
    comparison = api.get(f"runs/{first}/comparisons/{second}/")
    assert comparison["moves"] == {"up": 2, "down": 0, "across": 0}
    assert comparison["inputs"] == [{"what": "Size of bank", "before": "at most 1", "after": "at most 3"}]
    assert comparison["figures"][0] == {"name": "placed", "title": "Placed", "before": 2, "after": 3}
    assert api.rows(f"runs/{first}/comparisons/{second}/moves/")[0] == {
        "student_key": "B 1002",
        "direction": "up",
        "before": {"project_key": "mill", "rank": 2},
        "after": {"project_key": "bank", "rank": 1},
    }
    assert api.patch(f"runs/{second}/", {"notes": "More seats"})["notes"] == "More seats"
