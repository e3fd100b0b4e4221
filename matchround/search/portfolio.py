"""Shares the cores between the proof and the searches that improve an answer."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from matchround.clock import Clock, OutOfTimeError
from matchround.search.cpsat_solver import cores
from matchround.search.incumbent import Incumbent
from matchround.search.stages import Prover
from matchround.search.turns import give_way, in_turn, standing_aside

_MOST_THREADS = 8
_PROVABLE_SIZE = 4000
"""Above so many applications a proof is a long shot, and waits until the searches have stopped paying."""
_FAILURES_BEFORE_PROVING = 25
_SHARE_FOR_THE_OPENING = 0.3
_MEMORY = 0.8


@dataclass
class Improver:
    """A search that works in turns of about a second, and how it has fared of late."""

    take_turn: Callable[[np.random.Generator], bool]
    """Says whether it gained anything."""
    seats: int = _MOST_THREADS
    """How many threads may be in it at once."""
    _free: threading.Semaphore = field(init=False)
    _gains: float = 1.0
    _seconds: float = 1.0

    def __post_init__(self) -> None:
        self._free = threading.Semaphore(self.seats)

    @property
    def promise(self) -> float:
        return (self._gains + 0.1) / self._seconds

    def try_turn(self, rng: np.random.Generator) -> bool | None:
        """None if it is taken."""
        if not self._free.acquire(blocking=False):
            return None
        try:
            started = time.monotonic()
            gained = self.take_turn(rng)
            self._gains = self._gains * _MEMORY + gained
            self._seconds = self._seconds * _MEMORY + time.monotonic() - started
            return gained
        finally:
            self._free.release()


def run_portfolio(prover: Prover, improvers: Sequence[Improver], incumbent: Incumbent, clock: Clock) -> None:
    """Returns when the incumbent is settled or time is up, and stops `clock` either way.

    The first of `improvers` should be the best at finding a first answer.
    """
    opening = clock.part(_SHARE_FOR_THE_OPENING)
    threads = max(2, min(cores(), _MOST_THREADS))
    python = threading.Lock()
    failures_in_a_row = 0

    def improve(seed: int, until: Callable[[], bool] = lambda: False) -> None:
        nonlocal failures_in_a_row
        rng = np.random.default_rng(seed)
        while not (incumbent.is_settled or clock.expired or until()):
            if incumbent.best is None:
                with standing_aside():
                    clock.wait(0.05)
                continue
            give_way()
            gained = improvers[0].try_turn(rng) if incumbent.open_stage == 0 and not opening.expired else None
            if gained is None:
                promise = np.array([improver.promise for improver in improvers])
                gained = improvers[rng.choice(len(promise), p=promise / promise.sum())].try_turn(rng)
            if gained is not None:
                failures_in_a_row = 0 if gained else failures_in_a_row + 1

    def lead() -> None:
        if len(incumbent.arrays) > _PROVABLE_SIZE:
            prover.find_any()
            if threads == 2 and incumbent.best is not None:
                improve(0, until=lambda: failures_in_a_row >= _FAILURES_BEFORE_PROVING)
        prover.try_zero_first()
        prover.prove()

    def work(job: Callable[[], None]) -> None:
        try:
            with in_turn(python), suppress(OutOfTimeError):
                job()
        finally:
            clock.stop()

    jobs: list[Callable[[], None]] = [lead, *(partial(improve, seed) for seed in range(1, threads))]
    with ThreadPoolExecutor(threads) as pool:
        for future in [pool.submit(work, job) for job in jobs]:
            future.result()
