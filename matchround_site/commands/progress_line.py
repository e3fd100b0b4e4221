"""A run's progress on standard error."""

import shutil
import sys

from matchround import Progress
from matchround_site.commands.summary import describe_objectives


class ProgressLine:
    """One line that rewrites itself on a terminal. Elsewhere, a line for each change after the first second."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._last: object = None

    def __call__(self, progress: Progress) -> None:
        state = ". ".join(filter(None, [progress.stage, describe_objectives(progress.objectives)]))
        line = f"{self._path}: {progress.seconds:.0f} s. {state}"
        if sys.stderr.isatty():
            print(f"\r\x1b[K{line[: shutil.get_terminal_size().columns - 1]}", end="", file=sys.stderr, flush=True)
        elif progress.seconds >= 1 and state != self._last:
            print(line, file=sys.stderr, flush=True)
            self._last = state

    def __enter__(self) -> "ProgressLine":
        return self

    def __exit__(self, *_: object) -> None:
        if sys.stderr.isatty():
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
