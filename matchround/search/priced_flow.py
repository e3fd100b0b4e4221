"""A search that alternates between the cheapest flow and the cheapest cutoffs, and raises the price of what is unfair.

A flow meets the quotas and places as many as it is told to, and can move every student at once. It proves nothing.
"""

from collections.abc import Callable

import numpy as np

from matchround.arrays import NONE, AssignmentVector
from matchround.caching import cached_property
from matchround.clock import Clock
from matchround.cpsat.formulation import Answer
from matchround.criteria import Criterion
from matchround.fairness import BREACHES_COUNTED, Fairness
from matchround.search.flow import Network
from matchround.search.incumbent import Incumbent
from matchround.search.prices import Floats, Prices
from matchround.search.turns import give_way

# Measured against the first price of a breach. A wish is fairness that the open objective counts and no rule demands.
_WEIGHT_OF_A_WISH = 0.2
_WEIGHT_OF_A_LATER_SUM = 0.1
_WEIGHT_OF_THE_OPEN_SUM = 0.5
_WEIGHT_WHEN_MAKING_DO = 0.15
_FADING = 0.95
_NOISE = 0.1
_UNITS = 200
_STEPS_BEFORE_ASKING_LESS = 30
_STEPS_BEFORE_ASKING_LESS_AT_FIRST = 300
_STEPS_IN_A_NETWORK = 20
_STEPS_FOR_ONE_MORE = 450
_STEPS_FOR_AS_MANY = 300
# Under fairness, most flows choose among each student's few cheapest applications and those held of late.
_CHEAPEST = 3
_RECENT_STEPS = 20
_STEPS_BETWEEN_WHOLE_FLOWS = 10


class PricedFlow:
    def __init__(
        self,
        incumbent: Incumbent,
        required: Fairness,
        network: Network,
        next_network: Callable[[AssignmentVector], Network] | None = None,
    ) -> None:
        """Offers `incumbent` only what has the `required` fairness, and meets the rules that the network knows.

        With `next_network`, it moves on every few steps to a network around its latest flow.
        """
        self._incumbent = incumbent
        self._arrays = arrays = incumbent.arrays
        self._network = network
        self._next_network = next_network
        self._room: int | None = None
        self._required = None if required is Fairness.NONE else required
        self._prices = self._prices_in_earnest = self._fresh_prices()
        self._rng = np.random.default_rng(0)
        self._held: AssignmentVector | None = None
        self._target: int | None = None
        self._unfair_steps = 0
        self._steps = 0
        self._steps_in_vain = 0
        """Since the last student was gained, while asking for just one more."""
        self._last_held = np.full(len(arrays), -_RECENT_STEPS)
        """For each application, the step."""
        self.runner_up: AssignmentVector | None = None
        """The latest run's best flow that did not become the incumbent. If none was fair, the least unfair."""
        self._runner_up_values: tuple[int, ...] = ()

    def _fresh_prices(self) -> dict[Fairness, Prices]:
        wished = (BREACHES_COUNTED.get(criterion.objective) for criterion in self._incumbent.criteria)
        return {fairness: Prices(self._arrays, fairness) for fairness in {self._required, *wished} if fairness}

    def move_to(self, network: Network) -> None:
        """Unless that leaves out a rule. The prices stay."""
        if network.is_exact:
            self._network, self._room = network, None

    def run(self, clock: Clock, patience: int) -> bool:
        """Goes on from where it stopped, until so many steps in a row gain nothing. Says whether any step gained."""
        has_gained, idle, self.runner_up = False, 0, None
        while idle < patience and not (clock.expired or self._incumbent.is_settled):
            give_way()
            if self._next_network and self._held is not None and self._steps % _STEPS_IN_A_NETWORK == 0:
                self.move_to(self._next_network(self._held))
            gained = self._step()
            has_gained, idle = has_gained or gained, 0 if gained else idle + 1
        return has_gained

    def _step(self) -> bool:
        incumbent, before = self._incumbent, self._incumbent.best
        stage = max(1, incumbent.open_stage)
        strict, wished = self._aims(stage)
        self._network.require_placed(self._students_to_place())
        if not self._makes_do:
            self._prices = self._prices_in_earnest
        elif self._prices is self._prices_in_earnest:
            # Those have grown in vain, and would drown the sum.
            self._prices, self._held = self._fresh_prices(), None
        costs = self._costs_of_sums(stage, is_contested=bool(strict and wished))
        if self._held is not None:
            for fairness in strict:
                costs += self._prices[fairness].costs()
            if wished:
                costs += self._prices[wished].costs() * _WEIGHT_OF_A_WISH
        self._held = held = self._cheapest_flow(costs)
        if held is None:
            return False
        breaches = {fairness: prices.set_cutoffs(held, self._rng) for fairness, prices in self._prices.items()}
        is_fair = not any(breaches[fairness] for fairness in strict)
        self._unfair_steps = 0 if is_fair else self._unfair_steps + 1
        for fairness in strict:
            self._prices[fairness].adjust(rise=1, growth=0.3, keep=0.999)
        # Wishes grow only while the rules hold, or they would crowd the rules out.
        if wished and is_fair:
            self._prices[wished].adjust(rise=0.2 if strict else 0.1, growth=0, keep=0.997 if strict else 0.99)
        if self._required and breaches[self._required]:
            self._consider(held, (breaches[self._required],))
            return False
        found = incumbent.offer(Answer(held, {}))
        if found is not incumbent.best:
            self._consider(held, (0, *found.values))
        return before is None or found.values[: stage + 1] < before.values[: stage + 1]

    def _consider(self, held: AssignmentVector, values: tuple[int, ...]) -> None:
        if self.runner_up is None or values < self._runner_up_values:
            self.runner_up, self._runner_up_values = held, values

    def _cheapest_flow(self, costs: Floats) -> AssignmentVector | None:
        arrays, price = self._arrays, Criterion("price", np.rint(costs * _UNITS).astype(np.int64))
        held = None
        if self._prices and self._steps % _STEPS_BETWEEN_WHOLE_FLOWS:
            likely = self._last_held >= self._steps - _RECENT_STEPS
            by_cost = np.argsort(arrays.student * (costs.max(initial=0) - costs.min(initial=0) + 1) + costs)
            likely[by_cost[np.arange(len(arrays)) - arrays.first[arrays.student] < _CHEAPEST]] = True
            held = self._network.minimise(price, among=likely)
        if held is None:
            held = self._network.minimise(price)
        if held is not None:
            self._last_held[held[held != NONE]] = self._steps
        self._steps += 1
        return held

    def _aims(self, stage: int) -> tuple[set[Fairness], Fairness | None]:
        """The kinds of fairness that a better answer must have, and the one whose breaches the open stage counts."""
        criteria, bounds = self._incumbent.criteria, self._incumbent.bounds
        reached = (BREACHES_COUNTED.get(criteria[k].objective) for k in range(stage) if bounds[k] == 0)
        strict = {fairness for fairness in (self._required, *reached) if fairness}
        wished = BREACHES_COUNTED.get(criteria[stage].objective) if stage < len(criteria) else None
        return strict, None if wished in strict else wished

    def _costs_of_sums(self, stage: int, *, is_contested: bool) -> Floats:
        """The first sum after `size` steers the flow. The noise keeps it from going round in circles.

        Good ranks pull against fairness. So a sum of a later stage fades while flows stay unfair, and has no say while
        a rule and a wish already pull against each other.
        """
        costs = self._rng.random(len(self._arrays)) * _NOISE
        if self._steering is None:
            return costs
        k, steps = self._steering
        if k <= stage:
            return costs + steps * _WEIGHT_OF_THE_OPEN_SUM
        if self._makes_do:
            return costs + steps * _WEIGHT_WHEN_MAKING_DO
        return costs if is_contested else costs + steps * _WEIGHT_OF_A_LATER_SUM * _FADING**self._unfair_steps

    @cached_property
    def _steering(self) -> tuple[int, Floats] | None:
        """That sum's stage, and its costs without the factor that weights or fractions gave them all."""
        for k, criterion in enumerate(self._incumbent.criteria):
            if criterion.costs is not None and criterion.objective not in ("size", "tie-break"):
                return k, criterion.costs / max(1, np.gcd.reduce(criterion.costs))
        return None

    def _measure_room(self) -> int:
        """The most students that this network can place, which in one configuration may be fewer than in the market."""
        size = self._incumbent.criteria[1]
        self._network.require_placed(0)
        held = self._network.minimise(size)
        return 0 if held is None else size.constant - size.sum_over(held)

    def _students_to_place(self) -> int:
        """Where `size` comes first: at first all that its bound allows. A failure halves the gain that is asked for."""
        incumbent = self._incumbent
        if len(incumbent.criteria) < 2 or (size := incumbent.criteria[1]).objective != "size":
            return 0
        if self._room is None:
            self._room = self._measure_room()
        most = min(size.constant - incumbent.bounds[1], self._room)
        best = incumbent.best
        placed = 0 if best is None or best.values[0] else size.constant - best.values[1]
        target = self._target
        if target is None or target <= placed:
            target, self._steps_in_vain = most if target is None else placed + (most - placed + 3) // 4, 0
        elif self._unfair_steps >= (_STEPS_BEFORE_ASKING_LESS if placed else _STEPS_BEFORE_ASKING_LESS_AT_FIRST):
            target, self._unfair_steps = placed + (target - placed + 1) // 2, 0
        self._target = target
        self._steps_in_vain = self._steps_in_vain + 1 if target == placed + 1 <= most else 0
        return placed if self._makes_do else min(target, most)

    @property
    def _makes_do(self) -> bool:
        """One more student may not be possible. So spells of trying alternate with spells for the next sum."""
        return self._steps_in_vain % (_STEPS_FOR_ONE_MORE + _STEPS_FOR_AS_MANY) >= _STEPS_FOR_ONE_MORE
