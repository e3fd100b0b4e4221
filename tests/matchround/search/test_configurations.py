import numpy as np
import pytest

import matchround
from matchround.arrays import Arrays
from matchround.criteria import Criterion
from matchround.search.configurations import configuration_of
from matchround.search.flow import Network
from tests.matchround.search.cases import is_within, tiny_cases
from tests.random_cases import scaled


@pytest.mark.parametrize("seed", range(2))
def test_a_configuration_holds_its_assignment_and_nothing_that_breaks_a_rule(seed):
    generator, moved = np.random.default_rng(seed), 0
    for market, oracle, arrays, allowed in tiny_cases("best-ranks", range(scaled(1000))):
        if not allowed or Network(arrays).is_exact:
            continue
        held = allowed[generator.integers(len(allowed))]
        scope, constraints = configuration_of(arrays, held, generator.random(len(arrays.projects)) < 0.5)
        assert is_within(scope, held), market
        network = Network(arrays, scope, constraints)
        is_held = held[arrays.student] == np.arange(len(arrays))
        assert (network.minimise(Criterion("same", np.where(is_held, -1, 1))) == held).all(), market
        for _ in range(4 * network.is_exact):
            other = network.minimise(Criterion("any", generator.integers(-5, 4, len(arrays))))
            assert oracle.keeps_hard_rules(arrays.assignment(other)), market
            moved += (other != held).any()
    assert moved > scaled(200)


def test_the_partner_of_a_pinned_student_stays_with_them():
    document = {
        "format": 1,
        "students": [{"id": "ana", "choices": ["mill"]}, {"id": "bo", "choices": ["mill", "bank"]}],
        "projects": [{"id": "bank", "upper": 2}, {"id": "mill", "upper": 2}],
        "fixed": [{"student": "ana", "project": "bank"}],
        "together": [["ana", "bo"]],
    }
    arrays = Arrays(matchround.parse(document), "0")
    held, bo = arrays.nobody(), arrays.student_index["bo"]
    held[bo] = 1
    scope, _ = configuration_of(arrays, held)
    assert (scope.allowed.tolist(), scope.must_place[bo]) == ([False, True], True)
