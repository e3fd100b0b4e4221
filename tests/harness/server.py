"""The real `matchround` command as a process, with its own data folder and a free port."""

import json
import os
import re
import subprocess
import sys
import tempfile
import textwrap
import urllib.error
import urllib.request
from pathlib import Path

from tests.harness.waiting import PATIENCE_SECONDS, wait_for

MATCHROUND = (sys.executable, "-m", "matchround_site")
# A developer's own installation must never be touched, whatever their shell has set.
_CONFIGURATION = re.compile(
    r"(DATABASE|REDIS|EMAIL|SITE)_URL|SECRET_KEY|ALLOWED_HOSTS|EMAIL_FROM|TIME_ZONE|JOB_LEASE_SECONDS|PYTHONPATH"
    r"|(API|MATCHROUND|DJANGO|CELERY|OIDC|SAML|LOG|SOLVER)_.*"
)


def environment(**variables):
    return {name: value for name, value in os.environ.items() if not _CONFIGURATION.fullmatch(name)} | variables


def run_matchround(*arguments, cwd, command=MATCHROUND, **variables):
    return subprocess.run(
        [*command, *map(str, arguments)],
        cwd=cwd,
        env=environment(**variables),
        capture_output=True,
        text=True,
        timeout=PATIENCE_SECONDS,
    )


class Process:
    """A long-running `matchround` command, with its console kept in a file."""

    def __init__(self, folder, *arguments, command=MATCHROUND, **variables):
        self.folder = Path(folder)
        # Tests run side by side, and a solver that yielded to them all would hardly run.
        self.variables = {"MATCHROUND_DATA": str(self.folder / "data"), "SOLVER_NICENESS": "0", **variables}
        self._command = command
        with tempfile.NamedTemporaryFile(dir=folder, suffix=".log", delete=False) as console:
            self._console = Path(console.name)
            self.process = subprocess.Popen(
                [*command, *arguments],
                cwd=folder,
                env=environment(**self.variables),
                stdin=subprocess.DEVNULL,
                stdout=console,
                stderr=subprocess.STDOUT,
            )

    @property
    def console(self):
        return self._console.read_text()

    def wait_for_console(self, pattern):
        def search():
            ended = self.process.poll() is not None
            found = re.search(pattern, self.console)
            assert found or not ended, f"The process ended:\n{self.console}"
            return found

        return wait_for(search, f"{pattern!r} on the console")

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(30)
        finally:
            self.process.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


class Server(Process):
    def __init__(self, folder, *arguments, mail=None, web_processes=1, **options):
        self.mail = mail
        if mail:
            options["EMAIL_URL"] = mail.url
        # One is enough for a test. None leaves it to the server.
        flags = [f"--web-processes={web_processes}"] if web_processes else []
        super().__init__(folder, "serve", "--port=0", "--data=data", *flags, *arguments, **options)
        try:
            self.url = self.wait_for_console(r"(?:running|listening) at (http://127\S+)\n")[1]
        except BaseException:
            self.stop()
            raise

    def get(self, path, **headers):
        """The status, headers and text of one answer."""
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            answer = opener.open(urllib.request.Request(self.url + path, headers=headers), timeout=PATIENCE_SECONDS)
        except urllib.error.HTTPError as error:
            answer = error
        with answer:
            return answer.status, answer.headers, answer.read().decode()

    def wait_until_healthy(self):
        wait_for(lambda: self.get("/healthz")[0] == 200, "the workers")

    def python(self, code):
        """Run code in Django's shell on this server's data, and return the JSON value that it leaves in `answer`."""
        script = f"answer = None\n{textwrap.dedent(code)}\nimport json; print(json.dumps(answer))"
        shell = ["manage", "shell", "--no-imports", "--verbosity=0", "--command", script]
        variables = {"SITE_URL": self.url, **self.variables}
        done = run_matchround(*shell, cwd=self.folder, command=self._command, **variables)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout.splitlines()[-1])

    def coordinator_link(self, email, name=""):
        return self.python(f"""
            from accounts.services import invitation_url, make_coordinator
            answer = invitation_url(user=make_coordinator(email={email!r}, name={name!r}))
        """)
