"""Tiny markets of every kind of rule, with the assignments that enumeration allows."""

from random import Random

import numpy as np

import matchround
from matchround.arrays import NONE, Arrays
from matchround.clock import Clock
from matchround.cpsat.compact import Compact
from matchround.cpsat.placement import PlacementModel
from matchround.cpsat.rules import Relaxation
from matchround.cpsat.scope import Scope
from matchround.fairness import Fairness
from matchround.search.cpsat_solver import minimise
from tests.matchround.enumeration import Oracle
from tests.matchround.methods.test_hard_shares import HardShareOracle, market_with_shares
from tests.matchround.tiny_markets import tiny_market

FAIRNESS = {
    "best-ranks": Fairness.NONE,
    "cwtefm": Fairness.NO_ENVY_WITHIN_TYPES,
    "envy-free": Fairness.NO_ENVY,
    "weakly-stable": Fairness.NO_BLOCKING,
}
FAIR = list(FAIRNESS)[1:]
NEVER = Clock(float("inf"))


def held_of(arrays, assignment):
    held = arrays.nobody()
    for application, (i, j) in enumerate(zip(arrays.student, arrays.project, strict=True)):
        if assignment[arrays.students[i].id] == arrays.projects[j].id:
            held[i] = application
    return held


def is_within(scope, held):
    return scope.allowed[held[held != NONE]].all() and (held != NONE)[scope.must_place].all()


def tiny_cases(method, numbers):
    """The market, its oracle, its arrays, and every assignment vector that the method allows."""
    rng = Random(method)
    for _ in numbers:
        has_shares = rng.random() < 0.3
        market = market_with_shares(rng, 0.2) if has_shares else tiny_market(rng)
        oracle, arrays = (HardShareOracle if has_shares else Oracle)(market), Arrays(matchround.parse(market), "0")
        if len(arrays):
            yield market, oracle, arrays, [held_of(arrays, at) for at in oracle.allowed(method)]


def whole_model(arrays, method):
    return Compact(PlacementModel(arrays, Scope.whole(arrays), NEVER), Relaxation.NONE, FAIRNESS[method], None)


def admits(formulation, model, held):
    """Whether a copy of the formulation's model has a solution with this assignment."""
    model = model.clone()
    is_held = held[formulation.placement.arrays.student] == np.arange(len(formulation.placement.arrays))
    for application, variable in formulation.placement.variables.items():
        model.add(variable == int(is_held[application]))
    return minimise(model, 0, NEVER).solution is not None
