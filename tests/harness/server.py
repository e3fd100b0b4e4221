"""Long-running `matchround` commands, with a data folder of their own and a free port."""

import re
import subprocess
import tempfile
import urllib.error
import urllib.request
from pathlib import Path

from tests.harness.command import MATCHROUND, environment
from tests.harness.insider import Insider, run_code
from tests.harness.waiting import PATIENCE_SECONDS, wait_for


class Process:
    """A long-running `matchround` command, with its console kept in a file."""

    def __init__(self, folder, *arguments, command=MATCHROUND, **variables):
        self.folder = Path(folder)
        # Tests run side by side, and a solver that yielded to them all would hardly run.
        self.variables = {"MATCHROUND_DATA": str(self.folder / "data"), "SOLVER_NICENESS": "0", **variables}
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
        self.mail, self._insider = mail, None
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

    @property
    def inside(self):
        """An `Insider` on this server's data, which is started when first needed."""
        self._insider = self._insider or Insider(self.folder, **{"SITE_URL": self.url, **self.variables})
        return self._insider

    def python(self, code):
        """Run code on this server's data, and return the JSON value that it leaves in `answer`."""
        return self.inside(run_code, code)

    def coordinator_link(self, email, name=""):
        return self.python(f"""
            from accounts.services import invitation_url, make_coordinator
            answer = invitation_url(user=make_coordinator(email={email!r}, name={name!r}))
        """)

    def stop(self):
        if self._insider:
            self._insider.close()
        super().stop()
