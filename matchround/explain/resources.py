"""Why a student did not get a project, where resources or a resource mechanism decided it."""

from functools import cached_property

from matchround.checker import Outcome
from matchround.checker.resources import Allocation, Turns
from matchround.explain.obstacle import Obstacle
from matchround.explain.wording import Wording
from matchround.market import Rule, Student
from matchround.phrases import listing
from matchround.result import Result


class ResourceObstacles:
    def __init__(self, outcome: Outcome, allocation: Allocation, result: Result, words: Wording) -> None:
        self._outcome = outcome
        self._allocation = allocation
        self._result = result
        self._words = words

    def shortage(self, project_id: str) -> Obstacle | None:
        """Where a project is below its own maximum, but has filled the resources that it was given."""
        allocation, name = self._allocation, self._words.project(project_id)
        count, rule = allocation.counts[project_id], Rule("resources", project_id)
        if not allocation.capacity[project_id] <= count < self._words.projects[project_id].upper:
            return None
        if allocation.idle_seats(project_id):
            return None if count else Obstacle.impersonal("resources", f"{name} was given no room", rule)
        holders = {allocation.holder[r.id] for r in allocation.usable[project_id] if r.seats} - {project_id}
        if not holders:
            clause = f"the rooms that {name} can use seat only {count:,}, and are full"
        else:
            went_to = listing(sorted(self._words.project(holder) for holder in holders if holder is not None))
            clause = f"no room was left that {name} can use, as {'the others' if count else 'they'} went to {went_to}"
        return Obstacle.impersonal("resources", clause, rule)

    def under_mechanism(self, student: Student, project_id: str) -> Obstacle | None:
        """None where the project's seats went by score to students who score at least as high."""
        method, name = self._result.method, self._words.project(project_id)
        count, most = self._allocation.counts[project_id], self._most_seats[project_id]
        chose_in_turn = method == "sd" or student.id in self._sample
        if not most:
            return Obstacle.impersonal("no-seats", f"{name} has no seats")
        if count < most and (chose_in_turn or method == "ada"):
            return Obstacle.impersonal("resources", f"no room was left that {name} can use")
        if chose_in_turn:
            return Obstacle("turn", f"{name} was full when their turn came", f"{name} was full when your turn came")
        if not count:
            cause = "the rooms were spread evenly" if method == "acda" else "the sample chose and voted"
            return Obstacle.impersonal("resources", f"{name} was left without a room when {cause}")
        [score] = self._outcome.scores.of_applicants([student], self._words.projects[project_id])
        if score <= self._outcome.limits_of[project_id][0].ascending[0]:
            return None
        return self.earlier_turn(project_id, "lower-scored")

    def earlier_turn(self, project_id: str, scored: str) -> Obstacle:
        ahead = (
            "whose places were settled earlier" if self._result.method == "ada" else "of the sample, who chose first"
        )
        clause = f"{self._words.project(project_id)} is full, with some {scored} students {ahead}"
        return Obstacle.impersonal("turn", clause)

    @cached_property
    def _sample(self) -> set[str]:
        if self._result.method != "svda":
            return set()
        turns = Turns(self._words.market, self._result.settings)
        return {student.id for student in turns.order[: turns.sample_size]}

    @cached_property
    def _most_seats(self) -> dict[str, int]:
        """Were a project given every resource that lists it."""
        seats = {p: sum(resource.seats for resource in usable) for p, usable in self._allocation.usable.items()}
        return {p.id: min(p.upper, seats.get(p.id, p.upper)) for p in self._words.market.projects}
