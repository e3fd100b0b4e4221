"""Tiny markets never reach the neighbourhoods through `solve`, so their parts are held against enumeration here."""

from random import Random

import numpy as np
import pytest

import matchround
from matchround.arrays import Arrays
from matchround.clock import Clock
from matchround.cpsat.compact import Compact
from matchround.cpsat.placement import PlacementModel
from matchround.cpsat.rules import Relaxation
from matchround.cpsat.scope import Scope
from matchround.criteria import Criterion
from matchround.fairness import Fairness
from matchround.search.cpsat_solver import minimise
from matchround.search.cutoffs import Cutoffs
from matchround.search.penalties import PENALTIES
from tests.matchround.enumeration import Oracle
from tests.matchround.search.cases import FAIRNESS, held_of, is_within
from tests.matchround.tiny_markets import tiny_market
from tests.random_cases import scaled


@pytest.mark.parametrize("method", FAIRNESS)
def test_a_neighbourhood_holds_its_centre_and_is_solved_exactly(method):
    rng, generator, with_choice = Random(method), np.random.default_rng(0), 0
    for _ in range(scaled(200)):
        market = tiny_market(rng)
        oracle, arrays = Oracle(market), Arrays(matchround.parse(market), "0")
        if not (allowed := oracle.allowed(method)) or not len(arrays):
            continue
        centre = held_of(arrays, rng.choice(allowed))
        cutoffs = Cutoffs(arrays, centre, generator, by_type=rng.random() < 0.5)
        moving = generator.random(len(arrays.projects)) < 0.6
        scope = cutoffs.neighbourhood(moving, rng.randint(0, 2), only_there=rng.random() < 0.3)
        assert is_within(scope, centre), market

        inside = [at for at in allowed if is_within(scope, held_of(arrays, at))]
        with_choice += len(inside) > 1
        objective = rng.choice(list(PENALTIES))
        model = Compact(PlacementModel(arrays, scope, Clock(60)), Relaxation.NONE, FAIRNESS[method], None)
        search = minimise(model.placement.model, model.term(Criterion(objective)), Clock(60))
        assert search.bound == min(oracle.value(objective, at) for at in inside), market
        assert arrays.assignment(model.answer(search.solution).held) in inside, market
    assert with_choice >= scaled(15)


def test_with_relaxation_an_assignment_pays_exactly_when_it_breaks_a_rule():
    rng, paid = Random(1), 0
    for _ in range(scaled(200)):
        market = tiny_market(rng, chance=0.5)
        without_rules = {key: market[key] for key in ("format", "fixed", "common_quotas") if key in market} | {
            "students": [{k: v for k, v in student.items() if k != "at_least"} for student in market["students"]],
            "projects": [project | {"lower": 0} for project in market["projects"]],
        }
        if not (candidates := Oracle(without_rules).feasible):
            continue
        assignment, arrays = rng.choice(candidates), Arrays(matchround.parse(market), "0")
        scope = Scope.between(arrays, held_of(arrays, assignment))
        model = Compact(PlacementModel(arrays, scope, Clock(60)), Relaxation.ALL, Fairness.NONE, None)
        search = minimise(model.placement.model, sum(slack for _, slack in model.rules.slacks), Clock(60))
        assert (search.bound == 0) == Oracle(market).keeps_hard_rules(assignment), market
        paid += search.bound > 0
    assert paid >= scaled(50)
