import re

from outbox.services import queue_mail
from outbox.tasks import send_mail
from solverworker.tasks import solve
from tests.harness import sample_rounds as rounds
from tests.harness.client import Client, form_of
from tests.harness.waiting import wait_for
from tests.solverworker.markets import SLOW_SETTINGS, TINY, slow_market


def launch_and_ask_for_a_link(site, round):
    coordinator, student = site.signed_in(), Client(site)
    launched = coordinator.send(form_of(coordinator.get(site.path("launch", round["id"])), "time_limit"))
    asked = student.send(form_of(student.get("/accounts/sign-in/")), email=round["students"][0])
    assert (launched.status_code, asked.status_code) == (200, 200)
    [run] = site.inside(rounds.runs_of, round["id"])
    assert site.inside(rounds.state_of, run)["state"] == "queued"
    return run


def assert_each_done_once(site, round, run):
    site.wait_for_run(run, state="finished", attempts=1, placements=2)
    assert len(site.mail_to(round["students"][0])) == 1


def test_a_run_and_a_mail_outlast_a_queue_that_is_down(site):
    round = site.inside(rounds.round_of, TINY)
    site.parts["web"].wait_until_healthy()
    with site.stack.queue_down():
        run = launch_and_ask_for_a_link(site, round)
        unready = set()

        def has_named_both():
            unready.update(re.findall(r"(\w+) queue runs, but cannot take", site.parts["web"].get("/healthz")[2]))
            return {"solve", "mail"} <= unready

        wait_for(has_named_both, "/healthz to say so")
    assert "The queue does not answer. Jobs wait" in site.parts["web"].console
    assert_each_done_once(site, round, run)
    site.parts["web"].wait_until_healthy()


def test_a_run_and_a_mail_outlast_a_queue_that_loses_them(site):
    round = site.inside(rounds.round_of, TINY)
    for name in ("worker", "scheduler"):
        site.parts[name].stop()
    run = launch_and_ask_for_a_link(site, round)
    assert site.stack.lose_queue() >= 2
    site.start()
    assert_each_done_once(site, round, run)


def test_tasks_that_are_delivered_again_do_nothing_again(site):
    slow, tiny = site.inside(rounds.round_of, slow_market()), site.inside(rounds.round_of, TINY)
    address = slow["students"][0]
    run = site.inside(rounds.launch, slow["id"], **SLOW_SETTINGS)
    site.wait_for_run(run, searching=True)
    site.inside(send_a_mail, address)
    site.inside(repeat_tasks)
    site.wait_for_run(site.inside(rounds.launch, tiny["id"]), state="finished", attempts=1, placements=2)
    assert len(site.mail_to(address)) == 1

    site.inside(rounds.stop, run)
    finished = site.wait_for_run(run, state="finished", attempts=1, placements=len(slow["students"]))
    site.inside(repeat_tasks)
    site.inside(send_a_mail, tiny["students"][0])
    site.wait_for_run(site.inside(rounds.launch, tiny["id"]), state="finished")
    assert (site.inside(rounds.state_of, run), len(site.mail_to(address))) == (finished, 1)


def send_a_mail(address):
    queue_mail(to=address, subject="Once", body="")


def repeat_tasks():
    """The tasks have no arguments, so a new one is a copy."""
    for _ in range(3):
        solve.delay()
        send_mail.delay()
