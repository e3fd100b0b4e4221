"""Search in windows of cutoffs: hold most cutoffs still, let a few move, and solve what is left exactly."""

import time
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from matchround.arrays import NONE, Held, Ints
from matchround.clock import Clock
from matchround.cpsat.cutoffs import Cutoffs
from matchround.cpsat.formulation import Formulation
from matchround.cpsat.incumbent import Incumbent, Measured
from matchround.cpsat.placement import Expr
from matchround.cpsat.rules import Leeway
from matchround.cpsat.search import LEAN_LP, minimise
from matchround.penalties import complaints
from matchround.scope import Scope

# Probing costs a window more than it saves. The limit is about a second of work.
_PARAMETERS = LEAN_LP | {"max_deterministic_time": 0.5, "cp_model_probing_level": 0}
_STAGE_WEIGHT = 200
_STAGES_AT_ONCE = 4
_LARGEST_MARKET_WITH_FREE_TIES = 50_000
_NEIGHBOUR_HOPS = 12
_STALLS_BEFORE_CROSSING = 4
_SHARE_FOR_WANDERING = 0.85
_FRUITLESS_WANDERINGS = 40


@dataclass
class _Shape:
    """A kind of window, and how it has fared."""

    reach: int
    only_there: bool
    size: float
    """How many more applications it leaves undecided. It follows what can be solved within the work limit."""
    wins: int = 1
    seconds: float = 1.0


class WindowSearch:
    def __init__(
        self,
        build: Callable[[Scope, Leeway], Formulation],
        incumbent: Incumbent,
        clock: Clock,
        *,
        by_type: bool,
        leeway: Leeway,
    ) -> None:
        """`leeway` applies for as long as the incumbent misses a rule. Several threads may share one search."""
        self._build = build
        self._incumbent = incumbent
        self._arrays = incumbent.arrays
        self._clock = clock
        self._by_type = by_type
        self._leeway = leeway
        self._shapes = [_Shape(reach, True, 1000) for reach in (2, 3, 10)]
        if len(self._arrays) <= _LARGEST_MARKET_WITH_FREE_TIES:
            self._shapes += [_Shape(reach, False, 400) for reach in (1, 2, 5)]
        self._runner_up: Measured | None = None
        self._tallies = [*self._arrays.limits, *self._arrays.quotas, *(tally for _, tally in self._arrays.shares)]
        self._stalls = 0
        self._wanderer: Measured | None = None
        self._time_to_wander = clock.part(_SHARE_FOR_WANDERING)
        self._fruitless_wanderings = 0

    def admit(self, held: Held) -> None:
        """Starts from an assignment, if the model allows it.

        A flow's answer places the most, but is so far from any cutoffs that windows barely improve it. So a start that
        is behind the incumbent is improved apart, and crossed with it now and then, until it stops catching up.
        """
        model = self._build(Scope.between(self._arrays, held), self._leeway)
        search = minimise(model.placement.model, model.term(self._incumbent.criteria[0]), self._clock)
        if search.solution is not None:
            start = self._incumbent.offer(model.answer(search.solution))
            if start is not self._incumbent.best and start.values <= (self._runner_up or start).values:
                self._runner_up = start

    def improve(self, rng: np.random.Generator) -> bool:
        """Solves one window, and says whether that gained anything."""
        runner_up, started = self._runner_up, time.monotonic()
        wanderer = None if runner_up else self._choose_to_wander(rng)
        centre = runner_up or wanderer or self._incumbent.best
        assert centre is not None
        promise = np.array([shape.wins / shape.seconds for shape in self._shapes]) ** 0.5
        shape = self._shapes[rng.choice(len(promise), p=promise / promise.sum())]
        found, is_proved = self._solve(self._draw(centre, shape, rng), centre, rng, alone=wanderer is not None)
        shape.size = min(max(shape.size * (1.2 if is_proved else 0.7), 20), len(self._arrays))
        shape.seconds += time.monotonic() - started
        # The last criterion only settles ties, unless it is all there is.
        judged = self._first_open(centre) + 1 if wanderer else max(1, len(centre.values) - 1)
        is_better = found is not None and found.values[:judged] < centre.values[:judged]
        shape.wins += is_better
        if runner_up is not None:
            self._follow(found or runner_up, rng)
        elif found is not None and is_better:
            # Another thread may have done better meanwhile. Changes far apart in the market add up.
            self._cross_with_incumbent(found, rng)
        if wanderer is not None:
            self._wanderer = found or wanderer
            self._fruitless_wanderings = 0 if is_better else self._fruitless_wanderings + 1
        return is_better

    def _choose_to_wander(self, rng: np.random.Generator) -> Measured | None:
        """An answer as good as the incumbent in the open stage, from which to search with no regard for later ones.

        Good ranks hold a search in place: without them, envy falls much further. The last of the time mends the ranks.
        """
        best = self._incumbent.best
        assert best is not None
        stage = self._first_open(best)
        if stage == 0 or self._incumbent.criteria[stage].costs is not None or self._time_to_wander.expired:
            return None
        if rng.random() > (0.9 if self._fruitless_wanderings < _FRUITLESS_WANDERINGS else 0.4):
            return None
        wanderer = self._wanderer
        return wanderer if wanderer and wanderer.values[: stage + 1] <= best.values[: stage + 1] else best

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
            self._cross_with_incumbent(latest, rng)

    def _cross_with_incumbent(self, other: Measured, rng: np.random.Generator) -> None:
        best = self._incumbent.best
        if best is not None and best is not other:
            self._solve(Scope.between(self._arrays, other.answer.held, best.answer.held), best, rng)

    def _draw(self, centre: Measured, shape: _Shape, rng: np.random.Generator) -> Scope:
        cutoffs = Cutoffs(self._arrays, centre.answer.held, rng, by_type=self._by_type)
        position = self._order_projects(centre, cutoffs, rng)

        def window(count: int) -> Scope:
            return cutoffs.window(position < count, shape.reach, only_there=shape.only_there)

        def undecided(count: int) -> int:
            scope = window(count)
            return int(scope.allowed.sum() - scope.must_place.sum())

        return window(bisect_left(range(len(position)), undecided(0) + shape.size, lo=1, key=undecided))

    def _order_projects(self, centre: Measured, cutoffs: Cutoffs, rng: np.random.Generator) -> Ints:
        """Each project's turn to join the window: at random, or outwards from where the answer falls short."""
        distance = np.full(len(self._arrays.projects), float(_NEIGHBOUR_HOPS * 100))
        if rng.random() < 0.8:
            distance[self._sore_spot(centre, rng)] = 0
            one, other = cutoffs.neighbours()
            length = rng.exponential(size=len(one))
            for _ in range(_NEIGHBOUR_HOPS):
                np.minimum.at(distance, one, distance[other] + length)
                np.minimum.at(distance, other, distance[one] + length)
        return np.argsort(np.argsort(distance + rng.random(len(distance)) * 0.3))

    def _sore_spot(self, centre: Measured, rng: np.random.Generator) -> Ints:
        """The place of one student who could mend the open criterion, and the projects that they would rather have."""
        arrays, held = self._arrays, centre.answer.held
        objective = self._incumbent.criteria[self._first_open(centre)].objective
        missed = [tally.applications for tally in self._tallies if tally.rule in centre.answer.given_up]
        candidates = missed[rng.integers(len(missed))] if missed else complaints(arrays, held, objective)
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
        model = self._build(scope, self._leeway if centre.values[0] else Leeway.NONE)
        first_open = self._first_open(centre)
        for criterion, value in zip(incumbent.criteria[: first_open + 1], centre.values, strict=False):
            model.cap(criterion, value)
        objective: Expr = model.term(incumbent.criteria[first_open])
        for criterion in incumbent.criteria[first_open + 1 : -1][: 0 if alone else _STAGES_AT_ONCE - 1]:
            objective = objective * _STAGE_WEIGHT + model.term(criterion)
        model.placement.hint(centre.answer.held)
        parameters = _PARAMETERS | {"random_seed": int(rng.integers(2**31))}
        search = minimise(model.placement.model, objective, self._clock, parameters=parameters)
        found = None if search.solution is None else incumbent.offer(model.answer(search.solution))
        return found, search.status in ("optimal", "infeasible")
