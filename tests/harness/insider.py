"""Calls a test's functions in a process that has a real installation's settings, and so its database and queue."""

import json
import subprocess
import sys
import textwrap
import traceback
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path

from tests.harness.command import MATCHROUND, environment

CHECKOUT = Path(__file__).parents[2]


class Insider:
    """One process answers every call, since starting Django for each would take most of a test's time."""

    def __init__(self, folder, **variables):
        program = "from tests.harness.insider import answer_calls; answer_calls()"
        self._process = subprocess.Popen(
            [*MATCHROUND, "manage", "--data=data", "shell", "--no-imports", "--verbosity=0", "--command", program],
            cwd=folder,
            env=environment(PYTHONPATH=str(CHECKOUT), **variables),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def __call__(self, function, *arguments, **options):
        """The function may be given by its dotted name. The arguments and the result travel as JSON."""
        name = function if isinstance(function, str) else f"{function.__module__}.{function.__name__}"
        call = [*name.rsplit(".", 1), arguments, options]
        print(json.dumps(call), file=self._process.stdin, flush=True)
        error, value = json.loads(self._process.stdout.readline())
        assert error is None, error
        return value

    def close(self):
        self._process.stdin.close()
        self._process.stdout.close()
        self._process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


def run_code(code):
    names = {"answer": None}
    exec(textwrap.dedent(code), names)
    return names["answer"]


def answer_calls():
    from django.db import connection

    for module, name, arguments, options in map(json.loads, sys.stdin):
        try:
            with redirect_stdout(sys.stderr):
                answer = [None, getattr(import_module(module), name)(*arguments, **options)]
        except Exception:
            answer = [traceback.format_exc(), None]
        connection.close()
        print(json.dumps(answer, default=str), flush=True)
