"""Shares the cores between the proof and the search in windows."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import numpy as np

from matchround.clock import Clock, OutOfTimeError
from matchround.cpsat.incumbent import Incumbent
from matchround.cpsat.search import cores
from matchround.cpsat.stages import Prover
from matchround.cpsat.windows import WindowSearch

_MOST_THREADS = 8
_PROVABLE_SIZE = 4000
"""Above so many applications a proof is a long shot, and waits until the windows have stopped paying."""
_FAILURES_BEFORE_PROVING = 25


def search_as_team(prover: Prover, windows: WindowSearch, incumbent: Incumbent, clock: Clock) -> None:
    """Returns when the incumbent is settled or time is up, and stops `clock` either way."""
    threads = max(2, min(cores(), _MOST_THREADS))

    def improve(seed: int, until: Callable[[], bool] = lambda: False) -> None:
        rng = np.random.default_rng(seed)
        while not (incumbent.is_settled or clock.expired or until()):
            if incumbent.best is None:
                clock.wait(0.05)
            else:
                windows.improve(rng)

    def lead() -> None:
        if len(incumbent.arrays) > _PROVABLE_SIZE:
            prover.find_any()
            if threads == 2 and incumbent.best is not None:
                improve(0, until=lambda: windows.failures_in_a_row >= _FAILURES_BEFORE_PROVING)
        prover.try_zero_first()
        prover.prove()

    def work(job: Callable[[], None]) -> None:
        try:
            with suppress(OutOfTimeError):
                job()
        finally:
            clock.stop()

    jobs: list[Callable[[], None]] = [lead, *(partial(improve, seed) for seed in range(1, threads))]
    with ThreadPoolExecutor(threads) as pool:
        for future in [pool.submit(work, job) for job in jobs]:
            future.result()
