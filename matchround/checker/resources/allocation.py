"""Which resource went where, and the seats that follow from it."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from matchround.checker.fault import Fault, examples
from matchround.market import Assignment, Market, Resource


class Allocation:
    """A resource that is missing, or given to a project that it does not list, counts as idle."""

    def __init__(self, market: Market, given: Mapping[str, str | None] | None, assignment: Assignment) -> None:
        self.market = market
        self._claimed = given
        self.counts = Counter(assignment.values())
        self.holder = {r.id: p if (p := (given or {}).get(r.id)) in r.projects else None for r in market.resources}
        self.usable: dict[str, list[Resource]] = {}
        """For each project that needs resources, those that list it."""
        for resource in market.resources:
            for project in resource.projects:
                self.usable.setdefault(project, []).append(resource)
        self.seats = {project: self._seats_held_by(project, project) for project in self.usable}
        """For each project that needs resources, the seats that it was given."""
        self.capacity = {p.id: min(p.upper, self.seats.get(p.id, p.upper)) for p in market.projects}

    def _seats_held_by(self, holder: str | None, project: str) -> int:
        return sum(resource.seats for resource in self.usable.get(project, ()) if self.holder[resource.id] == holder)

    def idle_seats(self, project: str) -> int:
        """The seats of the resources that this project could use, and that nobody was given."""
        return self._seats_held_by(None, project)

    def seated_market(self) -> Market:
        """The market with each `upper` cut to the seats given. Going beyond them is this class's fault to report."""
        if not self.usable:
            return self.market
        projects = tuple(
            project._replace(upper=min(project.upper, max(self.capacity[project.id], self.counts[project.id])))
            for project in self.market.projects
        )
        return replace(self.market, projects=projects)

    def faults(self) -> Iterator[Fault]:
        if self._claimed is None and self.market.resources:
            yield Fault("resources", "The market has resources, but the result does not say where they went.")
            return
        yield from examples("resources", self._misgiven(self._claimed or {}))
        for project in self.market.projects:
            count = self.counts[project.id]
            if count > (seats := self.seats.get(project.id, count)):
                message = f"There are {count} placed at {project.name or project.id}, whose resources seat {seats}."
                yield Fault.of("resources", project.id, message)

    def _misgiven(self, claimed: Mapping[str, str | None]) -> Iterator[str]:
        for resource, holder in self.holder.items():
            if resource not in claimed:
                yield f"The resource {resource!r} is missing."
            elif claimed[resource] != holder:
                yield f"The resource {resource!r} went to {claimed[resource]!r}, which it does not list."
        for resource in sorted(claimed.keys() - self.holder.keys()):
            yield f"The market has no resource {resource!r}."
