"""A market's resources by number, and one allocation of them."""

from collections.abc import Mapping
from typing import TypeAlias

from matchround.arrays import NONE
from matchround.market import Resource

Moves: TypeAlias = dict[int, int]
"""Resources with their new holders."""


class Stock:
    """Resources are numbered as the market lists them. All start idle."""

    def __init__(self, resources: tuple[Resource, ...], project_index: Mapping[str, int]) -> None:
        self.seats = [resource.seats for resource in resources]
        self.takers = [[project_index[project] for project in resource.projects] for resource in resources]
        """For each resource, the projects that it may go to."""
        self.usable: list[list[int]] = [[] for _ in project_index]
        """For each project, the resources that may go to it."""
        for resource, takers in enumerate(self.takers):
            for project in takers:
                self.usable[project].append(resource)
        self.is_listed = [bool(usable) for usable in self.usable]
        """A project that no resource lists needs none."""
        self.holder = [NONE] * len(resources)
        self.given = [0] * len(project_index)
        """Each project's seats under this allocation."""

    def largest_first(self) -> list[int]:
        return sorted(range(len(self.seats)), key=lambda resource: -self.seats[resource])

    def move(self, resource: int, project: int) -> None:
        if (before := self.holder[resource]) != NONE:
            self.given[before] -= self.seats[resource]
        if project != NONE:
            self.given[project] += self.seats[resource]
        self.holder[resource] = project

    def spread_evenly(self) -> None:
        """Largest first, each resource goes to whichever of its projects has the fewest seats so far."""
        for resource in self.largest_first():
            self.move(resource, min(self.takers[resource], key=self.given.__getitem__))

    def apply(self, moves: Moves) -> None:
        for resource, project in moves.items():
            self.move(resource, project)

    def after(self, moves: Moves) -> dict[int, int]:
        """The seats that these moves would leave to each project that they touch."""
        seats: dict[int, int] = {}
        for resource, project in moves.items():
            for touched, change in ((self.holder[resource], -self.seats[resource]), (project, self.seats[resource])):
                if touched != NONE:
                    seats[touched] = seats.get(touched, self.given[touched]) + change
        return seats

    def set_takers(self, resource: int, takers: list[int]) -> None:
        for project in self.takers[resource]:
            self.usable[project].remove(resource)
        for project in takers:
            self.usable[project].append(resource)
        self.takers[resource] = takers

    def capacities(self, upper: list[int]) -> list[int]:
        own = zip(upper, self.given, self.is_listed, strict=True)
        return [min(most, given) if is_listed else most for most, given, is_listed in own]
