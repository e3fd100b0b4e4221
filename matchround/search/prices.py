"""A kind of fairness as prices on applications, which a flow can minimise."""

import numpy as np
from numpy.typing import NDArray

from matchround.arrays import NONE, Arrays, AssignmentVector
from matchround.fairness import Fairness

Floats = NDArray[np.float64]

_HIGHEST_PRICE = 10_000
"""Keeps a breach that nothing can mend from overflowing the flow's costs."""


class Prices:
    """An assignment is fair if each pool has a cutoff such that nobody below it is in and nobody above it wants in.

    A pool is a project, or a project and a type. Against blocking, a project that turns anyone away must be full too.
    Every way to breach this has its own price. Once the cutoffs are set, the sum is linear in the applications.
    """

    def __init__(self, arrays: Arrays, fairness: Fairness) -> None:
        self._arrays = arrays
        self._must_fill = fairness is Fairness.NO_BLOCKING
        width = len(arrays.types) if fairness is Fairness.NO_ENVY_WITHIN_TYPES else 1
        self._pool = arrays.project * width + arrays.type_of[arrays.student] % width
        pools, span = np.arange(len(arrays.projects) * width), len(arrays.scale) + 1
        # The possible cutoffs of all pools in one row. Each pool's first is below every score.
        keys = np.concatenate([self._pool * span + arrays.level + 1, pools * span])
        steps, step_of = np.unique(keys, return_inverse=True)
        self._step, self._first_step = np.split(step_of, [len(arrays)])
        self._pool_of_step = steps // span
        ties = arrays.student * (int(arrays.rank.max(initial=0)) + 1) + arrays.rank
        self._start_of_tie = np.searchsorted(ties, ties)
        self._cutoff = self._first_step
        # In one row: being in from below, wanting in from above, and each pool's empty seats.
        self._prices = np.ones(2 * len(arrays) + len(pools))
        self._for_holding, self._for_wanting, self._for_seats = np.split(self._prices, [len(arrays), 2 * len(arrays)])
        self._breached = np.zeros(len(self._prices), dtype=bool)

    def set_cutoffs(self, held: AssignmentVector, rng: np.random.Generator) -> int:
        """Chooses the cheapest cutoffs for this assignment, and counts the breaches that are left."""
        arrays, steps = self._arrays, len(self._pool_of_step)
        holds, wants = np.zeros(len(arrays), dtype=bool), arrays.wanted(held)
        holds[held[held != NONE]] = True
        holding = np.bincount(self._step[holds], self._for_holding[holds], steps)
        wanting = np.bincount(self._step[wants], self._for_wanting[wants], steps)
        # Up to a constant for each pool. The noise settles ties, and is too small to hide a breach.
        cost = np.cumsum(holding) - holding - np.cumsum(wanting) + rng.random(steps) * 0.01
        empty = np.zeros(len(self._first_step), dtype=np.int64)
        if self._must_fill:
            empty = arrays.upper - arrays.fixed_count - np.bincount(arrays.project[holds], minlength=len(empty))
            cost[self._first_step] -= empty * self._for_seats
        cheapest = np.flatnonzero(cost == np.minimum.reduceat(cost, self._first_step)[self._pool_of_step])
        self._cutoff = cheapest[np.searchsorted(cheapest, self._first_step)]
        above = self._step - self._cutoff[self._pool]
        breaches = np.concatenate([holds & (above < 0), wants & (above > 0), empty * (self._cutoff > self._first_step)])
        self._breached = breaches > 0
        return int(breaches.sum())

    def adjust(self, *, rise: float, growth: float, keep: float) -> None:
        """The latest breaches become dearer, and every price keeps only a share of its earlier rises."""
        rises = (rise + growth * self._prices) * self._breached
        np.minimum(1 + (self._prices - 1) * keep + rises, _HIGHEST_PRICE, out=self._prices)

    def costs(self) -> Floats:
        """What holding each application costs, against having no place."""
        arrays, above = self._arrays, self._step - self._cutoff[self._pool]
        # A place spares the student the price of wanting anything that they rank no higher.
        running = np.concatenate([[0], np.cumsum(self._for_wanting * ((above > 0) & (arrays.rank > 0)))])
        spared = running[arrays.first[arrays.student + 1]] - running[self._start_of_tie]
        costs: Floats = self._for_holding * (above < 0) - spared
        if self._must_fill:
            costs -= (self._for_seats * (self._cutoff > self._first_step))[self._pool]
        return costs
