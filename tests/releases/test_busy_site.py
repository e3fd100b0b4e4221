"""An installation that a release left in the middle of its work goes on with it after the upgrade."""

from typing import NamedTuple

import pytest

from tests.harness.client import Client, form_of
from tests.harness.mail_server import MailServer
from tests.harness.server import Process, Server
from tests.harness.waiting import wait_for
from tests.releases import busy_site, shown, stored

pytestmark = pytest.mark.xdist_group("busy-site")


class Site(NamedTuple):
    server: Server
    api: shown.Api
    pages: dict
    answers: dict
    reruns: dict
    wrote_mail: bool


@pytest.fixture(scope="module")
def then(release):
    return stored.read(release / busy_site.FILE)


@pytest.fixture(scope="module")
def site(release, then, tmp_path_factory):
    """Its pages and answers are read before any test changes them, with the cookies and the token of that release."""
    folder = tmp_path_factory.mktemp("busy")
    busy_site.unpack(release, folder)
    mail_before = busy_site.count_mail(folder)
    with MailServer() as mail, Server(folder, "--no-worker", "--no-scheduler", mail=mail) as server:
        api, people = shown.Api(server, then["token"]), {r: returning(server, c) for r, c in then["cookies"].items()}
        pages = {role: {path: people[role].get(path) for path in paths} for role, paths in then["pages"].items()}
        answers = {path: api("GET", path) for path in then["answers"]}
        reruns = {path: shown.reruns_on(people["coordinator"].get(path)) for path in then["reruns"]}
        yield Site(server, api, pages, answers, reruns, busy_site.count_mail(folder) != mail_before)
        assert "Traceback" not in server.console


def returning(server, cookies):
    person = Client(server)
    person.http.cookies.update(cookies)
    return person


def as_far_as(then, now):
    """`now`, without the fields that were added since."""
    if isinstance(then, dict) and isinstance(now, dict):
        return {key: as_far_as(then[key], now[key]) for key in then if key in now}
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return list(map(as_far_as, then, now))
    return now


@pytest.mark.parametrize("role", busy_site.PEOPLE)
def test_everyone_is_still_signed_in_and_their_pages_show_the_same_things(site, then, role):
    for path, names in then["pages"][role].items():
        page = site.pages[role][path]
        assert (page.status_code, "/accounts/sign-in/" in page.url) == (200, False), path
        assert shown.names_on(page, names) == names, path


def test_the_api_gives_the_same_rounds_rules_runs_and_markets(site, then):
    for path, answer in then["answers"].items():
        now = site.answers[path]
        # One more key in a market would be one more rule.
        assert (now if path.endswith("/market/") else as_far_as(answer, now)) == answer, path


def test_the_figures_of_each_run_add_up_to_its_result(site):
    runs = [answer for answer in site.answers.values() if (answer.get("result") or {}).get("assignment")]
    untouched = [run for run in runs if not run["figures"]["declined"] + run["figures"]["withdrawn"]]
    assert any(run["figures"]["by_hand"] for run in untouched)
    for run in untouched:
        figures, metrics = run["figures"], run["result"]["metrics"]
        assert (figures["students"], figures["leftover"]) == (metrics["students"], metrics["leftover_placed"])
        assert sum(figures["by_rank"]) + figures["by_hand"] == metrics["placed"]
        assert figures["by_rank"] == metrics["rank_profile"][: len(figures["by_rank"])]


def test_each_run_opens_as_a_table_a_report_and_a_workbook(site, then):
    coordinator = returning(site.server, then["cookies"]["coordinator"])
    for run in site.answers.values():
        if run.get("figures"):
            for page in ("students/", "report/", "allocation.xlsx"):
                path = f"/rounds/{run['round']}/runs/{run['id']}/{page}"
                assert coordinator.get(path).status_code == 200, path


def test_an_explanation_still_finds_its_reruns(site, then):
    assert site.reruns == then["reruns"]


def test_nobody_is_told_again_what_that_release_told_them(site, then):
    api, round = site.api, f"rounds/{then['rounds']['Published']}/"
    assert not site.wrote_mail
    hosted = {project["id"] for project in api("GET", f"{round}projects/")["results"] if project["company"]}
    place = next(each for each in api("GET", f"{round}placements/")["results"] if each["project"] not in hosted)
    adjustment = {"moves": [{"student": place["student"], "project": None}], "reason": "Fell ill"}
    run = api("POST", f"runs/{api('GET', f'{round}publication/')['run']}/adjustments/", adjustment)["id"]
    letters = api("GET", f"runs/{run}/publication-preview/")["letters"]
    assert [(each["kind"], each["count"]) for each in letters] == [("student-change", 1)]
    api("POST", f"runs/{run}/publish/", {"despite_faults": True})
    assert api("GET", f"{round}publication/")["letters_waiting"] == 1


def test_a_what_if_and_a_repair_can_be_adopted_and_published(site, then):
    for run in then["what_ifs"]:
        round = site.api("POST", f"runs/{run}/adopt/")["round"]
        assert site.api("GET", f"rounds/{round}/market/") == then["answers"][f"runs/{run}/market/"]
        assert site.api("POST", f"runs/{run}/publish/", {})["is_published"]


def test_a_pending_import_can_be_confirmed(site, then):
    round = f"rounds/{then['rounds']['Open']}/"
    site.api("POST", f"{round}import/confirm/", {"fingerprint": site.api("GET", f"{round}import/")["fingerprint"]})
    assert [student["name"] for student in site.api("GET", f"{round}students/?key=ivy")["results"]] == ["Ivy Ström"]


def test_an_unused_link_signs_in(site, then):
    assert busy_site.PEOPLE["student"] in Client(site.server).sign_in(then["link"]).get("/accounts/").text


def test_work_that_a_session_kept_comes_back(site, then):
    kept = then["kept_work"]
    assert form_of(returning(site.server, kept["cookies"]).get(kept["path"]), "upper").values["name"] == [kept["text"]]


def test_a_worker_runs_the_tasks_that_were_left_in_the_queue(site, then):
    """No scheduler runs, so nothing queues these tasks again."""
    server, api = site.server, site.api
    assert not busy_site.is_checked(server.folder, then["unchecked_round"])
    with Process(server.folder, "worker", **server.variables) as worker:
        server.mail.next_for(then["waiting_letter"])
        assert wait_for(lambda: api("GET", f"runs/{then['queued_run']}/")["status"], "the run") == "optimal"
        wait_for(lambda: "Uploaded" in [round["name"] for round in api("GET", "rounds/")["results"]], "the upload")
        wait_for(lambda: busy_site.is_checked(server.folder, then["unchecked_round"]), "the check")
    assert "Traceback" not in worker.console
