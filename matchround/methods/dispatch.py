"""Runs the method that a task names."""

from matchround.clock import OutOfTimeError
from matchround.methods.table import METHODS, load
from matchround.task import Outcome, Task


def run_method(task: Task) -> Outcome:
    run = load(METHODS[task.settings.method].entry)
    try:
        outcome: Outcome = run(task)
    except OutOfTimeError:
        return Outcome("unknown")
    return outcome
