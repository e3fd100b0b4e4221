"""Min-cost flow: exact for `best-ranks` where the rules nest, and a source of bounds for every other method."""

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow  # type: ignore[import-untyped]

from matchround.arrays import NONE, UNRANKED, Arrays, Held, Ints, Tally
from matchround.criteria import Criterion

_SINK, _RANKED_SOURCE, _LEFTOVER_SOURCE = range(3)


class Network:
    """A circulation: source, student, application, ever larger tallies, sink. Rules that do not fit are left out."""

    def __init__(self, arrays: Arrays) -> None:
        self._arrays = arrays
        market = arrays.market
        self.is_exact = not (market.together or market.apart or market.shares or market.resources)
        """Whether every hard rule is in the network. If not, it allows more than the market does."""
        students, applications = len(arrays.students), len(arrays)
        self._first_tally = 3 + students
        tallies, parents, innermost = self._nest()
        promised = np.full(students, UNRANKED)
        for student, rank in arrays.promised_rank.items():
            self.is_exact &= student not in arrays.fixed
            promised[student] = UNRANKED if student in arrays.fixed else rank
        # Arcs, in order: applications, the two sources, students, tallies.
        sources = np.where(arrays.is_leftover, _LEFTOVER_SOURCE, _RANKED_SOURCE)
        tally_nodes = self._first_tally + np.arange(len(tallies))
        self._tail = _join(3 + arrays.student, [_SINK, _SINK], sources, tally_nodes)
        self._head = _join(innermost, [_RANKED_SOURCE, _LEFTOVER_SOURCE], 3 + np.arange(students), parents)
        self._low = _join(np.zeros(applications + 2), promised < UNRANKED, [self._minimum(t) for t in tallies])
        self._high = _join(
            arrays.rank <= promised[arrays.student],
            [students, students],
            np.ones(students),
            [students if t.upper is None else t.upper - t.fixed for t in tallies],
        )
        self._node_count = self._first_tally + len(tallies)

    def _nest(self) -> tuple[list[Tally], list[int], Ints]:
        tallies = [*self._arrays.limits, *self._arrays.quotas]
        nested = self._forest(tallies)
        if len(nested[0]) == len(tallies):
            return nested
        self.is_exact = False
        # A type's quota over several projects cuts across their sizes, which matter more.
        return self._forest([tally for tally in tallies if tally.who is None or len(tally.projects) == 1])

    def _forest(self, tallies: list[Tally]) -> tuple[list[Tally], list[int], Ints]:
        """The tallies that nest, each one's parent node, and each application's innermost node."""
        innermost = np.full(len(self._arrays), _SINK)
        kept: list[Tally] = []
        parents: list[int] = []
        for tally in sorted(tallies, key=lambda tally: -len(tally.applications)):
            around = np.unique(innermost[tally.applications])
            if len(around) <= 1:
                innermost[tally.applications] = self._first_tally + len(kept)
                kept.append(tally)
                parents.append(int(around[0]) if len(around) else _SINK)
        return kept, parents, innermost

    def _minimum(self, tally: Tally) -> int:
        if tally.waived_by is None:
            return max(0, tally.lower - tally.fixed)
        self.is_exact &= tally.lower == 0 or (tally.lower == 1 and tally.who is None)
        return 0

    def require_placed(self, count: int) -> None:
        """At least this many students with a list, fixed ones apart."""
        self._low[len(self._arrays)] = count

    def minimise(self, criterion: Criterion | None, *, keep_best_only: bool = False) -> Held | None:
        """None if the rules cannot be met. With `keep_best_only`, later calls choose among this one's optima."""
        if (self._low > self._high).any():
            return None
        costs = np.zeros(len(self._tail), dtype=np.int64)
        if criterion is not None and criterion.costs is not None:
            costs[: len(self._arrays)] = criterion.costs
        flow = self._low.copy()
        loose = np.flatnonzero(self._low < self._high)
        supplies = np.zeros(self._node_count, dtype=np.int64)
        np.add.at(supplies, self._head, self._low)
        np.subtract.at(supplies, self._tail, self._low)
        solver = SimpleMinCostFlow()
        arcs = solver.add_arcs_with_capacity_and_unit_cost(
            self._tail[loose].astype(np.int32),
            self._head[loose].astype(np.int32),
            (self._high - self._low)[loose],
            costs[loose],
        )
        solver.set_nodes_supplies(np.arange(self._node_count, dtype=np.int32), supplies)
        status = solver.solve()
        if status == solver.INFEASIBLE:
            return None
        if status != solver.OPTIMAL:
            raise RuntimeError(f"The flow solver rejects the network: {status}")
        flow[loose] += solver.flows(arcs)
        if keep_best_only:
            self._freeze_priced_arcs(flow, costs)
        chosen = np.flatnonzero(flow[: len(self._arrays)])
        held = np.full(len(self._arrays.students), NONE, dtype=np.int64)
        held[self._arrays.student[chosen]] = chosen
        return held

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


def _join(*parts: "np.typing.ArrayLike") -> Ints:
    return np.concatenate([np.asarray(part, dtype=np.int64) for part in parts])
