"""Repairs an allocation by chains of moves: a short project takes a resource, whose holder may then be short."""

from matchround.arrays import NONE
from matchround.methods.resources.stock import Moves, Stock

_DEPTHS = (2, 4, 8, 16, 64)
"""Short chains are tried first."""


class TooManyStepsError(Exception):
    pass


class Chains:
    """A complete search, since a short project must get some resource that it lacks. It leaves the stock as it was."""

    def __init__(self, stock: Stock, need: list[int], steps: int) -> None:
        self._stock = stock
        self._need = need
        self._steps_left = steps
        self._moves: Moves = {}
        self._ruled_out: set[tuple[int, int]] = set()
        self._is_cut_short = False

    def repair(self, short: int) -> Moves | None:
        """Moves after which every need is met, or None if there are none. Only this project may be short at first."""
        for depth in _DEPTHS:
            self._is_cut_short = False
            moves = self._extend([short], depth)
            if moves is not None or not self._is_cut_short:
                return moves
        raise TooManyStepsError

    def _extend(self, touched: list[int], depth: int) -> Moves | None:
        stock = self._stock
        short = [project for project in dict.fromkeys(touched) if stock.given[project] < self._need[project]]
        if not short:
            return dict(self._moves)
        self._steps_left -= sum(len(stock.usable[project]) for project in short)
        if self._steps_left < 0:
            raise TooManyStepsError
        project, offers = min(((project, self._offers(project)) for project in short), key=lambda pair: len(pair[1]))
        if offers and len(short) > depth:
            self._is_cut_short = True
            return None
        try:
            for resource in offers:
                before = stock.holder[resource]
                self._moves[resource] = project
                stock.move(resource, project)
                try:
                    moves = self._extend(short if before == NONE else [*short, before], depth - 1)
                finally:
                    stock.move(resource, before)
                    del self._moves[resource]
                if moves is not None:
                    return moves
                self._ruled_out.add((resource, project))
            return None
        finally:
            self._ruled_out.difference_update((resource, project) for resource in offers)

    def _offers(self, project: int) -> list[int]:
        """Resources of which the project must take one, the least missed first. Empty if all would not be enough."""
        stock, need = self._stock, self._need
        lack = need[project] - stock.given[project]
        offers, total = [], 0
        for resource in stock.usable[project]:
            if not self._is_on_offer(resource, project):
                continue
            holder, seats = stock.holder[resource], stock.seats[resource]
            missed = 0 if holder == NONE else max(0, need[holder] + seats - stock.given[holder])
            if not missed or self._could_make_up(holder, missed):
                offers.append((missed + max(0, lack - seats), seats, resource))
                total += seats
        return [resource for _, _, resource in sorted(offers)] if total >= lack else []

    def _could_make_up(self, project: int, missed: int) -> bool:
        for resource in self._stock.usable[project]:
            if self._is_on_offer(resource, project) and (missed := missed - self._stock.seats[resource]) <= 0:
                return True
        return False

    def _is_on_offer(self, resource: int, project: int) -> bool:
        is_free = resource not in self._moves and (resource, project) not in self._ruled_out
        return is_free and self._stock.holder[resource] != project
