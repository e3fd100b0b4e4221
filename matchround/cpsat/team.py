"""Shares the cores between the proof and the search in windows."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

from matchround.clock import Clock, OutOfTimeError
from matchround.cpsat.incumbent import Incumbent
from matchround.cpsat.search import cores
from matchround.cpsat.stages import Prover
from matchround.cpsat.windows import WindowSearch

_MOST_THREADS = 8


def search_as_team(prover: Prover, windows: Callable[[int], WindowSearch], incumbent: Incumbent, clock: Clock) -> None:
    """Stops `clock` when the incumbent is settled."""

    def prove() -> None:
        prover.try_zero_first()
        prover.prove()

    def improve(seed: int) -> None:
        search = windows(seed)
        while not incumbent.is_settled and not clock.expired:
            if incumbent.best is None:
                clock.wait(0.05)
            else:
                search.improve()

    def work(job: Callable[[], None]) -> None:
        try:
            with suppress(OutOfTimeError):
                job()
        finally:
            clock.stop()

    jobs: list[Callable[[], None]] = [
        prove,
        *(partial(improve, seed) for seed in range(1, max(2, min(cores(), _MOST_THREADS)))),
    ]
    with ThreadPoolExecutor(len(jobs)) as pool:
        for future in [pool.submit(work, job) for job in jobs]:
            future.result()
