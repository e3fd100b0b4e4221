"""`reserved-seats`: deferred acceptance with seats on which a type has priority (§3.4)."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import combinations_with_replacement, islice

from matchround.arrays import Arrays, AssignmentVector
from matchround.clock import Clock
from matchround.cpsat.compact import Compact
from matchround.cpsat.placement import PlacementModel
from matchround.cpsat.rules import Relaxation
from matchround.cpsat.scope import Scope
from matchround.criteria import Criterion, criteria_for, objective_values, tie_break
from matchround.fairness import Fairness
from matchround.market import Rule
from matchround.methods.deferred_acceptance import defer, reserved_seats, reserves_from_quotas
from matchround.rules.table import with_minimums
from matchround.search.incumbent import Incumbent
from matchround.search.proof import Prover
from matchround.task import Attempt, Goal, Task

_MOST_REPAIR_TRIALS = 200


def run(task: Task) -> Attempt:
    if task.goal is Goal.REPAIR:
        return _repair(task.arrays, task.clock)
    arrays = task.arrays
    criteria = criteria_for(arrays, ()) if task.goal is Goal.BEST else []
    held, incumbent = _allocate(arrays, criteria and [*criteria, tie_break(arrays)], task.clock, Relaxation.NONE)
    if incumbent.best is None:
        return Attempt("infeasible") if incumbent.is_infeasible else Attempt("unknown", held)
    shown = slice(1, 1 + len(criteria))
    return Attempt(
        "optimal" if incumbent.open_stage >= shown.stop else "feasible",
        incumbent.best.answer.held,
        objective_values(arrays, criteria, incumbent.best.values[shown], incumbent.bounds[shown]),
        repeatable=incumbent.is_settled,
    )


def _allocate(
    arrays: Arrays, criteria: Sequence[Criterion], clock: Clock, relaxation: Relaxation, firm: Collection[Rule] = ()
) -> tuple[AssignmentVector, Incumbent]:
    """Runs deferred acceptance. A model then holds its outcome against the hard rules, and seats the leftovers."""
    held = defer(arrays, arrays.level, reserved_seats(arrays), clock)
    decided = Scope.between(arrays, held)
    scope = Scope(decided.allowed | (arrays.rank == 0), decided.must_place)

    def build(*_: object) -> Compact:
        model = Compact(PlacementModel(arrays, scope, clock), relaxation, Fairness.NONE, None)
        for rule, slack in model.rules.slacks:
            if rule in firm:
                model.placement.require(slack == 0)
        return model

    incumbent = Incumbent(arrays, criteria, may_give_up=relaxation is not Relaxation.NONE)
    Prover(build, incumbent, clock.part(), {}).prove()
    return held, incumbent


def _repair(arrays: Arrays, clock: Clock) -> Attempt:
    """Lowering a quota that acts as a reserve changes the outcome, so such cuts are tried in turn, smallest first."""
    reserving = {} if arrays.market.reserves else reserves_from_quotas(arrays)
    lowers = {rule: seats for rule, (_, _, seats) in sorted(reserving.items())}
    found: list[Counter[Rule]] = []

    def attempt(cuts: Counter[Rule]) -> bool:
        """False if it ran out of time."""
        minimums = {rule: lowers[rule] - seats for rule, seats in cuts.items()}
        lowered = Arrays(with_minimums(arrays.market, minimums), arrays.seed)
        _, incumbent = _allocate(lowered, (), clock, Relaxation.MINIMUMS, firm=lowers)
        if incumbent.best is not None:
            found.append(cuts + Counter(incumbent.best.answer.given_up))
        return incumbent.is_settled

    # The reserves that went unused are the likeliest cuts, and cap the search below.
    if (unused := _allocate(arrays, (), clock, Relaxation.MINIMUMS)[1].best) is not None:
        attempt(Counter({rule: seats for rule, seats in unused.answer.given_up.items() if rule in lowers}))
    sizes = range(sum(lowers.values()) + 1)
    trials = (Counter(cut) for size in sizes for cut in combinations_with_replacement(lowers, size))
    possible = (cuts for cuts in trials if cuts <= Counter(lowers))
    is_proved = True
    for number, cuts in enumerate(islice(possible, _MOST_REPAIR_TRIALS + 1)):
        if any(repair.total() <= cuts.total() for repair in found):
            break
        if number == _MOST_REPAIR_TRIALS or clock.expired or not attempt(cuts):
            is_proved = False
            break
    if not found:
        return Attempt("infeasible" if is_proved else "unknown")
    smallest = min(found, key=lambda repair: repair.total())
    return Attempt("optimal" if is_proved else "feasible", given_up=smallest)
