"""Min-cost flow: exact for `best-ranks` where the rules nest, and a source of bounds for every other method."""

import numpy as np
from numpy.typing import ArrayLike
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow  # type: ignore[import-untyped]

from matchround.arrays import UNRANKED, Arrays, AssignmentVector, CountConstraint, Ints, Mask
from matchround.cpsat.scope import Scope
from matchround.criteria import Criterion
from matchround.market import Rule
from matchround.rules.kind import Effect
from matchround.rules.table import KINDS

_SINK, _RANKED_SOURCE, _LEFTOVER_SOURCE = range(3)
_COUNTED = (Effect.COUNT, Effect.LIMIT)
_SEEN = {"lower", "fixed", "at_least", "leftover", "reserves", "bonuses", "loads"}
"""The other kinds of rule that are arcs too, or bind nobody."""
_CONFIGURED = {"together", "apart", "shares"}


class Network:
    """A circulation: source, student, application, ever wider constraints, sink. What does not fit is left out."""

    def __init__(
        self, arrays: Arrays, scope: Scope | None = None, constraints: list[CountConstraint] | None = None
    ) -> None:
        """`constraints` stand in for the market's, and for its groups, shares and loads."""
        allowed, must_place = scope or Scope.whole(arrays)
        self._arrays = arrays
        market = arrays.market
        unseen = {kind.name for kind in KINDS if kind.effect not in _COUNTED and kind.binds(market)} - _SEEN
        self.is_exact = not (unseen if constraints is None else unseen - _CONFIGURED)
        """Whether every hard rule is in the network. If not, it allows more than the market does."""
        students, applications = len(arrays.students), len(arrays)
        self._first_constraint = 3 + students
        if constraints is None:
            of_loads, are_all_of_them = arrays.workloads.as_counts()
            constraints = [*arrays.limits, *arrays.quotas, *of_loads]
            self.is_exact &= are_all_of_them
        constraints, parents, innermost = self._nest(constraints)
        promised = np.full(students, UNRANKED)
        for student, rank in arrays.promised_rank.items():
            self.is_exact &= student not in arrays.fixed
            promised[student] = UNRANKED if student in arrays.fixed else rank
        # Arcs, in order: applications, the two sources, students, constraints.
        sources = np.where(arrays.is_leftover, _LEFTOVER_SOURCE, _RANKED_SOURCE)
        constraint_nodes = self._first_constraint + np.arange(len(constraints))
        self._tail = _join(3 + arrays.student, [_SINK, _SINK], sources, constraint_nodes)
        self._head = _join(innermost, [_RANKED_SOURCE, _LEFTOVER_SOURCE], 3 + np.arange(students), parents)
        self._low = _join(
            np.zeros(applications + 2), (promised < UNRANKED) | must_place, [self._minimum(t) for t in constraints]
        )
        self._high = _join(
            allowed & (arrays.rank <= promised[arrays.student]),
            [students, students],
            np.ones(students),
            [students if t.upper is None else t.upper - t.fixed for t in constraints],
        )
        self._constraints = constraints
        self._first_constraint_arc = len(self._tail) - len(constraints)
        self._node_count = self._first_constraint + len(constraints)

    def _nest(self, constraints: list[CountConstraint]) -> tuple[list[CountConstraint], list[int], Ints]:
        nested = self._forest(constraints)
        if len(nested[0]) == len(constraints):
            return nested
        self.is_exact = False
        # A type's quota over several projects cuts across their sizes, which matter more.
        return self._forest(
            [constraint for constraint in constraints if constraint.who is None or len(constraint.projects) == 1]
        )

    def _forest(self, constraints: list[CountConstraint]) -> tuple[list[CountConstraint], list[int], Ints]:
        """The constraints that nest, each one's parent node, and each application's innermost node."""
        innermost = np.full(len(self._arrays), _SINK)
        kept: list[CountConstraint] = []
        parents: list[int] = []
        for constraint in sorted(constraints, key=lambda constraint: -len(constraint.applications)):
            around = innermost[constraint.applications]
            if (around == around[:1]).all():
                innermost[constraint.applications] = self._first_constraint + len(kept)
                kept.append(constraint)
                parents.append(int(around[0]) if len(around) else _SINK)
        return kept, parents, innermost

    def _minimum(self, constraint: CountConstraint) -> int:
        if constraint.waived_by is None:
            return max(0, constraint.lower - constraint.fixed)
        self.is_exact &= constraint.lower == 0 or (constraint.lower == 1 and constraint.who is None)
        return 0

    def require_placed(self, count: int) -> None:
        """At least this many students with a list, fixed ones apart."""
        self._low[len(self._arrays)] = count

    def minimise(
        self, criterion: Criterion | None, *, among: Mask | None = None, keep_best_only: bool = False
    ) -> AssignmentVector | None:
        """None if the rules cannot be met. With `keep_best_only`, later calls choose among this one's optima."""
        seats = self._split_seats() if criterion and criterion.objective == "even-sizes" else _join([])
        costs = _join(np.zeros(len(self._tail) - len(seats)), 2 * seats - 1)
        if criterion is not None and criterion.costs is not None:
            costs[: len(self._arrays)] = criterion.costs
        high = self._high.copy()
        if among is not None:
            high[: len(among)] *= among
        flow = _circulate(self._node_count, self._tail, self._head, self._low, high, costs)
        if flow is None:
            return None
        if keep_best_only:
            self._freeze_priced_arcs(flow, costs)
        chosen = np.flatnonzero(flow[: len(self._arrays)])
        held = self._arrays.nobody()
        held[self._arrays.student[chosen]] = chosen
        return held

    def _split_seats(self) -> Ints:
        """Adds an arc for each seat that a project may or may not fill, and gives each one's number in its team."""
        own = [(k, t) for k, t in enumerate(self._constraints) if t.rule.kind == "lower"]
        arcs = self._first_constraint_arc + _join([k for k, _ in own])
        most = np.minimum(self._high[arcs], _join([len(t.applications) for _, t in own]))
        counts = np.maximum(most - self._low[arcs], 0)
        taken = self._low[arcs] + _join([t.fixed for _, t in own])
        self._high[arcs] = np.minimum(self._low[arcs], self._high[arcs])
        twins = np.repeat(arcs, counts)
        self._tail, self._head = _join(self._tail, self._tail[twins]), _join(self._head, self._head[twins])
        self._low, self._high = _join(self._low, np.zeros(len(twins))), _join(self._high, np.ones(len(twins)))
        return _join(np.arange(1, len(twins) + 1) + np.repeat(taken + counts - np.cumsum(counts), counts))

    def least_shortfall(self) -> dict[Rule, int] | None:
        """The fewest seats of minimums that must stay empty, by rule. None if even that leaves the rules unmet."""
        constraints = slice(self._first_constraint_arc, None)
        minimums = self._low[constraints]
        # Each constraint's arc gets a twin that pays for every seat up to the minimum.
        paid = np.clip(self._high[constraints], 0, minimums)
        low, high = self._low.copy(), self._high.copy()
        low[constraints], high[constraints] = 0, high[constraints] - paid
        flow = _circulate(
            self._node_count,
            _join(self._tail, self._tail[constraints]),
            _join(self._head, self._head[constraints]),
            _join(low, np.zeros(len(paid))),
            _join(high, paid),
            _join(np.zeros(len(low)), np.full(len(paid), -1)),
        )
        if flow is None:
            return None
        short = (minimums - flow[len(low) :]).tolist()
        return {constraint.rule: seats for constraint, seats in zip(self._constraints, short, strict=True) if seats}

    def _freeze_priced_arcs(self, flow: Ints, costs: Ints) -> None:
        """By complementary slackness the optima are the flows that agree wherever the reduced cost is not zero.

        This needs no weights that grow with each stage, which `greedy` would overflow.
        """
        forward, backward = flow < self._high, flow > self._low
        tails = _join(self._tail[forward], self._head[backward])
        heads = _join(self._head[forward], self._tail[backward])
        lengths = _join(costs[forward], -costs[backward])
        potential = np.zeros(self._node_count, dtype=np.int64)
        while (shorter := potential[tails] + lengths < potential[heads]).any():
            np.minimum.at(potential, heads[shorter], (potential[tails] + lengths)[shorter])
        priced = costs + potential[self._tail] - potential[self._head] != 0
        self._low[priced] = self._high[priced] = flow[priced]


def _circulate(nodes: int, tail: Ints, head: Ints, low: Ints, high: Ints, costs: Ints) -> Ints | None:
    """The cheapest flow within each arc's bounds. The solver knows no lower bounds, so they become supplies."""
    if (low > high).any():
        return None
    loose = np.flatnonzero(low < high)
    supplies = np.zeros(nodes, dtype=np.int64)
    np.add.at(supplies, head, low)
    np.subtract.at(supplies, tail, low)
    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(
        tail[loose].astype(np.int32), head[loose].astype(np.int32), (high - low)[loose], costs[loose]
    )
    solver.set_nodes_supplies(np.arange(nodes, dtype=np.int32), supplies)
    status = solver.solve()
    if status == solver.INFEASIBLE:
        return None
    if status != solver.OPTIMAL:
        raise RuntimeError(f"The flow solver rejects the network: {status}")
    flow = low.copy()
    flow[loose] += solver.flows(arcs)
    return flow


def _join(*parts: ArrayLike) -> Ints:
    return np.concatenate([np.asarray(part, dtype=np.int64) for part in parts])
