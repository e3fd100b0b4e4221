from random import Random

import pytest

import matchround
from tests.matchround.checker.rounds import market
from tests.matchround.enumeration import Oracle
from tests.matchround.explain.solved import solved

MARKET = market(
    {"ana": ["bank", "mill"], "bo": ["bank", "mill"]},
    {"bank": {"upper": 1, "scores": {"ana": 2, "bo": 1}}, "mill": 1},
)


def test_a_swap_is_never_optimal_and_shows_what_it_breaks():
    result, verdict, envy = matchround.adjust(MARKET, matchround.solve(MARKET), {"ana": "mill", "bo": "bank"})
    assert (result.status, result.objectives, result.by_hand) == ("feasible", (), {"ana": "bank", "bo": "mill"})
    assert [fault.rule for fault in verdict.faults] == ["within-type-envy"]
    assert envy == (("ana", "bo", "bank", True),)
    assert matchround.check(MARKET, result.to_json()) == verdict
    assert matchround.parse_result(result.to_json()).by_hand == result.by_hand


def test_moving_a_student_back_undoes_the_change():
    first = matchround.adjust(MARKET, matchround.solve(MARKET), {"ana": None, "bo": "bank"}).result
    assert first.unplaced["ana"].reason == "by-hand"
    assert matchround.adjust(MARKET, first, {"ana": "bank"}).result.by_hand == {"bo": "mill"}


def test_unknown_ids_are_refused():
    with pytest.raises(matchround.InputError, match="no project 'zoo'"):
        matchround.adjust(MARKET, matchround.solve(MARKET), {"ana": "zoo"})


def test_new_envy_is_exactly_the_pairs_that_were_not_there():
    rng, found = Random(0), 0
    cases = solved("best-ranks", until=lambda: found > 10)
    for document, parsed, result in cases:
        oracle, places = Oracle(document), [None, *(project.id for project in parsed.projects)]
        moves = {student.id: rng.choice(places) for student in rng.sample(parsed.students, 2)}
        adjustment = matchround.adjust(parsed, result, moves)
        before, after = (
            {
                (s, r, p)
                for s, p in oracle.wanted(at)
                for r in at
                if at[r] == p and oracle.score(r, p) < oracle.score(s, p)
            }
            for at in (result.assignment, adjustment.result.assignment)
        )
        assert {envy[:3] for envy in adjustment.new_envy} == after - before
        found += len(after - before)
