"""A first answer, built seat by seat. A seat goes only to a student whom nobody could justly envy for it.

Whoever takes a seat may leave one that a minimum needs. That seat is filled in turn, and so on down a chain. Nobody
ever moves down, so no step creates envy within a pool.
"""

import heapq
from collections.abc import Iterator

import numpy as np

from matchround.arrays import NONE, UNRANKED, Arrays, Held, group
from matchround.clock import Clock

_LONGEST_CHAIN = 100


def first_answer(arrays: Arrays, clock: Clock, *, by_type: bool) -> Held:
    """Free of envy, within types if `by_type`, and within every maximum. It may still miss a minimum."""
    chains = _Chains(arrays, clock, by_type=by_type)
    chains.meet_minimums()
    chains.place_the_rest()
    chains.meet_minimums()
    chains.fill_wanted_seats()
    return np.array(chains.held, dtype=np.int64)


class _Chains:
    def __init__(self, arrays: Arrays, clock: Clock, *, by_type: bool) -> None:
        self._clock = clock
        self._student, self._project = arrays.student.tolist(), arrays.project.tolist()
        self._rank, self._level = [*arrays.rank.tolist(), UNRANKED], arrays.level.tolist()
        self.held = [NONE] * len(arrays.students)

        self._tallies = [*arrays.limits, *arrays.quotas]
        self._count = [tally.fixed for tally in self._tallies]
        self._lower = [tally.lower if tally.waived_by is None else 0 for tally in self._tallies]
        self._upper = [UNRANKED if tally.upper is None else tally.upper for tally in self._tallies]
        # The last entry serves `NONE`, as it does in `_rank`.
        self._tallies_of: list[list[int]] = [[] for _ in range(len(arrays) + 1)]
        for number, tally in enumerate(self._tallies):
            for application in tally.applications.tolist():
                self._tallies_of[application].append(number)
        self._shortfall = sum(max(0, lower - count) for lower, count in zip(self._lower, self._count, strict=True))
        self._placed = 0

        self._width = len(arrays.types) if by_type else 1
        pool = arrays.project * self._width + (arrays.type_of[arrays.student] if by_type else 0)
        self._pools = [
            own[np.argsort(-arrays.level[own], kind="stable")].tolist()
            for own in group(pool, len(arrays.projects) * self._width)
        ]
        self._tried: set[int] = set()

    def meet_minimums(self) -> None:
        """The minimums with the fewest applicants for each seat come first, while those applicants are still free."""
        needy = [number for number, lower in enumerate(self._lower) if lower]
        for number in sorted(needy, key=lambda n: len(self._tallies[n].applications) / self._lower[n]):
            while self._count[number] < self._lower[number] and not self._clock.expired:
                projects = self._tallies[number].projects
                takers = [a for j in projects for a in self._takers(j) if number in self._tallies_of[a]]
                if not self._attempt(takers, shortfall=self._shortfall - 1, placed=self._placed):
                    break

    def place_the_rest(self) -> None:
        self._open_seats(gain=1)

    def fill_wanted_seats(self) -> None:
        self._open_seats(gain=0)

    def _open_seats(self, *, gain: int) -> None:
        """The highest-scored student who still wants a free seat is served first, which keeps envy across types low."""
        while not self._clock.expired:
            queue = [(-self._best_wanted_level(pool), pool) for pool in range(len(self._pools))]
            heapq.heapify(queue)
            has_moved = False
            while queue and not self._clock.expired:
                _, pool = heapq.heappop(queue)
                takers = [a for a in self._takers_in(pool) if gain or self._is_wanted(a)]
                if self._attempt(takers, shortfall=self._shortfall, placed=self._placed + gain):
                    has_moved = True
                    heapq.heappush(queue, (-self._best_wanted_level(pool), pool))
            if not has_moved:
                return

    def _attempt(self, takers: list[int], *, shortfall: int, placed: int) -> bool:
        self._tried = set()
        return self._extend(takers, shortfall, placed, depth=0)

    def _extend(self, takers: list[int], shortfall: int, placed: int, depth: int) -> bool:
        """Seats one of the takers so that the chain ends with no more shortfall, and no fewer placed, than given."""
        for application in sorted(takers, key=lambda a: (self.held[self._student[a]] != NONE, -self._level[a])):
            student = self._student[application]
            left = self.held[student]
            if application in self._tried or not self._fits(application, left):
                continue
            self._tried.add(application)
            self._move(student, application)
            if self._shortfall <= shortfall and self._placed >= placed:
                return True
            if left != NONE and depth < _LONGEST_CHAIN:
                needed = [t for t in self._tallies_of[left] if self._count[t] < self._lower[t]]
                followers = self._takers(self._project[left])
                if self._shortfall > shortfall:
                    followers = [a for a in followers if all(t in self._tallies_of[a] for t in needed)] or followers
                if self._extend(followers, shortfall, placed, depth + 1):
                    return True
            self._move(student, left)
        return False

    def _fits(self, application: int, left: int) -> bool:
        freed = self._tallies_of[left]
        return all(self._count[t] < self._upper[t] or t in freed for t in self._tallies_of[application])

    def _move(self, student: int, application: int) -> None:
        left = self.held[student]
        for number in self._tallies_of[left]:
            self._count[number] -= 1
            self._shortfall += self._count[number] < self._lower[number]
        for number in self._tallies_of[application]:
            self._shortfall -= self._count[number] < self._lower[number]
            self._count[number] += 1
        self._placed += (application != NONE) - (left != NONE)
        self.held[student] = application

    def _is_wanted(self, application: int) -> bool:
        return 0 < self._rank[application] < self._rank[self.held[self._student[application]]]

    def _best_wanted_level(self, pool: int) -> int:
        return next((self._level[a] for a in self._pools[pool] if self._is_wanted(a)), 0)

    def _takers(self, project: int) -> list[int]:
        pools = range(project * self._width, (project + 1) * self._width)
        return [application for pool in pools for application in self._takers_in(pool)]

    def _takers_in(self, pool: int) -> Iterator[int]:
        """Those who would like a seat here at least as much as their own, and whom no one who wants it outscores."""
        cutoff = -1
        held, rank = self.held, self._rank
        for application in self._pools[pool]:
            if self._level[application] < cutoff:
                return
            own = held[self._student[application]]
            if own != application and rank[application] <= rank[own]:
                if 0 < rank[application] < rank[own]:
                    cutoff = self._level[application]
                yield application
