"""Settings of the interpreter for a process that is Matchround's own. The library leaves its host's alone."""

import atexit
import gc
import os
from collections.abc import Callable
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def tune_process() -> None:
    # Loaded code and a national market are millions of small objects that stay. Scanning them costs as much as reading.
    gc.set_threshold(200_000, 100, 100)
    # Python would search every module for cycles on its way out.
    atexit.register(gc.freeze)
    # No method multiplies matrices, and starting a pool of threads for it takes longer than a small market does.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def with_room_for_frames(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """CPython keeps frames in small chunks, and maps and frees one whenever a call crosses the end of the last.

    Templates and queries do that thousands of times. A frame of 512 KB gets a chunk of 1 MB, which has room for theirs.
    """

    def call(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        return function(*arguments, **options)

    call.__code__ = call.__code__.replace(co_stacksize=2**16)
    return call
