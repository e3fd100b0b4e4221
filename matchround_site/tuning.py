"""Settings of the interpreter for a process that is Matchround's own. The library leaves its host's alone."""

import atexit
import gc
import os


def tune_process() -> None:
    # Loaded code and a national market are millions of small objects that stay. Scanning them costs as much as reading.
    gc.set_threshold(200_000, 100, 100)
    # Python would search every module for cycles on its way out.
    atexit.register(gc.freeze)
    # No method multiplies matrices, and starting a pool of threads for it takes longer than a small market does.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
