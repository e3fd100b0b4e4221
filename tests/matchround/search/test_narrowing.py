import pytest

from matchround.cpsat.scope import Scope
from matchround.criteria import criteria_for
from matchround.search.narrowing import narrow
from tests.matchround.search.cases import FAIR, FAIRNESS, NEVER, is_within, tiny_cases
from tests.random_cases import scaled


@pytest.mark.parametrize("method", FAIR)
def test_it_keeps_every_fair_assignment(method):
    narrowed = 0
    for market, _, arrays, allowed in tiny_cases(method, range(scaled(1000))):
        [size, *_] = criteria_for(arrays, ["size"])
        for cap in {size.sum_over(held) for held in allowed}:
            start = size.narrow(arrays, Scope.whole(arrays), cap)
            scope = narrow(arrays, FAIRNESS[method], start, NEVER)
            assert all(is_within(scope, held) for held in allowed if size.sum_over(held) <= cap), market
            narrowed += scope.allowed.sum() < start.allowed.sum()
    assert narrowed > scaled(300)
