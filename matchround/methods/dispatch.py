"""Runs the method that a task names."""

from matchround.clock import OutOfTimeError
from matchround.methods.table import METHODS, load
from matchround.task import Attempt, Task


def run_method(task: Task) -> Attempt:
    run = load(METHODS[task.settings.method].entry)
    try:
        attempt: Attempt = run(task)
    except OutOfTimeError:
        return Attempt("unknown")
    return attempt
