"""Student-proposing deferred acceptance, and the ways in which a project may choose.

Projects compare *bids*. Of n students, number i bids `level * n + (n - 1 - i)`. Students are numbered by the lottery,
so bids are a strict order of merit, and `~bid % n` is the bidder.
"""

from collections.abc import Iterable, Mapping, Sequence
from heapq import heappop, heappush, heappushpop
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matchround.arrays import Arrays, AssignmentVector, Ints


class Seats:
    """Keeps the highest bids."""

    def __init__(self, seats: int) -> None:
        self.seats = seats
        self.kept: list[int] = []
        self.bar = -1
        """A bid that is no higher is sure to be rejected."""

    def take(self, bid: int) -> Sequence[int]:
        """Gives the bids that are now rejected."""
        if len(self.kept) < self.seats:
            heappush(self.kept, bid)
            return ()
        self.bar = heappushpop(self.kept, bid)
        return (self.bar,)


class WholeTies(Seats):
    """Never splits a level. The tie for the last seat is all admitted or all rejected (Biró and Kiselgof, 2015)."""

    def __init__(self, seats: int, students: int, *, admits_all: bool) -> None:
        super().__init__(seats)
        self._students, self._admits_all = students, admits_all
        self._tied: dict[int, list[int]] = {}

    def take(self, bid: int) -> Sequence[int]:
        """`kept` has each tie once, as the highest bid that its level allows."""
        if (tie := bid + ~bid % self._students) in self._tied:
            self._tied[tie].append(bid)
        else:
            self._tied[tie] = [bid]
            heappush(self.kept, tie)
        self.seats -= 1
        if self.seats >= 0 or (self._admits_all and self.seats + len(self._tied[self.kept[0]]) > 0):
            return ()
        self.bar = heappop(self.kept)
        self.seats += len(self._tied[self.bar])
        return self._tied.pop(self.bar)


class ReservedSeats(Seats):
    """The best of each type, up to its reserve, come before all others."""

    def __init__(self, seats: int, reserve: Mapping[int, int], type_of: Sequence[int]) -> None:
        super().__init__(seats)
        self._reserves, self._type_of = {kind: Seats(size) for kind, size in reserve.items()}, type_of

    def take(self, bid: int) -> Sequence[int]:
        reserve = self._reserves.get(self._type_of[~bid % len(self._type_of)])
        for unreserved in reserve.take(bid) if reserve else (bid,):
            heappush(self.kept, unreserved)
        if self.seats > 0:
            self.seats -= 1
            return ()
        return (heappop(self.kept or min(own.kept for own in self._reserves.values() if own.kept)),)


class Proposals:
    def __init__(self, arrays: "Arrays", level: "Ints", choosers: list[Seats], held: "AssignmentVector") -> None:
        """`held` follows every step. Views give plain numbers, without the cost of copying the arrays into lists."""
        bids = level * len(held) + (len(held) - 1 - arrays.student)
        self._state = arrays.first.data, arrays.project.data, bids.data, held.data, choosers

    def admit(self, entrants: Iterable[int]) -> int:
        """Lets each propose in turn, and all whom that displaces. Gives the project of the last to stop, or -1."""
        first, project_of, bids, held, choosers = self._state
        students, project = len(held), -1
        for entrant in entrants:
            waiting = [entrant]
            for student in waiting:
                for application in range(held[student] + 1 or first[student], first[student + 1]):
                    chooser = choosers[project := project_of[application]]
                    if (bid := bids[application]) > chooser.bar:
                        held[student] = application
                        for rejected in chooser.take(bid):
                            waiting.append(~rejected % students)
                        break
                else:
                    held[student] = project = -1
        return project
