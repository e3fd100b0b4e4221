"""Claims where resources, or a student's turn in a resource mechanism, decided."""

from collections.abc import Iterator
from functools import cached_property

from matchround.checker.reasons import claims
from matchround.checker.reasons.claims import Claim
from matchround.checker.resources import Allocation, Turns
from matchround.explain.procedure import Procedure
from matchround.market import Project, Student


class Rooms:
    def __init__(self, allocation: Allocation, procedure: Procedure) -> None:
        self._allocation, self._procedure = allocation, procedure
        self._most = {project: sum(room.seats for room in rooms) for project, rooms in allocation.usable.items()}
        """Were a project given every resource that lists it."""
        self._shortages = {project: self._shortage(project) for project in allocation.usable}

    def seat_nobody(self, project: Project) -> bool:
        return self._most.get(project.id) == 0

    def against(self, student: Student, project: Project) -> Iterator[Claim]:
        if project.id in self._shortages and self._were_short(student, project.id):
            yield self._shortages[project.id]
        if self._procedure.method == "sd" or student.id in self.sample:
            yield claims.FullAtTurn()

    def _were_short(self, student: Student, project: str) -> bool:
        if not self._procedure.is_mechanism:
            return True
        seats = self._allocation.seats[project]
        # Where the rooms were given out first, the seats of a project that got any went by score.
        rooms_came_first = self._procedure.method in ("acda", "svda") and student.id not in self.sample
        return seats < self._most[project] and not (seats and rooms_came_first)

    @cached_property
    def sample(self) -> set[str]:
        """Those who chose in turn under `svda`, whatever they score."""
        if self._procedure.method != "svda":
            return set()
        turns = Turns(self._allocation.market, self._procedure.settings)
        return {student.id for student in turns.order[: turns.sample_size]}

    def _shortage(self, project: str) -> Claim:
        allocation = self._allocation
        holders = (allocation.holder[room.id] for room in allocation.usable[project] if room.seats)
        went_to = frozenset(holder for holder in holders if holder is not None and holder != project)
        return claims.OutOfRooms(allocation.seats[project], went_to, idle=allocation.idle_seats(project) > 0)
