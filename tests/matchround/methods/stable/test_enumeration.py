"""The method, its narrowing and the checker, each held against the definitions."""

import random
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from matchround import METHODS, Result, check, solve, validate_settings
from matchround.arrays import Arrays
from matchround.clock import Clock
from matchround.methods.stable.answer import Aims
from matchround.methods.stable.contest import Contest
from matchround.methods.stable.fit import is_stable_only_at_its_optimum
from matchround.methods.stable.narrowing import Narrowing
from matchround.methods.stable.remainder import settle
from matchround.methods.stable.tie_policies import POLICIES as FITS
from matchround.task import Task
from tests.matchround.methods.stable.oracle import Oracle
from tests.matchround.methods.stable.tiny import POLICIES, SIDES, tiny_market
from tests.random_cases import draws, scaled

KINDS = {
    "+".join(key for key, on in flags.items() if on) or "plain": flags
    for flags in (
        dict(zip(("common", "closing", "conditions"), values, strict=True))
        for values in product([False, True], repeat=3)
    )
}
ORDERS = [("size", "rank"), ("rank", "size"), ("greedy",), ("generous", "size"), ("size", "generous")]
MARKETS = 25


def cases(kind, ties, count, until=lambda: True):
    rng = random.Random(f"{kind} {ties}")
    for _ in draws(count, until):
        market = tiny_market(rng, **KINDS[kind])
        oracle = Oracle(market, ties)
        yield market, oracle, oracle.stable_assignments()


def varied_cases(kind, ties):
    """Among them are markets with one stable assignment, with several and, unless they are plain, with none."""
    missing = {1, 2} if kind == "plain" else {0, 1, 2}
    for market, oracle, stable in cases(kind, ties, MARKETS, until=lambda: not missing):
        missing.discard(min(len(stable), 2))
        yield market, oracle, stable


def assert_is_best(result, oracle, stable, objectives, favour):
    assert result.status == ("optimal" if stable else "infeasible")
    if stable:
        assert result.assignment in stable
        best = min(oracle.merit(places, objectives, favour) for places in stable)
        assert oracle.merit(result.assignment, objectives, favour) == best


@pytest.mark.parametrize("ties", POLICIES)
def test_the_markets_have_no_stable_assignment_or_one_or_several(ties):
    assert {min(len(stable), 2) for _, _, stable in varied_cases("plain", ties)} == {1, 2}
    assert {min(len(stable), 2) for _, _, stable in varied_cases("common", ties)} == {0, 1, 2}


@pytest.mark.parametrize("ties", POLICIES)
@pytest.mark.parametrize("kind", KINDS)
def test_the_answer_is_the_best_stable_assignment(kind, ties):
    rng, solved = random.Random(0), Counter()
    for market, oracle, stable in cases(kind, ties, MARKETS, until=lambda: solved[True] >= scaled(MARKETS / 4)):
        solved[bool(stable)] += 1
        for favour in SIDES:
            objectives = rng.choice(ORDERS + [("moves", "rank")] * 2 * (market.base is not None))
            result = solve(market, method="stable", ties=ties, favour=favour, objectives=objectives)
            assert_is_best(result, oracle, stable, objectives, favour)


@pytest.mark.parametrize("ties", POLICIES)
@pytest.mark.parametrize("kind", ["plain", "common"])
def test_the_model_is_right_on_markets_that_a_run_settles_without_it(kind, ties):
    for (market, oracle, stable), favour in product(varied_cases(kind, ties), SIDES):
        task = Task(
            Arrays(market, "0"), validate_settings(market, method="stable", ties=ties, favour=favour), Clock(60)
        )
        narrowing = Narrowing(Contest(task.arrays, ties))
        narrowing.run(task.clock)
        outcome = settle(task, narrowing, Aims(task, narrowing.contest))
        places = None if outcome.held is None else task.arrays.assignment(outcome.held)
        assert_is_best(Result(outcome.status, "stable", assignment=places), oracle, stable, ("size", "rank"), favour)


@pytest.mark.parametrize("ties", POLICIES)
@pytest.mark.parametrize("kind", KINDS)
def test_narrowing_keeps_every_stable_assignment(kind, ties):
    dropped = []
    for market, _, stable in cases(kind, ties, MARKETS, until=lambda: sum(dropped) > scaled(MARKETS)):
        arrays = Arrays(market, "0")
        narrowing = Narrowing(Contest(arrays, ties))
        narrowing.run(Clock(60))
        dropped.append(np.count_nonzero(arrays.rank) - len(narrowing.possible))
        for places, (i, student) in product(stable, enumerate(arrays.students)):
            if not student.leftover and student.id not in market.fixed:
                options = [arrays.projects[arrays.project[a]].id for a in narrowing.possible if arrays.student[a] == i]
                assert places[student.id] in options + [None] * (not narrowing.placed[i])


@pytest.mark.parametrize("ties", POLICIES)
@pytest.mark.parametrize("kind", KINDS)
def test_the_checker_accepts_the_stable_assignments_and_no_others(kind, ties):
    for market, oracle, stable in cases(kind, ties, MARKETS // 2):
        for places in oracle.all_assignments():
            assert check(market, Result("feasible", "stable", {"ties": ties}, places)).ok == (places in stable)


@pytest.mark.parametrize("ties", POLICIES)
def test_proposing_one_at_a_time_is_best_for_students(ties):
    for market, oracle, stable in cases("plain", ties, 4 * MARKETS):
        contest = Contest(Arrays(market, "0"), ties)
        places = contest.arrays.assignment(contest.induce(contest.lowest_bars()))
        assert places in stable
        assert not any(oracle.wants(places, student, other[student]) for other in stable for student in places)


@pytest.mark.parametrize(
    ("formulation", "ties"), [(name, ties) for name in METHODS["stable"].formulations[1:] for ties in FITS[name]]
)
def test_each_printed_formulation_finds_the_best_stable_assignment(formulation, ties):
    kind = "common" if formulation.startswith("com-") else "plain"
    for market, oracle, stable in varied_cases(kind, ties):
        for favour in SIDES[: 1 if is_stable_only_at_its_optimum(formulation) else 2]:
            result = solve(market, method="stable", ties=ties, favour=favour, formulation=formulation)
            assert_is_best(result, oracle, stable, ("size", "rank"), favour)


def with_minimums(market, lowers):
    project_lowers, quota_lowers = lowers[: len(market.projects)], lowers[len(market.projects) :]
    return replace(
        market,
        projects=tuple(each._replace(lower=n) for each, n in zip(market.projects, project_lowers, strict=True)),
        quotas=tuple(each._replace(lower=n) for each, n in zip(market.quotas, quota_lowers, strict=True)),
    )


@pytest.mark.parametrize("ties", POLICIES)
@pytest.mark.parametrize("kind", ["conditions", "closing+conditions", "common+closing+conditions"])
def test_a_repair_gives_up_the_fewest_seats(kind, ties):
    seen = Counter()
    for market, _, stable in cases(kind, ties, 2 * MARKETS, until=lambda: seen[False] and seen[True]):
        if stable:
            continue
        minimums = [each.lower for each in (*market.projects, *market.quotas)]
        tries = sorted(product(*(range(lower + 1) for lower in minimums)), key=sum, reverse=True)
        kept = next((each for each in tries if Oracle(with_minimums(market, each), ties).stable_assignments()), None)
        repair = solve(market, method="stable", ties=ties).repair
        assert repair.seats == (0 if kept is None else sum(minimums) - sum(kept))
        assert bool(Oracle(repair.apply(market), ties).stable_assignments()) == (kept is not None)
        assert all(Oracle(each.apply(market), ties).stable_assignments() for each in repair.alternatives)
        seen[kept is None] += 1
