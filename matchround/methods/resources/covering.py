"""Decides with CP-SAT whether resources can meet every project's need (Definition 4.1)."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any, TypeAlias

from ortools.sat.python import cp_model

from matchround.arrays import NONE
from matchround.clock import Clock, OutOfTimeError
from matchround.cpsat.search import minimise
from matchround.methods.resources.stock import Moves, Stock
from matchround.result import Status

_Offer: TypeAlias = tuple[int, int, cp_model.IntVar]
"""Of one kind of resource: its seats, how many there are, and how many a project takes."""

_MOST_BUNDLES = 400
_CIRCLES = (6, 12, 24)
"""Before all rivals, so many of the nearest try to settle it among themselves."""
_BRIEF = {"cp_model_presolve": False, "cp_model_probing_level": 0, "symmetry_level": 0, "max_deterministic_time": 0.1}


def cover(stock: Stock, need: list[int], short: int, clock: Clock) -> Moves | None:
    """Moves after which every need is met, or None if there are none. Only this project may be short at first."""
    rivals = _rivals(stock, need, short)
    for size in _CIRCLES:
        if size < len(rivals) and (moves := _Model(stock, need, rivals[:size]).solve(clock, _BRIEF)[1]) is not None:
            return moves
    status, moves = _Model(stock, need, rivals).solve(clock, {})
    if status == "unknown":
        raise OutOfTimeError
    return moves


def _rivals(stock: Stock, need: list[int], short: int) -> list[int]:
    """The projects in need that share resources with this one: the nearest first, then those with most to spare."""
    rivals: list[int] = []
    ring = {short}
    while ring:
        rivals += sorted(ring, key=lambda project: (need[project] - stock.given[project], project))
        sharing = {taker for project in ring for resource in stock.usable[project] for taker in stock.takers[resource]}
        ring = {project for project in sharing.difference(rivals) if need[project]}
    return rivals


class _Model:
    """These projects share out every resource that no other project needs as things stand."""

    def __init__(self, stock: Stock, need: list[int], projects: list[int]) -> None:
        self._stock = stock
        self._model = model = cp_model.CpModel()
        offers: dict[int, list[_Offer]] = {project: [] for project in projects}
        # Resources of one size for the same projects are interchangeable, so they are counted, not named.
        kinds: dict[tuple[int, tuple[int, ...]], list[int]] = defaultdict(list)
        for resource, holder in enumerate(stock.holder):
            among = tuple(sorted(offers.keys() & stock.takers[resource]))
            if among and stock.seats[resource] and (holder == NONE or holder in offers or not need[holder]):
                kinds[stock.seats[resource], among].append(resource)
        self._shares = []
        for (seats, among), alike in kinds.items():
            taken = {project: model.new_int_var(0, len(alike), "") for project in among}
            model.add(sum(taken.values()) <= len(alike))
            for project, number in taken.items():
                offers[project].append((seats, len(alike), number))
            self._shares.append((alike, taken))
        for project, offered in offers.items():
            _add_need(model, need[project], offered)

    def solve(self, clock: Clock, parameters: Mapping[str, Any]) -> tuple[Status, Moves | None]:
        status, solution, _ = minimise(self._model, 0, clock, parameters=parameters)
        if solution is None:
            # A search that the clock cut short must not pass for one that used up its work: runs would not repeat.
            clock.check()
            return status, None
        moves: Moves = {}
        for alike, taken in self._shares:
            due = Counter({project: int(solution[number.index]) for project, number in taken.items()})
            moves |= _fewest_moves(self._stock, alike, due)
        return status, moves


def _add_need(model: cp_model.CpModel, need: int, offered: list[_Offer]) -> None:
    """Where they are few, the project picks one bundle. The LP then sees the seats that whole resources waste."""
    supply, taken = Counter[int](), defaultdict(list)
    for seats, available, number in offered:
        supply[seats] += available
        taken[seats].append(number)
    bundles = list(islice(_bundles(need, sorted(supply.items(), reverse=True)), _MOST_BUNDLES + 1))
    if len(bundles) > _MOST_BUNDLES:
        model.add(sum(min(seats, need) * number for seats, _, number in offered) >= need)
        return
    picks = [model.new_bool_var("") for _ in bundles]
    model.add_exactly_one(picks)
    for seats, numbers in taken.items():
        model.add(sum(numbers) == sum(b[seats] * pick for b, pick in zip(bundles, picks, strict=True) if seats in b))


def _bundles(need: int, supply: list[tuple[int, int]]) -> Iterator[dict[int, int]]:
    """How many to take of each size, in every way that is enough with none to spare. Sizes come largest first."""
    within_reach = sum(seats * available for seats, available in supply)
    for at, (seats, available) in enumerate(supply):
        if within_reach < need:
            return
        within_reach -= seats * available
        enough = -(-need // seats)
        if enough <= available:
            yield {seats: enough}
        for number in range(min(available, enough - 1), 0, -1):
            yield from ({seats: number, **rest} for rest in _bundles(need - seats * number, supply[at + 1 :]))


def _fewest_moves(stock: Stock, alike: list[int], due: Counter[int]) -> Moves:
    free = []
    for resource in alike:
        if due[stock.holder[resource]] > 0:
            due[stock.holder[resource]] -= 1
        else:
            free.append(resource)
    return dict(zip(free, due.elements(), strict=False))
