"""Runs the method that a task names."""

from importlib import import_module

from matchround.clock import OutOfTimeError
from matchround.methods.table import METHODS
from matchround.task import Outcome, Task


def run_method(task: Task) -> Outcome:
    module, _, function = METHODS[task.settings.method].entry.partition(":")
    run = getattr(import_module(f"matchround.methods.{module}"), function)
    try:
        outcome: Outcome = run(task)
    except OutOfTimeError:
        return Outcome("unknown")
    return outcome
