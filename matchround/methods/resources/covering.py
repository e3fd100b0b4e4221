"""Decides with CP-SAT whether resources can meet every project's need (Definition 4.1)."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import cycle, islice
from typing import Any, NamedTuple, TypeAlias

from ortools.sat.python import cp_model

from matchround.arrays import NONE
from matchround.clock import Clock, OutOfTimeError
from matchround.methods.resources.stock import Moves, Stock
from matchround.result import Status
from matchround.search.cpsat_solver import minimise


class _Kind(NamedTuple):
    seats: int
    takers: tuple[int, ...]


_Bundle: TypeAlias = dict[int, int]
"""How many resources of each size."""
_Demand: TypeAlias = tuple[list[int], list[tuple[_Bundle, cp_model.IntVar]]]
"""Projects, and how often they pick each bundle: one pick for each project, or all picks for the only one."""
_Group: TypeAlias = tuple[dict[_Kind, cp_model.IntVar], list[_Demand]]
"""How many of each kind some projects take together, and how they share them."""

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
    """These projects share out every resource that no other project needs as things stand.

    What is interchangeable is counted, not named: resources of one size for the same projects, and projects that can
    use the same resources. A project picks a whole bundle, so that the LP sees the seats that go to waste.
    """

    def __init__(self, stock: Stock, need: list[int], projects: list[int]) -> None:
        self._stock = stock
        self._model = cp_model.CpModel()
        self._kinds: dict[_Kind, list[int]] = defaultdict(list)
        for resource, holder in enumerate(stock.holder):
            takers = tuple(sorted(set(stock.takers[resource]).intersection(projects)))
            if takers and stock.seats[resource] and (holder == NONE or holder in projects or not need[holder]):
                self._kinds[_Kind(stock.seats[resource], takers)].append(resource)
        self._spare = sum(k.seats * len(alike) for k, alike in self._kinds.items()) - sum(need[p] for p in projects)
        groups: dict[tuple[_Kind, ...], dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for project in projects:
            groups[tuple(kind for kind in self._kinds if project in kind.takers)][need[project]].append(project)
        self._groups = [self._add_group(kinds, by_need) for kinds, by_need in groups.items()]
        for kind, alike in self._kinds.items():
            self._model.add(sum(taken[kind] for taken, _ in self._groups if kind in taken) <= len(alike))

    def _add_group(self, kinds: tuple[_Kind, ...], by_need: Mapping[int, list[int]]) -> _Group:
        supply = Counter[int]()
        for kind in kinds:
            supply[kind.seats] += len(self._kinds[kind])
        taken = {kind: self._model.new_int_var(0, len(self._kinds[kind]), "") for kind in kinds}
        demands = [demand for need, alike in by_need.items() for demand in self._add_need(need, alike, supply)]
        for seats in supply:
            used = sum(b[seats] * times for _, picks in demands for b, times in picks if seats in b)
            self._model.add(sum(number for kind, number in taken.items() if kind.seats == seats) == used)
        return taken, demands

    def _add_need(self, need: int, projects: list[int], supply: Counter[int]) -> Iterator[_Demand]:
        bundles = list(islice(_bundles(need, sorted(supply.items(), reverse=True)), _MOST_BUNDLES + 1))
        if len(bundles) > _MOST_BUNDLES:
            for project in projects:
                numbers = {seats: self._model.new_int_var(0, available, "") for seats, available in supply.items()}
                self._model.add(sum(min(seats, need) * number for seats, number in numbers.items()) >= need)
                yield [project], [({seats: 1}, number) for seats, number in numbers.items()]
            return
        thrifty = (b for b in bundles if sum(seats * number for seats, number in b.items()) - need <= self._spare)
        picks = [(bundle, self._model.new_int_var(0, len(projects), "")) for bundle in thrifty]
        self._model.add(sum(times for _, times in picks) == len(projects))
        yield projects, picks

    def solve(self, clock: Clock, parameters: Mapping[str, Any]) -> tuple[Status, Moves | None]:
        status, solution, _ = minimise(self._model, 0, clock, parameters=parameters)
        if solution is None:
            # A search that the clock cut short must not pass for one that used up its work: runs would not repeat.
            clock.check()
            return status, None
        holders = self._holders(solution.tolist())
        return status, {resource: project for resource, project in holders if project != self._stock.holder[resource]}

    def _holders(self, values: list[int]) -> Iterator[tuple[int, int]]:
        left = {kind: iter(alike) for kind, alike in self._kinds.items()}
        for taken, demands in self._groups:
            pool: dict[int, list[int]] = defaultdict(list)
            for kind, number in taken.items():
                pool[kind.seats] += islice(left[kind], values[number.index])
            for projects, picks in demands:
                picked = (bundle for bundle, times in picks for _ in range(values[times.index]))
                for project, bundle in zip(cycle(projects), picked):
                    yield from ((pool[seats].pop(), project) for seats in Counter(bundle).elements())


def _bundles(need: int, supply: list[tuple[int, int]]) -> Iterator[_Bundle]:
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
