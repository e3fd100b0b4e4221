"""An installation laid out as in docker-compose.yml, with a short lease, whose parts a test can kill one by one."""

import os
import re
import signal

import pytest

from allocation.models import Run
from outbox.models import Mail
from solverworker import presence
from solverworker.models import Job, Worker
from tests.harness import sample_rounds
from tests.harness.client import Client
from tests.harness.insider import Insider
from tests.harness.mail_server import MailServer, free_port
from tests.harness.server import Process, Server
from tests.harness.waiting import wait_for

LEASE_SECONDS = 4
EMBEDDED, NETWORKED = (pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in ("embedded", "postgresql"))


class Site:
    def __init__(self, folder, stack):
        self.folder, self.stack, self.mail = folder, stack, MailServer()
        self.url = f"http://127.0.0.1:{free_port()}"
        self._variables = stack.variables | {"SITE_URL": self.url, "EMAIL_URL": self.mail.url}
        self._variables["JOB_LEASE_SECONDS"] = str(LEASE_SECONDS)
        self.parts = {}

    def __enter__(self):
        self.mail.start()
        self.inside = Insider(self.folder, **self._variables)
        return self

    def __exit__(self, *_):
        with self.inside:
            for part in self.parts.values():
                part.stop()
        self.mail.stop()

    def start(self):
        """Starts whichever parts are not running."""
        ended = {"web", "scheduler", "worker"} - {n for n, part in self.parts.items() if part.process.poll() is None}
        if "web" in ended:
            flags = [f"--port={self.url.rpartition(':')[2]}", "--no-worker", "--no-scheduler", "--web-processes=1"]
            self.parts["web"] = Server(self.folder, *flags, **self._variables)
        if "scheduler" in ended:
            self.parts["scheduler"] = Process(self.folder, "scheduler", **self._variables)
        if "worker" in ended:
            self.parts["worker"] = Process(self.folder, "worker", "--solves=2", **self._variables)

    def kill(self, name):
        self.parts[name].process.kill()
        self.parts[name].process.wait()

    def worker_process(self, queue):
        return wait_for(lambda: self.inside(process_of, queue), f"a {queue} worker")

    def kill_worker_process(self, queue):
        os.kill(self.worker_process(queue), signal.SIGKILL)

    def signed_in(self, email=sample_rounds.COORDINATOR):
        return Client(self).sign_in(self.inside(sample_rounds.link_for, email))

    def path(self, name, *arguments):
        return self.inside(sample_rounds.path, name, *arguments)

    def wait_for_run(self, run, **wanted):
        def reached():
            found = self.inside(sample_rounds.state_of, run)
            is_there = found.items() >= wanted.items()
            assert is_there or found["state"] in Job.ACTIVE_STATES, found
            return is_there and found

        return wait_for(reached, f"a run with {wanted}")

    def mail_to(self, address):
        """All that the address will get of what has been stored so far."""
        wait_for(lambda: not self.inside(mail_is_waiting), "the outbox to empty")
        return [mail for mail in self.mail.received if address in mail.recipients]

    def end_runs(self):
        self.inside(cancel_active_runs)

    def consoles(self):
        return "\n".join(f"--- {name}\n{part.console[-3000:]}" for name, part in self.parts.items())


def process_of(queue):
    """The one that has reported last, and is still there."""
    for name in presence.alive().filter(queue=queue).order_by("-seen_at").values_list("name", flat=True):
        process = int(re.search(r"\d+", name)[0])
        try:
            os.kill(process, 0)
            return process
        except ProcessLookupError:
            Worker.objects.filter(name=name).delete()
    return None


def mail_is_waiting():
    return Mail.objects.filter(state=Mail.State.QUEUED).exists()


def cancel_active_runs():
    for run in Run.objects.filter(job__state__in=Job.ACTIVE_STATES):
        sample_rounds.cancel(run.pk)
