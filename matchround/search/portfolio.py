"""Shares the cores between the proof and the moves that improve an answer."""

import gc
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from matchround.clock import Clock, OutOfTimeError
from matchround.fairness import BREACHES_COUNTED
from matchround.search import parameters
from matchround.search.cpsat_solver import cores
from matchround.search.incumbent import Incumbent
from matchround.search.proof import Prover
from matchround.search.stage import Stage
from matchround.search.turns import Turns, give_way, standing_aside

_MEMORY = 0.8
_IDLE_SECONDS = 0.02
_SECONDS_BEFORE_SWEEPING = 3
_SHARE_FOR_SWEEPING = 0.02


@dataclass
class Move:
    """A way to improve the incumbent that works in turns of about a second, and how it has fared of late."""

    take_turn: Callable[[np.random.Generator], bool]
    """Says whether it gained anything."""
    seats: int = parameters.MOST_THREADS
    """How many threads may be in it at once."""
    has_had_a_turn: bool = False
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
            self.has_had_a_turn = True
            self._gains = self._gains * _MEMORY + gained
            self._seconds = self._seconds * _MEMORY + time.monotonic() - started
            return gained
        finally:
            self._free.release()


class Portfolio:
    def __init__(
        self, prover: Prover, moves: Sequence[Move], incumbent: Incumbent, clock: Clock, provable_size: int
    ) -> None:
        """The first of `moves` should be the best at finding a first answer."""
        self._prover = prover
        self._moves = moves
        self._incumbent = incumbent
        self._clock = clock
        self._provable_size = provable_size
        self._threads = max(2, min(cores(), parameters.MOST_THREADS))
        self._opening = clock.part(parameters.SHARE_FOR_THE_OPENING)
        self._turns = Turns()
        self._failures_in_a_row = 0
        self._next_sweep = Clock(_SECONDS_BEFORE_SWEEPING)

    def run(self) -> None:
        """Returns when the incumbent is settled or time is up, and stops the clock either way."""
        jobs: list[Callable[[], None]] = [self._lead]
        jobs += (partial(self._improve, seed) for seed in range(1, self._threads))
        with ThreadPoolExecutor(self._threads) as pool:
            for future in [pool.submit(self._work, job) for job in jobs]:
                future.result()

    def _work(self, job: Callable[[], None]) -> None:
        try:
            with self._turns.taken(), suppress(OutOfTimeError):
                job()
        finally:
            self._clock.stop()

    def _lead(self) -> None:
        size = len(self._incumbent.arrays)
        if size > self._provable_size:
            self._prover.find_any()
        if self._threads == 2 and self._incumbent.best and size > max(self._provable_size, parameters.LARGE_MARKET):
            is_vast = self._prover.try_hopes() > parameters.VAST_PROOF
            self._improve(0, until=lambda: self._is_worth_the_odds() or not (is_vast or self._breaches()))
        self._prover.prove(self._help_out)

    def _breaches(self) -> int:
        """How far envy or blocking is above its bound. No relaxation bounds those, so moves do more good."""
        incumbent = self._incumbent
        stages = zip(
            incumbent.criteria, incumbent.best.values if incumbent.best else (), incumbent.bounds, strict=False
        )
        return sum(max(0, value - bound) for each, value, bound in stages if each.objective in BREACHES_COUNTED)

    def _is_worth_the_odds(self) -> bool:
        """A large market's proof must account for every breach, and for anyone who is left out.

        It then waits for a longer stall. If that took most of the time, the rest would only do to build its model.
        """
        odds = max(self._breaches(), parameters.ODDS_AGAINST_A_PROOF_OF_SIZE if self._incumbent.may_place_more else 1)
        return self._has_stalled(odds) and (odds == 1 or self._clock.remaining > self._clock.elapsed)

    def _has_stalled(self, odds: int = 1) -> bool:
        return self._failures_in_a_row >= parameters.FAILURES_BEFORE_PROVING * odds

    def _help_out(self, stage: Stage, is_unwanted: Callable[[], bool]) -> None:
        def is_time_to_prove() -> bool:
            return self._has_stalled() or self._incumbent.is_settling or is_unwanted()

        if self._threads == 2 and self._incumbent.best is not None and stage.is_a_long_shot(self._provable_size):
            self._improve(0, until=is_time_to_prove)

    def _improve(self, seed: int, until: Callable[[], bool] = lambda: False) -> None:
        incumbent, rng = self._incumbent, np.random.default_rng(seed)
        while not (incumbent.is_settled or self._clock.expired or until()):
            give_way()
            self._sweep()
            if seed == 1 and self._gives_a_second_opinion():
                continue
            if incumbent.best is None or incumbent.is_settling:
                with standing_aside():
                    self._clock.wait(_IDLE_SECONDS)
                continue
            is_opening = not self._moves[0].has_had_a_turn or (incumbent.open_stage == 0 and not self._opening.expired)
            gained = self._moves[0].try_turn(rng) if is_opening else None
            if gained is None:
                promise = np.array([move.promise for move in self._moves])
                gained = self._moves[rng.choice(len(promise), p=promise / promise.sum())].try_turn(rng)
            if gained is not None:
                self._failures_in_a_row = 0 if gained else self._failures_in_a_row + 1

    def _sweep(self) -> None:
        """A CP-SAT model refers to itself, and Python cannot see how large it is. So old ones would pile up."""
        if self._next_sweep.expired:
            started = time.thread_time()
            gc.collect()
            self._next_sweep = Clock((time.thread_time() - started) / _SHARE_FOR_SWEEPING)

    def _gives_a_second_opinion(self) -> bool:
        """Once the moves have stalled, joins the proof's search of a small relaxed stage, with other settings."""
        stage = self._prover.searching
        has_stalled = self._failures_in_a_row >= parameters.FAILURES_BEFORE_A_SECOND_OPINION
        if stage is None or not stage.is_worth_a_second_opinion(has_stalled=has_stalled, largest=self._provable_size):
            return False
        stage.search(lambda: self._prover.searching is not stage, is_second_opinion=True)
        return True
