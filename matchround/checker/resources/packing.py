"""Whether resources can seat so many students at each project, by plain backtracking. It gives up on long cases."""

from collections import Counter
from collections.abc import Mapping, Sequence

from matchround.market import Resource

STEPS = 2_000_000
"""For one check. A step is one look at a resource or a project."""


class TooLongError(Exception):
    pass


class Packer:
    def __init__(self, resources: Sequence[Resource]) -> None:
        self._resources = resources
        self.listed = list(dict.fromkeys(project for resource in resources for project in resource.projects))
        self._steps_left = STEPS
        self._seatings: dict[str, Counter[str]] = {project: Counter() for project in self.listed}
        """For each project, the seats of the last allocation that had room for one more there."""
        self._latest = Counter[str]()

    def has_room(self, counts: Mapping[str, int], project: str) -> bool:
        """For one more student at this project."""
        if project not in self._seatings:
            return True
        self._spend(len(self.listed))
        needs = {p: counts.get(p, 0) + (p == project) for p in self.listed}
        for seats in (self._seatings[project], self._latest):
            if all(seats[p] >= need for p, need in needs.items()):
                return True
        if (found := self.seating(needs, self._resources)) is not None:
            self._seatings[project] = self._latest = found
        return found is not None

    def seating(self, counts: Mapping[str, int], resources: Sequence[Resource]) -> Counter[str] | None:
        """Each project's seats under some allocation of these resources that is enough, or None if none is."""
        needs = {project: counts.get(project, 0) for project in self.listed}
        branches = [(Counter[str](), sorted(resources, key=lambda resource: -resource.seats))]
        while branches:
            seats, left = branches.pop()
            self._spend(len(needs) + sum(len(resource.projects) for resource in left))
            spare = {project: seats[project] - need for project, need in needs.items() if seats[project] < need}
            if not spare:
                return seats
            for resource in left:
                for project in resource.projects:
                    if project in spare:
                        spare[project] += resource.seats
            tightest = min(spare, key=spare.__getitem__)
            if spare[tightest] >= 0:
                # Its largest resource either goes to it or does not.
                at, taken = next((at, resource) for at, resource in enumerate(left) if tightest in resource.projects)
                withheld = taken._replace(projects=tuple(p for p in taken.projects if p != tightest))
                branches.append((seats, [*left[:at], withheld, *left[at + 1 :]]))
                branches.append((seats + Counter({tightest: taken.seats}), [*left[:at], *left[at + 1 :]]))
        return None

    def _spend(self, steps: int) -> None:
        self._steps_left -= steps
        if self._steps_left < 0:
            raise TooLongError
