"""`solve`, the engine's main entry."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Generic, TypeVar

from matchround import pipeline
from matchround.clock import Clock
from matchround.impossible.any_answer import any_answer
from matchround.market import Market
from matchround.methods.table import DEFAULT_METHOD, load
from matchround.result import Progress, Result, Trial
from matchround.settings import DEFAULT_SAMPLE, DEFAULT_TIME_LIMIT, validate_settings

T = TypeVar("T")

_REPORT_SECONDS = 0.2


def solve(
    market: Market,
    method: str = DEFAULT_METHOD,
    *,
    objectives: Sequence[str] | str | None = None,
    formulation: str = "auto",
    seed: str | int = "0",
    time_limit: float = DEFAULT_TIME_LIMIT,
    ties: str = "lottery",
    favour: str = "students",
    order: str = "lottery",
    sample: float = DEFAULT_SAMPLE,
    on_progress: Callable[[Progress], object] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """The best assignment that the method allows, or why there is none. Every assignment has passed `check`.

    Both callbacks run on the calling thread, a few times a second. Once `should_stop` returns true, the best answer so
    far comes back. Settings that cannot be used raise `InputError`.
    """
    settings = validate_settings(
        market,
        method=method,
        objectives=objectives,
        formulation=formulation,
        seed=seed,
        time_limit=time_limit,
        ties=ties,
        favour=favour,
        order=order,
        sample=sample,
    )
    return _watched(partial(pipeline.run, market, settings), Clock(settings.time_limit), on_progress, should_stop)


def with_ceiling(market: Market, result: Result, *, time_limit: float = 5) -> Result:
    """A result of any method, with the `ceiling` that `solve` gives the optimising methods.

    It is unchanged if it has a proved one, places everyone with a list, or may exceed the seats, as `admit-all` does.
    """
    metrics, known = result.metrics, result.ceiling
    if (known and known.proved) or not metrics or not metrics["unplaced"] or result.settings.get("ties") == "admit-all":
        return result
    placed = known.placed if known else metrics["placed"]
    return replace(result, ceiling=load("optimising.ceiling:ceiling_of")(market, placed, Clock(time_limit)))


def try_rules(market: Market, *, time_limit: float = 5, should_stop: Callable[[], bool] | None = None) -> Trial:
    """Looks for any assignment that keeps the hard rules. With no time at all it only counts."""
    return _watched(partial(any_answer, market), Clock(time_limit), None, should_stop)


def _watched(
    function: Callable[[Clock], T],
    clock: Clock,
    on_progress: Callable[[Progress], object] | None,
    should_stop: Callable[[], bool] | None,
) -> T:
    work = _Work(partial(function, clock))
    work.start()
    try:
        while not work.is_done.is_set():
            if should_stop is not None and should_stop():
                clock.stop()
            work.is_done.wait(_REPORT_SECONDS)
            if on_progress is not None:
                on_progress(clock.progress)
    finally:
        clock.stop()
        work.join()
    if isinstance(work.ending, BaseException):
        raise work.ending
    return work.ending


class _Work(threading.Thread, Generic[T]):
    """A run has a thread of its own, so that the calling one stays free for the callbacks and for Ctrl-C."""

    ending: T | BaseException

    def __init__(self, function: Callable[[], T]) -> None:
        super().__init__()
        self._function = function
        self.is_done = threading.Event()

    def run(self) -> None:
        try:
            self.ending = self._function()
        except BaseException as error:
            self.ending = error
        self.is_done.set()
