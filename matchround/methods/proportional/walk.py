"""A random walk among stable assignments: perturb one project, let the market settle, and keep what is no worse."""

from collections.abc import Sequence
from random import Random

import numpy as np

from matchround.arrays import AssignmentVector
from matchround.criteria import Criterion
from matchround.methods.proportional.groups import Groups
from matchround.methods.proportional.intakes import largest_size, random_intake
from matchround.methods.proportional.seating import Seating
from matchround.methods.proportional.settling import settle

_TURNS_PER_STEP = 30
_DRAWS_PER_STEP = 10


class Walk:
    def __init__(self, groups: Groups, held: AssignmentVector, criteria: Sequence[Criterion], random: Random) -> None:
        self._seating = Seating(groups, held)
        self._random = random
        # The extra 0 is the cost of holding nothing.
        self._costs = [None if each.costs is None else np.append(each.costs, 0).tolist() for each in criteria]
        self._projects = [j for j, applications in enumerate(groups.arrays.by_project) if len(applications)]
        self._adjusted = {project: self._count_adjusted(project) for project in self._projects}
        self.values = tuple(
            sum(self._adjusted.values()) if each.costs is None else each.sum_over(held) for each in criteria
        )

    def held(self) -> AssignmentVector:
        return self._seating.held()

    def step(self) -> None:
        seating = self._seating
        self._perturb(self._pick())
        seen = settle(seating, self._random, most_turns=_TURNS_PER_STEP)
        if seen is None:
            seating.roll_back()
            return
        adjusted = {project: self._count_adjusted(project) for project in seen}
        values = tuple(
            value + sum(count - self._adjusted[project] for project, count in adjusted.items())
            if costs is None
            else value + sum(costs[seating.place[student]] - costs[old] for student, old in seating.moved.items())
            for value, costs in zip(self.values, self._costs, strict=True)
        )
        if values <= self.values:
            self.values = values
            self._adjusted |= adjusted
            seating.keep()
        else:
            seating.roll_back()

    def _pick(self) -> int:
        """Projects with an adjusted share come up more often."""
        return max(self._random.choices(self._projects, k=2), key=self._adjusted.__getitem__)

    def _perturb(self, project: int) -> None:
        terms, queues = self._seating.terms[project], self._seating.queues[project]
        size, now = largest_size(terms, queues), self._seating.intake(project)
        for _ in range(_DRAWS_PER_STEP):
            intake = random_intake(terms, queues, size, self._random)
            if intake is not None and intake != now and terms.adjustments(intake, queues) is not None:
                self._seating.take(project, intake)
                return

    def _count_adjusted(self, project: int) -> int:
        mask = self._seating.adjustments(project)
        assert mask is not None
        return mask.bit_count()
