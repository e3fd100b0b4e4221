import json
import random
import re

import pytest
from ortools.sat.python import cp_model

from matchround import parse, solve
from matchround.clock import Clock
from matchround.methods.stable.parts import split
from tests.matchround.methods.stable.oracle import Oracle
from tests.matchround.methods.stable.tiny import POLICIES, tiny_market


def test_only_constraints_that_can_fail_join_parts():
    for least, sizes in ((0, [200, 201]), (1, [401])):
        model = cp_model.CpModel()
        left, right = ([model.new_bool_var("") for _ in range(count)] for count in (201, 200))
        model.add_exactly_one(left)
        model.add_bool_or(right)
        model.add(left[0] + right[0] >= least)
        assert [len(part.variables) for part in split(model, Clock(60))] == sizes


def renamed(market, prefix):
    return parse(re.sub(r'"([a-d]|t|extra|[sq]\d)"', rf'"{prefix}-\1"', json.dumps(market.to_json())))


@pytest.mark.parametrize("ties", POLICIES)
def test_many_markets_in_one_each_get_their_own_best(ties):
    rng, whole, solvable = random.Random(ties), {}, []
    for number in range(120):
        market = renamed(tiny_market(rng, common=True, closing=number % 2, conditions=True), number)
        oracle = Oracle(market, ties)
        if stable := oracle.stable_assignments():
            solvable.append((oracle, stable))
            for key, entries in market.to_json().items():
                if isinstance(entries, list):
                    whole.setdefault(key, []).extend(entries)
    result = solve(parse(whole | {"format": 1}), "stable", ties=ties)
    assert result.status == "optimal"
    assert len(solvable) > 50
    for oracle, stable in solvable:
        places = {student: result.assignment[student] for student in oracle.students}
        assert places in stable
        merits = [oracle.merit(each, ("size", "rank"), "students") for each in (places, *stable)]
        assert merits[0] == min(merits)
