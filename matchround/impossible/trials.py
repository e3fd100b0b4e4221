"""Whether a method has any answer on a changed market, and the least change that makes the difference."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from matchround.arrays import Arrays
from matchround.clock import Clock
from matchround.impossible.counting import Counting
from matchround.market import Market
from matchround.methods.dispatch import run_method
from matchround.result import Status
from matchround.settings import Settings
from matchround.task import Goal, Task

T = TypeVar("T")

SHARE_FOR_ONE_TRIAL = 0.3
HAS_ANSWER = ("optimal", "feasible")
WITHOUT_FAIRNESS = "best-ranks"
"""A method that has an answer whenever the hard rules do."""


def without_fairness(settings: Settings) -> Settings:
    return Settings(WITHOUT_FAIRNESS, seed=settings.seed)


def status_of(market: Market, settings: Settings, clock: Clock) -> Status:
    if clock.expired:
        return "unknown"
    arrays = Arrays(market, settings.seed)
    if Counting(arrays, settings.ties).conflict() is not None:
        return "infeasible"
    return run_method(Task(arrays, replace(settings, formulation="auto"), clock, Goal.ANY)).status


def shrink(items: list[T], suffices: Callable[[list[T]], bool]) -> list[T]:
    """A part of `items` that suffices as they do, and does not without any one. The last are the likeliest to stay.

    A part may suffice where a larger one does not, so the passes go on until one removes nothing.
    """
    if suffices([]):
        return []
    size = max(1, len(items) // 2)
    while True:
        before, start = len(items), 0
        while start < len(items):
            if suffices(rest := items[:start] + items[start + size :]):
                items = rest
            else:
                start += size
        if size == 1 and len(items) == before:
            return items
        size = max(1, size // 2)
