"""Floating point only suggests prices and cuts. Whatever it suggests, no allowed assignment may be lost."""

from itertools import pairwise
from random import Random

import numpy as np
import pytest

import matchround
from benchmarks.markets import KINDS
from matchround.arrays import NONE, Arrays
from matchround.criteria import Criterion
from matchround.search.linear.cutoff_cuts import CutoffCuts
from matchround.search.linear.group_cuts import GroupCuts
from matchround.search.linear.reading import relaxation_of
from matchround.search.linear.simplex import Simplex
from matchround.search.subproblem import Subproblem
from tests.matchround.enumeration import Oracle
from tests.matchround.search.cases import FAIR, FAIRNESS, NEVER, admits, held_of, tiny_cases, whole_model
from tests.random_cases import draws, scaled


def column_costs(program, costs):
    return np.pad(costs, (0, len(program.low) - len(costs)))


@pytest.mark.parametrize("method", FAIRNESS)
def test_any_prices_give_a_true_bound(method):
    generator, tight = np.random.default_rng(0), 0
    for market, _, arrays, allowed in tiny_cases(method, range(scaled(600))):
        program = relaxation_of(whole_model(arrays, method).placement.model, NEVER)
        criterion = Criterion("any", generator.integers(-9, 5, len(arrays)) * 10 ** generator.integers(10))
        costs, simplex = column_costs(program, criterion.costs), Simplex(program, NEVER)
        if simplex.minimise(costs, lambda: False) is None or not allowed:
            assert not allowed, market
            continue
        least, certificate = min(map(criterion.sum_over, allowed)), simplex.certify(costs)
        tight += certificate.bound == pytest.approx(least)
        prices = certificate.row_prices / certificate.unit
        noise = generator.normal(size=len(prices))
        for wrong in (prices, prices + 1e-7 * noise, prices + noise, 1e30 * noise, np.nan * noise):
            assert program.certify(costs, wrong).bound <= least, market
    assert tight > scaled(100)


@pytest.mark.parametrize("method", FAIRNESS)
def test_a_subproblem_keeps_exactly_the_assignments_within_its_cap(method):
    generator, seen = np.random.default_rng(0), {"smaller": 0, "impossible": 0}
    for market, _, arrays, allowed in tiny_cases(method, draws(300, lambda: min(seen.values()) > scaled(10))):
        formulation = whole_model(arrays, method)
        part = Subproblem(formulation, NEVER, is_linear=True)
        criterion = Criterion("any", generator.integers(-9, 5, len(arrays)))
        bounds = [found.bound for found in part.bounds(criterion, lambda: False)]
        part.probe()
        if part.is_impossible or not allowed:
            assert not allowed, market
            seen["impossible"] += part.is_impossible
            continue
        values = sorted(map(criterion.sum_over, allowed))
        assert max(bounds) <= values[0], market
        cap = values[min(2, len(values) - 1)]
        capped = part.capped(criterion, cap)
        seen["smaller"] += capped.size < part.size
        for held in sorted(allowed, key=criterion.sum_over)[:5]:
            assert admits(formulation, capped.model(), held) == (criterion.sum_over(held) <= cap), market


@pytest.mark.parametrize("method", FAIR)
def test_cuts_at_any_point_keep_every_fair_assignment(method):
    generator, checked = np.random.default_rng(0), 0
    for market, _, arrays, allowed in tiny_cases(method, range(scaled(600))):
        formulation = whole_model(arrays, method)
        cuts = CutoffCuts(formulation.placement)
        program = stated = relaxation_of(formulation.placement.model, NEVER)
        for _ in range(6):
            point = np.clip(generator.random(len(program.low)) ** generator.uniform(0.3, 3), program.low, program.high)
            program = program.with_rows(rows) if (rows := cuts.violated_by(point)) else program
        if program is not stated:
            model = formulation.placement.model.clone()
            program.add_to(model, stated)
            for number in generator.permutation(len(allowed))[:8]:
                assert admits(formulation, model, allowed[number]), market
                checked += 1
    assert checked > scaled(300)


def one_team_with_groups(rng):
    ids = [f"s{i}" for i in range(8)]
    ends = sorted(rng.sample(range(1, 8), rng.randint(2, 4)))
    groups = [ids[start:end] for start, end in pairwise([0, *ends]) if end - start > 1]
    lower = rng.randint(0, 5)
    return {
        "format": 1,
        "students": [{"id": s, "choices": [["bank"]]} for s in ids],
        "projects": [
            {"id": "bank", "lower": lower, "upper": lower + rng.randint(1, 3), "may_close": rng.random() < 0.5}
        ],
        "together": [*groups, *([rng.sample(ids, 2)] if rng.random() < 0.2 else [])],
        "fixed": [{"student": rng.choice(ids), "project": "bank"}] if rng.random() < 0.2 else [],
    }


def test_cuts_at_any_point_keep_every_team_of_whole_groups():
    rng, generator, cuts_seen = Random(0), np.random.default_rng(0), 0
    for _ in range(scaled(300)):
        market = one_team_with_groups(rng)
        arrays = Arrays(matchround.parse(market), "0")
        placement = whole_model(arrays, "best-ranks").placement
        cuts, columns = GroupCuts(placement), len(placement.model.proto.variables) + 1
        points = (generator.random(columns) ** generator.uniform(0.3, 3) for _ in range(8))
        teams = [values_at(placement, held_of(arrays, at)) for at in Oracle(market).feasible]
        for rows in filter(None, map(cuts.violated_by, points)):
            cuts_seen += 1
            for values in teams:
                assert (rows.reach(values, values)[0] >= rows.low).all(), market
    assert cuts_seen > scaled(300)


def values_at(placement, held):
    values = relaxation_of(placement.model, NEVER, with_rows=False).low.copy()
    for application, variable in placement.variables.items():
        values[variable.index] = application in held
    if placement.closed[0] is not False:
        values[placement.closed[0].index] = (held == NONE).all()
    return values


def test_the_simplex_method_stops_when_it_is_told_to_and_still_gives_a_true_bound():
    arrays = Arrays(matchround.parse(KINDS["closing"](1000, 1)), "0")
    program = relaxation_of(whole_model(arrays, "envy-free").placement.model, NEVER)
    costs, simplex = column_costs(program, arrays.rank - 100), Simplex(program, NEVER)
    assert simplex.minimise(costs, lambda: True) is None
    assert not simplex.proves_impossible()
    # An answer that places 997 with a rank sum of 2,202 is known.
    assert simplex.certify(costs).bound <= 2202 - 997 * 100
