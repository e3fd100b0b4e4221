"""The priced flow as a move, also where the market has rules that a flow cannot see.

A configuration settles those: which projects run, where groups go, each share's part of its team, and the sizes of
projects that loads share or weigh. What is left are bounds on arcs, so a flow moves everyone else at once.
"""

from collections.abc import Sequence
from functools import partial
from math import ceil, floor

import numpy as np

from matchround.arrays import NONE, Arrays, AssignmentVector, CountConstraint, Ints, Mask
from matchround.clock import Clock
from matchround.cpsat.intakes import share_counts
from matchround.cpsat.scope import Scope
from matchround.fairness import Fairness
from matchround.search import parameters
from matchround.search.flow import Network
from matchround.search.incumbent import Incumbent
from matchround.search.narrowing import narrow
from matchround.search.neighbourhoods import NeighbourhoodSearch
from matchround.search.priced_flow import PricedFlow

_STEPS_FOR_A_START = 20
_PATIENT_ROUNDS = 40
_SHARE_OF_FLEXIBLE_TEAMS = 0.6


class FlowSearch:
    def __init__(
        self,
        incumbent: Incumbent,
        fairness: Fairness,
        scope: Scope,
        starts: Sequence[AssignmentVector],
        neighbourhoods: NeighbourhoodSearch,
        clock: Clock,
    ) -> None:
        """`starts` may break rules. What grows from them goes to `neighbourhoods`, which hold it against a model."""
        self._incumbent = incumbent
        self._arrays = incumbent.arrays
        self._fairness = fairness
        self._scope = scope
        self._starts = list(starts)
        self._neighbourhoods = neighbourhoods
        self._clock = clock
        network = Network(self._arrays, scope)
        self._everywhere = PricedFlow(incumbent, fairness, network) if network.is_exact else None
        self._roaming: PricedFlow | None = None
        self._roamed_from: tuple[int, ...] = ()

    def improve(self, rng: np.random.Generator) -> bool:
        incumbent, before = self._incumbent, self._incumbent.best
        assert before is not None
        if self._everywhere:
            self._run(self._everywhere, rng)
        elif self._starts:
            self._mend_the_starts()
        elif incumbent.open_stage > 0 and (network := self._drawn_around(before.answer.held, rng)).is_exact:
            self._run(self._flow_in(network, before.values[:-1], rng), rng)
        return incumbent.best is not None and incumbent.best.values[:-1] < before.values[:-1]

    def _drawn_around(self, held: AssignmentVector, rng: np.random.Generator) -> Network:
        return self._network_around(held, rng.random(len(self._arrays.projects)) < _SHARE_OF_FLEXIBLE_TEAMS)

    def _flow_in(self, network: Network, values: tuple[int, ...], rng: np.random.Generator) -> PricedFlow:
        """To place more under shares, one flow roams from configuration to configuration, and keeps its prices."""
        incumbent = self._incumbent
        if not (self._arrays.market.shares and incumbent.may_place_more):
            return PricedFlow(incumbent, self._fairness, network)
        if self._roaming is None:
            self._roaming = PricedFlow(
                incumbent, self._fairness, network, partial(self._drawn_around, rng=rng.spawn(1)[0])
            )
        elif values != self._roamed_from:
            self._roaming.move_to(network)
        self._roamed_from = values
        return self._roaming

    def _run(self, flow: PricedFlow, rng: np.random.Generator) -> None:
        """A flow that is worse on the whole is often better in some part of the market."""
        flow.run(self._turn(), parameters.PRICED_STEPS_WITHOUT_GAIN)
        if flow.runner_up is not None and self._incumbent.open_stage > 0 and not self._incumbent.is_settled:
            self._neighbourhoods.cross(flow.runner_up, rng)

    def _mend_the_starts(self) -> None:
        arrays, starts, self._starts = self._arrays, self._starts, []
        if arrays.market.shares or self._incumbent.open_stage == 0:
            starts = [*self._best_in(self._loose_network()), *starts]
        self._mend(starts)
        if arrays.market.shares and self._incumbent.open_stage <= 1:
            # Under tight shares, prices take long to reach a fair flow, and neighbourhoods far longer.
            self._mend(self._best_in(self._loose_network(), is_patient=True), is_patient=True)

    def _mend(self, starts: Sequence[AssignmentVector], *, is_patient: bool = False) -> None:
        for start in starts:
            for held in self._best_in(self._workable_network_around(start), is_patient=is_patient):
                self._neighbourhoods.admit(held)

    def _loose_network(self) -> Network:
        arrays = self._arrays
        counts = [*arrays.limits, *arrays.quotas, *share_counts(arrays), *arrays.workloads.as_counts()[0]]
        return Network(arrays, self._scope, counts)

    def _workable_network_around(self, held: AssignmentVector) -> Network:
        """Closes the projects that cannot reach their minimum once the groups are in place."""
        arrays = self._arrays
        while True:
            network = self._network_around(held)
            short = network.least_shortfall() or {}
            closing = [
                limit.waived_by for limit in arrays.limits if limit.rule in short and limit.waived_by is not None
            ]
            is_there = np.isin(np.append(arrays.project, NONE)[held], closing)
            if not is_there.any():
                return network
            held = np.where(is_there, NONE, held)

    def _best_in(self, network: Network, *, is_patient: bool = False) -> list[AssignmentVector]:
        apart = Incumbent(self._arrays, self._incumbent.criteria[1:])
        apart.bounds = list(self._incumbent.bounds)
        flow = PricedFlow(apart, self._fairness, network)
        for _ in range(_PATIENT_ROUNDS if is_patient else 1):
            flow.run(self._turn(), _STEPS_FOR_A_START)
            if apart.best is not None or self._clock.expired or (is_patient and self._incumbent.open_stage > 1):
                break
        return [] if apart.best is None else [apart.best.answer.held]

    def _turn(self) -> Clock:
        return Clock(parameters.SECONDS_FOR_FLOWS, self._clock)

    def _network_around(self, held: AssignmentVector, is_flexible: Mask | None = None) -> Network:
        scope, constraints = configuration_of(self._arrays, held, is_flexible)
        return Network(self._arrays, narrow(self._arrays, self._fairness, scope, self._clock), constraints)


def configuration_of(
    arrays: Arrays, held: AssignmentVector, is_flexible: Mask | None = None
) -> tuple[Scope, list[CountConstraint]]:
    """If the assignment meets every rule but resources, so does all that these allow, and they allow it.

    A share's part stays as it is. In a flexible project it may be any that suits the size, which can then vary less.
    """
    is_held = held[arrays.student] == np.arange(len(arrays))
    sizes = arrays.sizes(held)
    is_closed = arrays.may_close & (sizes == 0)
    least, most, parts = arrays.lower.tolist(), arrays.upper.tolist(), []
    shared = np.zeros(len(sizes), dtype=np.int64)
    for load in arrays.workloads.each:
        shared[load.projects] += 1
    for share, constraint in arrays.shares:
        j, part = constraint.projects[0], constraint.fixed + int(is_held[constraint.applications].sum())
        low = high = part
        if is_flexible is not None and is_flexible[j]:
            low, high = min(part, ceil(share.lower * int(sizes[j]))), max(part, floor(share.upper * int(sizes[j])))
        parts.append(constraint._replace(lower=low, upper=high))
        least[j] = max(least[j], ceil(high / share.upper)) if share.upper else least[j]
        most[j] = min(most[j], floor(low / share.lower)) if share.lower else most[j]
    for load in (load for load in arrays.workloads.each if load.lower or load.upper is not None):
        is_plain = (load.weights == load.unit) & (shared[load.projects] == 1) & (not load.counts_teams)
        settled = load.projects[~is_plain]
        for j in settled.tolist():
            least[j] = most[j] = int(sizes[j])
        taken = int(load.weights[~is_plain] @ (sizes[settled] > 0 if load.counts_teams else sizes[settled]))
        upper = None if load.upper is None else (load.upper - taken) // load.unit
        parts.append(arrays.workloads.count(load, load.projects[is_plain], -((taken - load.lower) // load.unit), upper))
    own = [limit._replace(lower=least[j], upper=most[j]) for j, limit in enumerate(arrays.limits[: len(sizes)])]
    in_force = [
        constraint._replace(waived_by=None)
        for constraint in (*own, *arrays.limits[len(sizes) :], *arrays.quotas, *parts)
        if constraint.waived_by is None or not is_closed[constraint.waived_by]
    ]
    allowed, must_place = _pin_groups(arrays, held, np.where(is_closed, 0, arrays.upper - arrays.fixed_count))
    return Scope(allowed & ~is_closed[arrays.project], must_place), in_force


def _pin_groups(arrays: Arrays, held: AssignmentVector, seats: Ints) -> tuple[Mask, Mask]:
    """Those who must be apart stay. A group that is split gathers at the first of its choices that has room."""
    place = np.append(arrays.project, NONE)[held]
    place[list(arrays.fixed)] = list(arrays.fixed.values())
    is_pinned = np.zeros(len(held), dtype=bool)
    is_pinned[[arrays.student_index[student] for ids in arrays.market.apart for student in ids]] = True
    groups = [[arrays.student_index[student] for student in ids] for ids in arrays.market.together if ids]
    for members in sorted(groups, key=lambda members: len(set(place[members])) > 1):
        if len(set(place[members])) > 1:
            first, *others = (arrays.project[arrays.first[i] : arrays.first[i + 1]].tolist() for i in members)
            possible = (j for j in first if seats[j] >= len(members) and all(j in own for own in others))
            place[members] = next(possible, NONE)
        if place[members[0]] != NONE:
            seats[place[members[0]]] -= len(members)
        is_pinned[members] = True
    allowed = ~is_pinned[arrays.student] | (arrays.project == place[arrays.student])
    return allowed, is_pinned & (np.bincount(arrays.student[allowed], minlength=len(held)) > 0)
