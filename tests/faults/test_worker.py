import re
import resource
from pathlib import Path

from django.db import transaction

from allocation.models import Run
from tests.harness import sample_rounds as rounds
from tests.solverworker.markets import SLOW_SETTINGS, TINY, slow_market

STUDENTS = len(slow_market()["students"])


def test_a_killed_workers_runs_are_taken_up_again_and_fail_clearly_after_three_tries(site):
    round = site.inside(rounds.round_of, slow_market())
    spared, doomed = (site.inside(rounds.launch, round["id"], **SLOW_SETTINGS) for _ in range(2))
    for run in (spared, doomed):
        site.wait_for_run(run, state="running", attempts=1)
    site.kill_worker_process("solve")

    site.wait_for_run(spared, searching=True, attempts=2)
    site.inside(rounds.stop, spared)
    site.wait_for_run(spared, state="finished", attempts=2, checked=True, placements=STUDENTS)

    for attempt in (2, 3):
        site.wait_for_run(doomed, state="running", attempts=attempt)
        site.kill_worker_process("solve")
    site.wait_for_run(doomed, state="failed", attempts=3, placements=0)
    page = site.signed_in().get(site.path("run", round["id"], doomed))
    assert "The worker ended in the middle of this run 3 times. It may have run out of memory." in page.text


def test_a_round_that_fills_every_seat_with_long_runs_does_not_starve_another(site):
    greedy, modest = site.inside(rounds.round_of, slow_market()), site.inside(rounds.round_of, TINY)
    long_runs = [site.inside(rounds.launch, greedy["id"], **SLOW_SETTINGS) for _ in range(3)]
    for run in long_runs[:2]:
        site.wait_for_run(run, state="running")
    site.wait_for_run(site.inside(rounds.launch, modest["id"]), state="finished")
    assert [site.inside(rounds.state_of, run)["state"] for run in long_runs] == ["running", "running", "queued"]


def test_a_solve_that_runs_out_of_memory_fails_clearly_and_the_next_one_runs(site):
    round = site.inside(rounds.round_of, TINY)
    site.wait_for_run(site.inside(rounds.launch, round["id"]), state="finished")
    worker = site.worker_process("solve")
    assert Path(f"/proc/{worker}/oom_score_adj").read_text() == "1000\n"

    kilobytes = int(re.search(r"VmData:\s*(\d+)", Path(f"/proc/{worker}/status").read_text())[1])
    usual = resource.prlimit(worker, resource.RLIMIT_DATA)
    resource.prlimit(worker, resource.RLIMIT_DATA, (kilobytes * 1024 + 100 * 2**20, usual[1]))
    try:
        run = site.inside(launch_with_a_market_too_large, round["id"])
        site.wait_for_run(run, state="failed", error="The worker ran out of memory.", attempts=1, placements=0)
        site.wait_for_run(site.inside(rounds.launch, round["id"]), state="finished", placements=2)
    finally:
        resource.prlimit(worker, resource.RLIMIT_DATA, usual)


@transaction.atomic
def launch_with_a_market_too_large(round_id):
    """Its text is 18 MB, and reading that takes over 400 MB."""
    run = Run.objects.get(pk=rounds.launch(round_id))
    run.job.documents.update(text='{"format":1,"projects":[],"students":[' + ",".join(["{}"] * 6_000_000) + "]}")
    return run.pk
