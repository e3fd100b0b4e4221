"""Large-neighbourhood search: hold most cutoffs still, let a few move, and solve what is left exactly."""

import time
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from matchround.arrays import NONE, AssignmentVector, Ints
from matchround.clock import Clock
from matchround.cpsat.formulation import Formulation
from matchround.cpsat.placement import Expr
from matchround.cpsat.rules import Relaxation
from matchround.cpsat.scope import Scope
from matchround.search.cpsat_solver import minimise
from matchround.search.cutoffs import Cutoffs
from matchround.search.incumbent import Incumbent, Measured
from matchround.search.parameters import LEAN_LP
from matchround.search.penalties import complaints

# Probing costs a neighbourhood more than it saves. The limit is about a second of work.
_PARAMETERS = LEAN_LP | {"max_deterministic_time": 0.5, "cp_model_probing_level": 0}
_STAGE_WEIGHT = 200
_STAGES_AT_ONCE = 4
_LARGEST_REACH_OF_A_BLEND = 2**36
_LARGEST_MARKET_WITH_FREE_TIES = 50_000
_NEIGHBOUR_HOPS = 12
_STALLS_BEFORE_CROSSING = 4
_SHARE_FOR_PLATEAUS = 0.85
_FRUITLESS_PLATEAU_STEPS = 40


@dataclass
class _Shape:
    """A kind of neighbourhood, and how it has fared."""

    reach: int
    only_there: bool
    size: float
    """How many more applications it leaves undecided. It follows what can be solved within the work limit."""
    wins: int = 1
    seconds: float = 1.0


class NeighbourhoodSearch:
    def __init__(
        self,
        build: Callable[[Scope, Relaxation], Formulation],
        incumbent: Incumbent,
        clock: Clock,
        *,
        by_type: bool,
        relaxation: Relaxation,
    ) -> None:
        """`relaxation` applies for as long as the incumbent misses a rule. Several threads may share one search."""
        self._build = build
        self._incumbent = incumbent
        self._arrays = incumbent.arrays
        self._clock = clock
        self._by_type = by_type
        self._relaxation = relaxation
        self._shapes = [_Shape(reach, True, 1000) for reach in (2, 3, 10)]
        if len(self._arrays) <= _LARGEST_MARKET_WITH_FREE_TIES:
            self._shapes += [_Shape(reach, False, 400) for reach in (1, 2, 5)]
        self._runner_up: Measured | None = None
        loads = self._arrays.workloads
        self._constraints = [
            *self._arrays.limits,
            *self._arrays.quotas,
            *(constraint for _, constraint in self._arrays.shares),
            *(loads.count(load, load.projects, 0, None) for load in loads.each),
        ]
        self._stalls = 0
        self._plateau: Measured | None = None
        self._time_for_plateaus = clock.part(_SHARE_FOR_PLATEAUS)
        self._fruitless_plateau_steps = 0

    def admit(self, held: AssignmentVector) -> None:
        """Starts from an assignment, if the model allows it.

        A flow's answer places the most, but is so far from any cutoffs that neighbourhoods barely improve it. So a
        start that is behind the incumbent is improved apart, and crossed with it now and then, until it stalls.
        """
        model = self._build(Scope.between(self._arrays, held), self._relaxation)
        search = minimise(model.placement.model, model.term(self._incumbent.criteria[0]), self._clock)
        if search.solution is not None:
            start = self._incumbent.offer(model.answer(search.solution))
            if start is not self._incumbent.best and start.values <= (self._runner_up or start).values:
                self._runner_up = start

    def improve(self, rng: np.random.Generator) -> bool:
        """Solves one neighbourhood, and says whether that gained anything."""
        runner_up, started = self._runner_up, time.monotonic()
        plateau = None if runner_up else self._choose_plateau(rng)
        centre = runner_up or plateau or self._incumbent.best
        assert centre is not None
        promise = np.array([shape.wins / shape.seconds for shape in self._shapes]) ** 0.5
        shape = self._shapes[rng.choice(len(promise), p=promise / promise.sum())]
        found, is_proved = self._solve(self._draw(centre, shape, rng), centre, rng, alone=plateau is not None)
        shape.size = min(max(shape.size * (1.2 if is_proved else 0.7), 20), len(self._arrays))
        shape.seconds += time.monotonic() - started
        # The last criterion only settles ties, unless it is all there is.
        judged = self._first_open(centre) + 1 if plateau else max(1, len(centre.values) - 1)
        is_better = found is not None and found.values[:judged] < centre.values[:judged]
        shape.wins += is_better
        if runner_up is not None:
            self._follow(found or runner_up, rng)
        elif found is not None and is_better:
            # Another thread may have done better meanwhile. Changes far apart in the market add up.
            self.cross(found.answer.held, rng)
        if plateau is not None:
            self._plateau = found or plateau
            self._fruitless_plateau_steps = 0 if is_better else self._fruitless_plateau_steps + 1
        return is_better

    def _choose_plateau(self, rng: np.random.Generator) -> Measured | None:
        """An answer as good as the incumbent in the open stage, from which to search with no regard for later ones.

        Good ranks hold a search in place: without them, envy falls much further. The last of the time mends the ranks.
        """
        best = self._incumbent.best
        assert best is not None
        stage = self._first_open(best)
        if stage == 0 or self._incumbent.criteria[stage].costs is not None or self._time_for_plateaus.expired:
            return None
        if rng.random() > (0.9 if self._fruitless_plateau_steps < _FRUITLESS_PLATEAU_STEPS else 0.4):
            return None
        plateau = self._plateau
        return plateau if plateau and plateau.values[: stage + 1] <= best.values[: stage + 1] else best

    def _follow(self, found: Measured, rng: np.random.Generator) -> None:
        before, best = self._runner_up, self._incumbent.best
        if before is None or best is None:
            return
        proved = self._incumbent.open_stage
        self._stalls = 0 if found.values[:proved] < before.values[:proved] else self._stalls + 1
        self._runner_up = latest = min(found, before, key=lambda measured: measured.values)
        if latest.values <= best.values or self._stalls >= _STALLS_BEFORE_CROSSING:
            self._runner_up = None
        if self._runner_up is None or rng.random() < 0.4:
            self.cross(latest.answer.held, rng)

    def cross(self, held: AssignmentVector, rng: np.random.Generator) -> None:
        """Searches the answers that place each student as the incumbent does, or as this does. It may break rules."""
        best = self._incumbent.best
        if best is not None and best.answer.held is not held:
            self._solve(Scope.between(self._arrays, held, best.answer.held), best, rng)

    def _draw(self, centre: Measured, shape: _Shape, rng: np.random.Generator) -> Scope:
        cutoffs = Cutoffs(self._arrays, centre.answer.held, rng, by_type=self._by_type)
        position = self._order_projects(centre, cutoffs, rng)

        def neighbourhood(count: int) -> Scope:
            return cutoffs.neighbourhood(position < count, shape.reach, only_there=shape.only_there)

        def undecided(count: int) -> int:
            scope = neighbourhood(count)
            return int(scope.allowed.sum() - scope.must_place.sum())

        return neighbourhood(bisect_left(range(len(position)), undecided(0) + shape.size, lo=1, key=undecided))

    def _order_projects(self, centre: Measured, cutoffs: Cutoffs, rng: np.random.Generator) -> Ints:
        """Each project's turn to join the neighbourhood: at random, or outwards from where the answer falls short."""
        distance = np.full(len(self._arrays.projects), float(_NEIGHBOUR_HOPS * 100))
        if rng.random() < 0.8:
            distance[self._neighbourhood_seed(centre, rng)] = 0
            one, other = cutoffs.neighbours()
            length = rng.exponential(size=len(one))
            for _ in range(_NEIGHBOUR_HOPS):
                np.minimum.at(distance, one, distance[other] + length)
                np.minimum.at(distance, other, distance[one] + length)
        return np.argsort(np.argsort(distance + rng.random(len(distance)) * 0.3))

    def _neighbourhood_seed(self, centre: Measured, rng: np.random.Generator) -> Ints:
        """The place of one student who could mend the open criterion, and the projects that they would rather have."""
        arrays, held = self._arrays, centre.answer.held
        objective = self._incumbent.criteria[self._first_open(centre)].objective
        missed = [
            constraint.applications for constraint in self._constraints if constraint.rule in centre.answer.given_up
        ]
        candidates = (
            missed[rng.integers(len(missed))] if missed else complaints(arrays, held, objective, centre.answer.teams)
        )
        if not len(candidates) or rng.random() < 0.25:
            return rng.integers(len(arrays.projects), size=1)
        chosen = rng.choice(candidates)
        student = arrays.student[chosen]
        own = np.arange(arrays.first[student], arrays.first[student + 1])
        worst = arrays.rank[own[-1]] if held[student] == NONE else arrays.rank[[chosen, held[student]]].max()
        projects: Ints = arrays.project[own[arrays.rank[own] <= worst]]
        return projects

    def _first_open(self, centre: Measured) -> int:
        return min(self._incumbent.open_stage_of(centre), len(centre.values) - 1)

    def _solve(
        self, scope: Scope, centre: Measured, rng: np.random.Generator, *, alone: bool = False
    ) -> tuple[Measured | None, bool]:
        """Minimises the first open criterion, `alone` or with less weight the next few. Also says if it was proved."""
        incumbent = self._incumbent
        model = self._build(scope, self._relaxation if centre.values[0] else Relaxation.NONE)
        first_open = self._first_open(centre)
        for criterion, value in zip(incumbent.criteria[: first_open + 1], centre.values, strict=False):
            model.cap(criterion, value)
        objective: Expr = model.term(incumbent.criteria[first_open])
        alone |= any(criterion.reach > _LARGEST_REACH_OF_A_BLEND for criterion in incumbent.criteria)
        for criterion in incumbent.criteria[first_open + 1 : -1][: 0 if alone else _STAGES_AT_ONCE - 1]:
            objective = objective * _STAGE_WEIGHT + model.term(criterion)
        model.placement.hint(centre.answer.held)
        parameters = _PARAMETERS | {"random_seed": int(rng.integers(2**31))}
        search = minimise(model.placement.model, objective, self._clock, parameters=parameters)
        found = None if search.solution is None else incumbent.offer(model.answer(search.solution))
        return found, search.status in ("optimal", "infeasible")
