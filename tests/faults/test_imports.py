"""A large import, in the real worker."""

import json
import os
import signal
from contextlib import ExitStack

import pytest

from accounts.models import User
from accounts.tokens import create_token
from allocation.models import ImportJob, Student
from allocation.services.markets.importing.steps import QUICK
from allocation.services.markets.uploads import LARGE_FILE_BYTES
from tests.faults.site import NETWORKED
from tests.faults.test_deadline import class_of
from tests.harness import sample_rounds as rounds
from tests.harness.client import Client, form_of
from tests.harness.waiting import PATIENCE_SECONDS, wait_for

SIZE = QUICK.rows + 1
ROSTER = "Email\n" + "\n".join(f"new{number}@example.edu" for number in range(SIZE))


def students_in(round_id):
    return Student.objects.filter(round=round_id).count()


def attempts_at(round_id):
    return ImportJob.objects.get(upload__round=round_id, is_stored=True).attempts


def token():
    return create_token(user=User.objects.get(email=rounds.COORDINATOR), name="Test")


def previewed_roster(site):
    round = site.inside(rounds.round_of, class_of(1), ranking=True)["id"]
    desk, preview = site.signed_in(), site.path("import-preview", round)
    desk.send(form_of(desk.get(site.path("import", round)), "students"), files={"students": ("a.csv", ROSTER)})
    wait_for(lambda: "What would change" in desk.get(preview).text, "the preview")
    return round, desk, preview


def test_a_worker_that_is_killed_while_storing_leaves_nothing_and_the_next_stores_it_all(site):
    round, desk, preview = previewed_roster(site)
    form, worker = form_of(desk.get(preview), "confirm"), site.worker_process("files")
    with site.stack.stalling("allocation_auditentry") as is_stalled:
        assert "Importing" in desk.send(form, confirm=form.buttons["confirm"]).text
        wait_for(is_stalled, "the worker to store")
        os.kill(worker, signal.SIGKILL)
        assert site.inside(students_in, round) == 1
    wait_for(lambda: site.inside(students_in, round) == 1 + SIZE, "the students")
    assert site.inside(attempts_at, round) == 2
    assert "The files are imported" in desk.get(preview).text


@pytest.mark.parametrize("running_site", [NETWORKED], indirect=True)
def test_imports_go_on_after_one_has_ended_while_redis_was_down(site):
    round, desk, preview = previewed_roster(site)
    form = form_of(desk.get(preview), "confirm")
    with ExitStack() as outage:
        with site.stack.stalling("allocation_auditentry") as is_stalled:
            desk.send(form, confirm=form.buttons["confirm"])
            wait_for(is_stalled, "the worker to store")
            outage.enter_context(site.stack.queue_down())
        wait_for(lambda: "Couldn't ack" in site.parts["worker"].console, "the task to end")
    assert site.inside(students_in, round) == 1 + SIZE
    previewed_roster(site)


def test_a_program_waits_for_its_large_market(site):
    site.inside(rounds.round_of, class_of(1))
    site.worker_process("files")
    body = json.dumps({"name": "Large", "market": class_of(3)}).ljust(LARGE_FILE_BYTES + 1)
    headers = {"Authorization": f"Bearer {site.inside(token)}", "Content-Type": "application/json"}
    answer = Client(site).http.post(f"{site.url}/api/v1/rounds/", body, headers=headers, timeout=PATIENCE_SECONDS)
    assert (answer.status_code, site.inside(students_in, answer.json()["id"])) == (201, 3)
