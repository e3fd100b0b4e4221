import numpy as np
import pytest

import matchround
from matchround.arrays import NONE, Arrays
from matchround.cpsat.formulation import Answer
from matchround.criteria import criteria_for
from matchround.search.incumbent import Incumbent

MARKET = {
    "format": 1,
    "students": [{"id": "ana", "choices": ["bank"]}, {"id": "bo", "choices": ["mill"]}],
    "projects": [{"id": "bank", "upper": 1}, {"id": "mill", "upper": 1}],
}
ONE, BOTH = Answer(np.array([0, NONE]), {}), Answer(np.array([0, 1]), {})


@pytest.fixture
def incumbent():
    arrays = Arrays(matchround.parse(MARKET), "0")
    return Incumbent(arrays, criteria_for(arrays, ["size", "rank"]))


def test_a_bound_that_hopes_for_more_counts_only_once_that_is_reached(incumbent):
    incumbent.offer(ONE)
    incumbent.raise_bound(2, 2, given=(0, -2))
    assert incumbent.bounds == [0, -2, 0]
    incumbent.offer(BOTH)
    assert incumbent.bounds == [0, -2, 2]
    assert incumbent.is_settled


def test_a_refuted_hope_raises_the_bound_of_its_last_cap(incumbent):
    incumbent.refute((0, -2))
    assert incumbent.bounds == [0, -1, 0]
    assert incumbent.is_refuted((0, -2, 5))
    assert not incumbent.is_infeasible


def test_refuting_what_is_in_hand_is_a_defect(incumbent):
    incumbent.offer(BOTH)
    with pytest.raises(RuntimeError):
        incumbent.refute((0, -2))
