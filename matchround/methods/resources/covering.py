"""Decides with CP-SAT whether resources can meet every project's need (Definition 4.1)."""

from ortools.sat.python import cp_model

from matchround.arrays import NONE
from matchround.clock import Clock, OutOfTimeError
from matchround.cpsat.search import minimise
from matchround.methods.resources.stock import Moves, Stock


def cover(stock: Stock, need: list[int], short: int, clock: Clock) -> Moves | None:
    """Moves after which every need is met, or None if there are none. Only this project may be short at first."""
    model = cp_model.CpModel()
    gives: dict[int, dict[int, cp_model.IntVar]] = {}
    for project in _rivals(stock, need, short):
        seats = []
        for resource in stock.usable[project]:
            is_given = gives.setdefault(resource, {})[project] = model.new_bool_var("")
            model.add_hint(is_given, stock.holder[resource] == project)
            seats.append(min(stock.seats[resource], need[project]) * is_given)
        model.add(sum(seats) >= need[project])
    for takers in gives.values():
        model.add_at_most_one(takers.values())
    search = minimise(model, 0, clock)
    if search.status == "infeasible":
        return None
    if search.solution is None:
        raise OutOfTimeError
    holders = {
        resource: next((project for project, is_given in takers.items() if search.solution[is_given.index]), NONE)
        for resource, takers in gives.items()
    }
    return {resource: project for resource, project in holders.items() if project not in (NONE, stock.holder[resource])}


def _rivals(stock: Stock, need: list[int], short: int) -> list[int]:
    """The projects in need that share resources with this one, however indirectly."""
    rivals, seen = [short], {short}
    for project in rivals:
        for resource in stock.usable[project]:
            newcomers = [taker for taker in stock.takers[resource] if need[taker] and taker not in seen]
            seen.update(newcomers)
            rivals += newcomers
    return rivals
