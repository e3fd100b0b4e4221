from hashlib import sha256

import pytest

from tests.matchround.checker.rounds import broken, market

STUDENTS = {name: {"choices": ["bank"], "score": score} for name, score in [("ana", 450), ("bo", 443), ("cy", 443)]}
ROUND = market(STUDENTS | {"di": {"choices": ["bank"], "score": 400}}, {"bank": 2})
DRAW = sorted(["ana", "bo", "cy", "di"], key=lambda name: sha256(f"0:{name}".encode()).hexdigest())
LUCKY, UNLUCKY = (name for name in DRAW if name in ("bo", "cy"))


def faults(ties, admitted, round_=ROUND, **claims):
    return broken(round_, "stable", dict.fromkeys(admitted, "bank"), settings={"ties": ties}, **claims)


def at_bank(cutoff):
    return {"projects": {"bank": cutoff}, "common_quotas": {}}


@pytest.mark.parametrize(
    ("admitted", "lottery", "reject_all", "admit_all"),
    [
        (["ana"], {"blocking-pair"}, set(), {"blocking-pair"}),
        (["ana", LUCKY], set(), {"cutoffs"}, {"blocking-pair"}),
        (["ana", UNLUCKY], {"blocking-pair"}, {"cutoffs"}, {"blocking-pair"}),
        (["ana", "bo", "cy"], {"upper:bank"}, {"upper:bank"}, set()),
        (DRAW, {"upper:bank"}, {"upper:bank"}, {"upper:bank"}),
        ([], {"blocking-pair"}, {"cutoffs"}, {"blocking-pair"}),
    ],
)
def test_each_policy_allows_its_own_answer(admitted, lottery, reject_all, admit_all):
    assert faults("lottery", admitted) == lottery
    assert faults("reject-all", admitted) == reject_all
    assert faults("admit-all", admitted) == admit_all


def test_published_cutoffs_must_induce_the_assignment():
    assert faults("reject-all", ["ana"], cutoffs=at_bank(450)) == set()
    assert faults("reject-all", ["ana"], cutoffs=at_bank(443.5)) == set()
    assert faults("reject-all", ["ana"], cutoffs=at_bank(None)) == {"cutoffs"}
    assert faults("admit-all", ["ana", "bo", "cy"], cutoffs=at_bank(443)) == set()
    assert faults("admit-all", ["ana", "bo", "cy"], cutoffs=at_bank(444)) == {"cutoffs"}
    assert faults("admit-all", ["ana", "bo", "cy"], cutoffs=at_bank(400)) == {"cutoffs"}


def test_a_cutoff_that_could_go_down():
    assert faults("reject-all", [], cutoffs=at_bank(451)) == {"cutoff-too-high"}


def test_a_limit_that_is_not_full_lets_everyone_pass():
    round_ = market({"ana": {"choices": ["mill", "bank"], "score": 1}}, {"bank": 1, "mill": 1})
    for cutoff, expected in ((None, set()), (1, set()), (2, {"cutoffs"})):
        claims = {"settings": {"ties": "admit-all"}, "cutoffs": {"projects": {"bank": cutoff, "mill": 1}}}
        assert broken(round_, "stable", {"ana": "mill"}, **claims) == expected


def test_the_last_lottery_position_that_passes_counts_from_one():
    lucky, unlucky = DRAW.index(LUCKY) + 1, DRAW.index(UNLUCKY) + 1
    for position, expected in ((lucky, set()), (lucky - 1, {"cutoffs"}), (unlucky, {"cutoffs"})):
        assert faults("lottery", ["ana", LUCKY], cutoffs=at_bank(443) | {"lottery": at_bank(position)}) == expected


@pytest.mark.parametrize("cutoffs", [{"projects": {}}, {"projects": 3}, at_bank("high"), at_bank("NaN"), at_bank([1])])
def test_cutoffs_that_cannot_be_read(cutoffs):
    assert faults("reject-all", ["ana"], cutoffs=cutoffs) == {"cutoffs"}


@pytest.mark.parametrize(
    ("ties", "expected"), [("lottery", {"closed:bank"}), ("admit-all", {"closed:bank"}), ("reject-all", set())]
)
def test_a_closed_project_blocks_if_enough_could_come(ties, expected):
    round_ = market(STUDENTS, {"bank": {"upper": 2, "lower": 2, "may_close": True}})
    assert faults(ties, [], round_) == expected


def test_a_leftover_may_not_have_a_seat_that_a_tie_was_refused():
    round_ = market(STUDENTS | {"ed": {"choices": ["bank"], "leftover": True}}, {"bank": 2})
    assert faults("reject-all", ["ana", "ed"], round_, cutoffs=at_bank(450)) == {"cutoffs"}


def test_bounds_turn_round_when_projects_are_favoured():
    for favour, bound in (("students", 2), ("projects", 0)):
        for claimed, expected in ((bound, set()), (2 - bound, {"objective:size"})):
            objectives = [{"name": "size", "value": 1, "bound": claimed}]
            settings = {"ties": "reject-all", "favour": favour}
            assert broken(ROUND, "stable", {"ana": "bank"}, settings=settings, objectives=objectives) == expected
