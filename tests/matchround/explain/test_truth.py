"""Particular rounds, where a plausible reason would be a false one."""

import pytest

import matchround
from matchround.checker.reasons import claims
from matchround.explain.proposals import Proposer
from tests.matchround.checker.rounds import market


def reasons(parsed, result, student="ana"):
    return matchround.explain_student(parsed, result, student).reasons


def given(parsed, method, **places):
    return matchround.Result("optimal", method, assignment={s.id: places.get(s.id) for s in parsed.students})


def test_a_swap_frees_no_seat_that_was_free_before():
    parsed = market(
        {"ana": ["bank", "mill"], "bo": ["bank", "mill"], "cy": ["mill", "bank"]},
        {"bank": 3, "mill": {"lower": 2, "upper": 2}},
    )
    result = given(parsed, "envy-free", ana="mill", bo="bank", cy="mill")
    swapped = matchround.adjust(parsed, result, {"bo": "mill", "cy": "bank"}).result
    assert reasons(parsed, swapped) == reasons(parsed, result)
    assert reasons(parsed, swapped)[0].to_student == "mill needs 2 students, and would fall short without you."


@pytest.mark.parametrize(("score", "kind"), [(6, "outscored"), (5, "tie"), (4, "by-hand")])
def test_a_swap_in_a_full_project_is_the_reason_only_for_those_whom_it_passes_over(score, kind):
    parsed = market(
        {"ana": ["bank"], "bo": ["bank", "mill"], "cy": ["mill", "bank"]},
        {"bank": {"upper": 1, "scores": {"ana": 5, "bo": 9, "cy": score}}, "mill": 1},
    )
    swapped = matchround.adjust(parsed, matchround.solve(parsed, "stable"), {"bo": "mill", "cy": "bank"}).result
    assert [reason.kind for reason in reasons(parsed, swapped)] == [kind]
    assert swapped.unplaced["ana"].reason == ("by-hand" if kind == "by-hand" else "short-list")


def test_a_seat_that_a_move_frees_is_said_to_be():
    parsed = market({"ana": ["bank"], "bo": ["bank"]}, {"bank": {"upper": 1, "scores": {"ana": 5, "bo": 9}}})
    changed = matchround.adjust(parsed, matchround.solve(parsed), {"bo": None}).result
    assert reasons(parsed, changed)[0].text == "bank has a free seat since a change made by hand."


def test_whoever_waits_behind_another_reads_so_in_both_places():
    local, foreign = {"type": "local", "choices": ["bank"]}, {"type": "foreign", "choices": ["bank"]}
    parsed = market(
        {"ana": local, "bo": foreign, "cy": local | {"choices": ["bank", "mill"]}},
        {"bank": {"upper": 3, "scores": {"ana": 5, "bo": 1, "cy": 9}}, "mill": {"lower": 1, "upper": 1}},
    )
    result = matchround.solve(parsed, "min-def-cwtefm")
    cause = "higher-scored student of the same type is waiting for bank too, and may not be passed over."
    assert result.unplaced["ana"] == ("objectives", f"They applied to 1 project: a {cause}", [])
    assert reasons(parsed, result)[0].text == f"A {cause} Their envy is justified: bank took bo, scored lower."


@pytest.mark.parametrize("method", matchround.METHODS)
def test_a_project_without_seats_outscores_nobody(method):
    parsed = market({"ana": ["bank"], "bo": ["mill", "bank"], "cy": ["mill", "bank"]}, {"bank": 0, "mill": 2})
    result = matchround.solve(parsed, method)
    assert result.unplaced == {"ana": ("no-seats", "They applied to 1 project: bank has no seats.", [])}
    assert reasons(parsed, result)[0][2:5] == ("no-seats", "bank has no seats.", "bank has no seats.")


def test_a_project_that_many_want_did_not_close_for_want_of_students():
    pairs = [["ana", "bo"], ["cy", "di"], ["ed", "flo"]]
    scores = {student: score for pair in pairs for student, score in zip(pair, (2, 1), strict=True)}
    bank = {"lower": 4, "upper": 4, "may_close": True, "scores": scores}
    parsed = market({student: ["bank"] for student in scores}, {"bank": bank}, together=pairs)
    result = matchround.solve(parsed, "envy-free")
    cause = "Each team that its rules allow would pass over a higher-scored student, which this method forbids."
    told = "bank closed, although 6 students would rather have it, as no team there is free of envy."
    to_student = f"bank closed, as no fair team could be formed there. {cause}"
    assert result.unplaced["ana"] == ("objectives", f"They applied to 1 project: {told}", [])
    assert reasons(parsed, result)[0][2:6] == ("closed", f"{told} {cause}", to_student, {})


@pytest.mark.parametrize(
    ("method", "objectives", "kind"),
    [
        ("best-ranks", ["size", "envy"], "outscored"),
        ("least-envy", None, "outscored"),
        ("best-ranks", ["size", "blocking-pairs"], "outscored"),
        ("almost-stable", ["size", "rank"], "objectives"),
    ],
)
def test_scores_are_a_reason_only_where_they_count(method, objectives, kind):
    parsed = market(
        {"ana": ["bank", "mill"], "bo": ["bank"]}, {"bank": {"upper": 1, "scores": {"ana": 5, "bo": 9}}, "mill": 1}
    )
    [reason] = reasons(parsed, matchround.solve(parsed, method, objectives=objectives))
    assert (reason.kind, "Scores play no part" in reason.to_student) == (kind, kind == "objectives")


def test_whoever_is_passed_over_so_that_another_is_placed_reads_that():
    parsed = market(
        {"ana": ["bank", "mill"], "bo": ["bank"]}, {"bank": {"upper": 1, "scores": {"ana": 9, "bo": 5}}, "mill": 1}
    )
    assert reasons(parsed, matchround.solve(parsed, "least-envy"))[0].to_student == (
        "bank is full. The seats were shared out with the whole round in view: to place as many students as possible, "
        "then to pass over few students, then to give students high choices. "
        "You have grounds to feel passed over: bank took someone whom it scored lower."
    )


def test_a_name_with_a_comma_stands_apart_from_the_others():
    parsed = market(
        {"ana": ["bank"], "bo": {"name": "Chen, Bo", "choices": ["bank"]}, "cy": ["bank"]},
        {"bank": {"upper": 2, "scores": {"ana": 9, "bo": 5, "cy": 5}}},
    )
    assert "took “Chen, Bo” and cy," in reasons(parsed, given(parsed, "best-ranks", bo="bank", cy="bank"))[0].text


def test_a_tie_is_told_in_a_students_words():
    parsed = market({"ana": ["bank"], "bo": ["bank"]}, {"bank": 1})
    assert reasons(parsed, given(parsed, "cwtefm", bo="bank"))[0].to_student == (
        "bank is full of students scored at least as high. "
        "The tie for its last seats was settled by what suits the round as a whole, or else by a draw."
    )


def test_a_claim_that_is_proposed_but_false_is_not_said():
    parsed = market({"ana": ["bank"], "bo": ["bank"]}, {"bank": {"upper": 2, "scores": {"ana": 9, "bo": 5}}})
    result = given(parsed, "envy-free")
    assert claims.Queued("ana", within_type=False) in Proposer(parsed, result).propose(
        parsed.students[0], *parsed.projects
    )
    assert reasons(parsed, result)[0].to_student.startswith("bank has a free seat. The seats were shared out")
