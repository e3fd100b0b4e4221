"""The moves of `proportional`: random walks, which are quick, and neighbourhoods, which see far."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from random import Random

import numpy as np

from matchround.arrays import AssignmentVector
from matchround.clock import Clock
from matchround.cpsat.formulation import Answer
from matchround.cpsat.placement import Expr
from matchround.criteria import Criterion
from matchround.methods.proportional.adjusting import fewest_adjustments
from matchround.methods.proportional.groups import Groups
from matchround.methods.proportional.model import Bilateral
from matchround.methods.proportional.neighbourhoods import neighbourhood, trading_partners
from matchround.methods.proportional.walk import Walk
from matchround.search.cpsat_solver import minimise
from matchround.search.incumbent import Incumbent
from matchround.search.portfolio import Move
from matchround.search.turns import PoliteClock, give_way

_STEPS_PER_WALK = 1500
_WORK_PER_NEIGHBOURHOOD = 1.0
"""In CP-SAT's deterministic seconds."""
_REACHES = (2, 4, 6, 10)
_LARGEST_WEIGHT = 2**40


class Improvements:
    def __init__(self, groups: Groups, criteria: Sequence[Criterion], incumbent: Incumbent, clock: Clock) -> None:
        self._groups = groups
        self._criteria = criteria
        self._incumbent = incumbent
        self._clock = PoliteClock(math.inf, clock)
        self._neighbourhood_size = 100.0
        """Projects times reach."""

    def moves(self) -> list[Move]:
        return [Move(partial(self._try, self.walk), seats=1), Move(partial(self._try, self._search_neighbourhood))]

    def _try(
        self, move: Callable[[AssignmentVector, Random], AssignmentVector | None], rng: np.random.Generator
    ) -> bool:
        before = self._incumbent.best
        assert before is not None
        held = move(before.answer.held, Random(int(rng.integers(2**31))))
        return held is not None and self._incumbent.offer(Answer(held, {})).values[:-1] < before.values[:-1]

    def walk(self, held: AssignmentVector, random: Random, steps: int = _STEPS_PER_WALK) -> AssignmentVector:
        walk = Walk(self._groups, held, self._criteria, random)
        for _ in range(steps):
            if self._clock.expired:
                break
            give_way()
            walk.step()
        return walk.held()

    def _search_neighbourhood(self, held: AssignmentVector, random: Random) -> AssignmentVector | None:
        groups = self._groups
        adjusted = fewest_adjustments(groups, held)
        centre = groups.project[random.choice(adjusted)[0] if adjusted else random.randrange(len(groups))]
        reach = random.choice(_REACHES)
        projects = trading_partners(groups, held, centre, max(2, round(self._neighbourhood_size / reach)), random)
        model = Bilateral(groups, neighbourhood(groups, held, dict.fromkeys(projects, reach)), self._clock)
        first = self._criteria[0]
        model.cap(first, len(adjusted) if first.costs is None else first.sum_over(held))
        model.placement.hint(held)
        parameters = {
            "linearization_level": 0,
            "max_deterministic_time": _WORK_PER_NEIGHBOURHOOD,
            "random_seed": random.randrange(2**31),
        }
        search = minimise(model.placement.model, self._in_turn(model), self._clock, parameters=parameters)
        growth = 1.15 if search.status == "optimal" else 0.7
        self._neighbourhood_size = min(
            max(self._neighbourhood_size * growth, 10), max(_REACHES) * len(groups.of_project)
        )
        return None if search.solution is None else model.placement.read(search.solution)

    def _in_turn(self, model: Bilateral) -> Expr:
        """As many of the criteria as fit in one weighted sum, each outweighing all that follow."""
        objective: Expr = 0
        weight = 1
        for criterion in self._criteria:
            costs = criterion.costs
            span = 1 + (2 * len(self._groups) if costs is None else int(np.abs(costs[model.placement.free]).sum()))
            if (weight := weight * span) > _LARGEST_WEIGHT:
                break
            objective = objective * span + model.term(criterion)
        return objective
