"""Each request is cut off in the middle of its transaction, sent again, and then sent once more after its answer."""

from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from allocation.models import Letter
from outbox.models import Mail
from tests.harness import sample_rounds as rounds
from tests.harness.client import form_of
from tests.harness.waiting import wait_for
from tests.solverworker.markets import TINY

# A service logs what it has done after doing it, so by then its transaction holds the other rows.
WRITTEN_LAST = "allocation_auditentry"
# The scheduler has changed rounds checked once a minute, which may fall anywhere in a test.
CHECKS = ["allocation.Readiness", "allocation.Round.check_asked_at"]
LISTS = "Email,First choice,Second choice\nana@example.edu,Bank,Mill\nbo@example.edu,Mill,Bank\n"
PROJECTS = "Title,Seats\nBank,1\nMill,1\n"


def stored(site):
    wait_for(lambda: not site.inside(count_waiting_letters), "the scheduler to write out the receipts")
    return site.inside(rounds.contents, "allocation", ignoring=CHECKS) | {"mail": site.inside(count_mail)}


def count_waiting_letters():
    return Letter.objects.filter(mail=None).count()


def count_mail():
    return Mail.objects.count()


def survive(site, send):
    before = stored(site)
    with ThreadPoolExecutor() as background, site.stack.stalling(WRITTEN_LAST) as has_stalled:
        request = background.submit(send)
        try:
            wait_for(lambda: request.done() or has_stalled(), "the request to stall")
        finally:
            site.kill("web")
        with pytest.raises(requests.ConnectionError):
            request.result()
    assert stored(site) == before

    site.start()
    assert send().status_code == 302
    site.kill("web")
    after = stored(site)
    assert after != before

    # As by someone whose connection broke before the answer came.
    site.start()
    assert send().status_code < 500
    assert stored(site) == after


def test_a_submission_is_stored_whole_and_once(site):
    round = site.inside(rounds.round_of, TINY, ranking=True)
    address, ranking = round["students"][1], round["projects"][::-1]
    student = site.signed_in(address)
    form = form_of(student.get(site.path("student-rank", round["id"])), "version")
    survive(site, lambda: student.send(form, action="submit", choice=ranking, allow_redirects=False))
    assert site.inside(rounds.lists_of, round["id"])[address] == ranking
    assert len(site.mail_to(address)) == 1


def test_an_import_is_stored_whole_and_once(site):
    round = site.inside(rounds.empty_round)
    coordinator = site.signed_in()
    files = {"preferences": ("lists.csv", LISTS), "projects": ("projects.csv", PROJECTS)}
    form = form_of(coordinator.send(form_of(coordinator.get(site.path("import", round))), files=files), "confirm")
    survive(site, lambda: coordinator.send(form, confirm=form.buttons["confirm"], allow_redirects=False))
    lists = site.inside(rounds.lists_of, round)
    assert len(lists["ana@example.edu"]) == 2
    assert lists["ana@example.edu"] == lists["bo@example.edu"][::-1]


def test_a_publication_is_stored_whole_and_mailed_once(site):
    round = site.inside(rounds.round_of, TINY)
    run = site.inside(rounds.launch, round["id"])
    site.wait_for_run(run, state="finished")
    coordinator = site.signed_in()
    form = form_of(coordinator.get(site.path("run-publish", round["id"], run)))
    survive(site, lambda: coordinator.send(form, allow_redirects=False))
    assert [len(site.mail_to(address)) for address in round["students"]] == [1, 1]
