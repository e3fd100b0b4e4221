"""A first answer for the optimising methods on a market with resources."""

import numpy as np

from matchround.arrays import NONE, Arrays, AssignmentVector
from matchround.clock import Clock
from matchround.methods.proposals import Proposals, Seats
from matchround.methods.resources.stock import Stock


def fair_start(arrays: Arrays, clock: Clock) -> AssignmentVector:
    """Deferred acceptance is free of envy under any allocation, so move resources for as long as that improves it.

    Only `upper`, fixed students and resources play a part. When the clock ends, the best so far comes back.
    """
    stock = Stock(arrays.market.resources, arrays.project_index)
    stock.spread_evenly()
    least, best = _defer(arrays, stock)
    is_improving = True
    while is_improving:
        is_improving = False
        for resource in stock.largest_first():
            for project in stock.takers[resource]:
                if clock.expired:
                    return best
                if (before := stock.holder[resource]) == project:
                    continue
                stock.move(resource, project)
                cost, held = _defer(arrays, stock)
                if cost < least:
                    least, best, is_improving = cost, held, True
                else:
                    stock.move(resource, before)
    return best


def _defer(arrays: Arrays, stock: Stock) -> tuple[tuple[int, int, int], AssignmentVector]:
    """With its cost: fixed students without a seat, then students unplaced, then the sum of ranks."""
    seats = np.array(stock.capacities(arrays.upper.tolist()), dtype=np.int64) - arrays.fixed_count
    held = arrays.nobody()
    Proposals(arrays, arrays.level, list(map(Seats, seats.tolist())), held).admit(range(len(held)))
    taken = held[held != NONE]
    return (-int(seats[seats < 0].sum()), len(held) - len(taken), int(arrays.rank[taken].sum())), held
