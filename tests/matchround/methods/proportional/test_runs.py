"""Markets too large to enumerate. `solve` passes every answer through the checker."""

import json
from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest

import matchround
from benchmarks.shares import schools
from matchround.arrays import Arrays
from matchround.clock import Clock
from matchround.criteria import criteria_for
from matchround.methods.proportional.adjusting import fewest_adjustments
from matchround.methods.proportional.first_answer import break_cycles
from matchround.methods.proportional.groups import Groups
from matchround.methods.proportional.intakes import largest_size, sure_intake
from matchround.methods.proportional.model import Bilateral
from matchround.methods.proportional.neighbourhoods import neighbourhood
from matchround.methods.proportional.seating import Seating
from matchround.methods.proportional.settling import settle
from matchround.methods.proportional.walk import Walk
from matchround.search.cpsat_solver import minimise
from tests.matchround.checker.rounds import market
from tests.matchround.methods.proportional.markets import market_with_shares
from tests.matchround.methods.proportional.oracle import ShareOracle
from tests.random_cases import scaled

OBJECTIVES = matchround.METHODS["proportional"].default_objectives


def random_markets(name, count):
    rng = Random(name)
    return rng, [market_with_shares(rng, rng.randint(8, 30), rng.randint(2, 5), seats=10) for _ in range(count)]


def spoiled(rng, source, result):
    """A placed student gives way to one of their type whom the project ranks lower, or a share is bent too far."""
    oracle, at = ShareOracle(source), dict(result.assignment)
    swaps = [
        (s, r, p)
        for p, merit in oracle.merit.items()
        for position, s in enumerate(merit)
        for r in merit[position + 1 :]
        if at[s] == p and at[r] is None and oracle.kind(s, p) == oracle.kind(r, p)
    ]
    if swaps:
        s, r, p = rng.choice(swaps)
        yield replace(result, assignment=at | {s: None, r: p}, objectives=(), metrics=None, fractional=None)
    if result.shares:
        yield replace(
            result, shares=(result.shares[0]._replace(lower=Fraction(1, 97)), *result.shares[1:]), objectives=()
        )


@pytest.mark.parametrize(("formulation", "count"), [("auto", scaled(120)), ("scarf", scaled(300))])
def test_every_result_passes_the_checker_and_a_spoiled_one_does_not(formulation, count):
    (rng, sources), refused = random_markets(formulation, count), 0
    for source in sources:
        parsed = matchround.parse(source)
        result = matchround.solve(parsed, "proportional", formulation=formulation)
        assert result.status == ("optimal" if formulation == "auto" else "feasible")
        assert matchround.check(parsed, json.loads(json.dumps(result.to_json()))).ok, source
        assert ShareOracle(source).fewest_adjustments(result.assignment) <= result.objectives[0].value, source
        for attempt in spoiled(rng, source, result):
            assert not matchround.check(parsed, attempt).ok, source
            refused += 1
    assert refused > 1.5 * count


def settled(source, rng):
    groups = Groups(Arrays(matchround.parse(source), "0"))
    seating = Seating(groups, groups.arrays.nobody())
    seating.touched = dict.fromkeys(range(len(groups.of_project)))
    assert settle(seating, rng, most_turns=1000) is not None, source
    return groups, seating


def test_the_sure_intake_is_always_stable():
    rng, sources = random_markets("sure", scaled(200))
    for source in sources:
        for terms in Groups(Arrays(matchround.parse(source), "0")).terms:
            queues = [sorted(rng.random() for _ in range(rng.randint(0, 8))) for _ in terms.lowers]
            intake = sure_intake(terms, queues, largest_size(terms, queues))
            assert terms.adjustments(intake, queues) is not None, source


def test_walks_and_neighbourhoods_stay_stable_and_get_no_worse():
    (rng, sources), gains = random_markets("improving", 40), [0, 0]
    for source in sources:
        (groups, seating), oracle = settled(source, rng), ShareOracle(source)
        arrays, start = groups.arrays, seating.held()
        criteria = criteria_for(arrays, OBJECTIVES)

        def values(held, oracle=oracle, arrays=arrays):
            at = arrays.assignment(held)
            return oracle.fewest_adjustments(at), -oracle.value("size", at), oracle.value("rank", at)

        walk = Walk(groups, start, criteria, rng)
        for _ in range(50):
            walk.step()
        assert walk.values == values(walk.held()) <= values(start), source

        model = Bilateral(groups, neighbourhood(groups, start, {0: 2, 1: 2}), Clock(60))
        search = minimise(model.placement.model, model.term(criteria[0]), Clock(60))
        answer = model.answer(search.solution)
        assert search.bound == len(fewest_adjustments(groups, answer.held)) == values(answer.held)[0], source
        assert search.bound <= values(start)[0]
        gains = [gains[0] + (walk.values < values(start)), gains[1] + (search.bound < values(start)[0])]
    assert min(gains) >= 3


def test_breaking_cycles_widens_its_search_until_there_is_an_answer():
    for source in random_markets("cycles", 30)[1]:
        groups = Groups(Arrays(matchround.parse(source), "0"))
        held = break_cycles(groups, groups.arrays.nobody(), {0}, Clock(60))
        assert ShareOracle(source).fewest_adjustments(groups.arrays.assignment(held)) is not None, source


def test_a_market_beyond_the_small_ones_is_proved_and_repeats():
    parsed = matchround.parse(schools(150, 1))
    first, second = (matchround.solve(parsed, "proportional") for _ in range(2))
    assert (first.status, first.repeatable) == ("optimal", True)
    assert (first.assignment, first.shares) == (second.assignment, second.shares)


def test_a_stopped_search_gives_its_best_answer_and_claims_no_proof():
    reports = []
    result = matchround.solve(
        matchround.parse(schools(3000, 1)),
        "proportional",
        on_progress=reports.append,
        should_stop=lambda: any(report.objectives for report in reports[:-3]),
    )
    assert (result.status, result.repeatable) == ("feasible", False)


def test_scarf_out_of_time_is_unknown():
    result = matchround.solve(matchround.parse(schools(500, 1)), "proportional", formulation="scarf", time_limit=0.01)
    assert result.status == "unknown"


@pytest.mark.parametrize("formulation", ["auto", "scarf"])
def test_shares_with_huge_denominators_stay_exact(formulation):
    rng = Random("huge")
    for _ in range(10):
        source = market_with_shares(rng, 14, 2, seats=8)
        source["shares"] = [
            {
                "project": project,
                "type": kind,
                "lower": f"{rng.randrange(prime // 4)}/{prime}",
                "upper": f"{prime // 2}/{prime}",
            }
            for project in ("p0", "p1")
            for kind, prime in zip("abc", (999999937, 999999929, 999999893), strict=True)
        ]
        result = matchround.solve(matchround.parse(source), "proportional", formulation=formulation)
        assert matchround.check(matchround.parse(source), result.to_json()).ok


@pytest.mark.parametrize("formulation", ["auto", "scarf"])
@pytest.mark.parametrize(("students", "projects"), [({}, {}), ({"ana": []}, {}), ({}, {"bank": 2})])
def test_empty_markets(formulation, students, projects):
    shares = [{"project": project, "type": "a", "lower": 0.5} for project in projects]
    result = matchround.solve(market(students, projects, shares=shares), "proportional", formulation=formulation)
    assert result.assignment == dict.fromkeys(students)


def test_what_it_refuses():
    def refusal(students, labels="ab", formulation="auto", **rules):
        shares = [{"project": "bank", "type": label, "upper": 0.5} for label in labels]
        with pytest.raises(matchround.InputError) as raised:
            matchround.solve(
                market(students, {"bank": 2}, shares=shares, **rules), "proportional", formulation=formulation
            )
        return str(raised.value)

    assert "ana is both a and b, and bank" in refusal({"ana": {"choices": ["bank"], "type": "a", "tags": ["b"]}})
    assert "cannot honour the market's apart" in refusal({"ana": []}, apart=[["ana"]])
    assert "at most 6 types" in refusal({}, "abcdefg", "scarf")
    assert "at most 5,000" in refusal({f"s{n}": [] for n in range(5000)}, formulation="scarf")
