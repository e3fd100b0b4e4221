"""The small examples of the two papers."""

import pytest

from matchround import solve
from matchround.arrays import Arrays
from matchround.clock import Clock
from matchround.methods.stable.contest import Contest
from matchround.methods.stable.printed.preprocessing import by_lemmas, filtering_rounds
from tests.matchround.checker.rounds import broken, market
from tests.matchround.methods.stable.tiny import POLICIES

COMMON = {"lottery": "com-irish", "reject-all": "com-hungarian", "admit-all": "com-chilean"}


def placed(round_, **settings):
    result = solve(round_, method="stable", **settings)
    assert result.status == "optimal"
    return {student: project for student, project in result.assignment.items() if project}


@pytest.mark.parametrize("formulation", ["auto", "oef-ip", "so-h-nw-cut"])
def test_example_1_a_weakly_stable_assignment_need_not_treat_equals_alike(formulation):
    round_ = market({"a1": ["c"], "a2": ["c"]}, {"c": 1})
    assert placed(round_, ties="reject-all", formulation=formulation) == {}
    assert broken(round_, "weakly-stable", {"a1": "c"}) == set()
    assert broken(round_, "stable", {"a1": "c"}, settings={"ties": "reject-all"}) == {"cutoffs"}


@pytest.mark.parametrize("formulation", ["auto", "so-bb", "oef-ip"])
def test_example_2_of_many_envy_free_assignments_one_is_stable(formulation):
    round_ = market(
        {"a1": ["c1", "c2", "c3"], "a2": ["c3", "c1"]},
        {
            "c1": {"upper": 2, "scores": {"a1": 1, "a2": 2}},
            "c2": {"upper": 1, "scores": {"a1": 2, "a2": 1}},
            "c3": {"upper": 1, "scores": {"a1": 2, "a2": 1}},
        },
    )
    assert placed(round_, formulation=formulation) == {"a1": "c1", "a2": "c3"}
    for wasteful in ({}, {"a1": "c2"}, {"a1": "c3"}, {"a2": "c1"}, {"a1": "c2", "a2": "c3"}):
        assert broken(round_, "envy-free", wasteful) == set()
        assert broken(round_, "stable", wasteful) == {"blocking-pair"}


def test_example_7_filtering_needs_a_second_round():
    everywhere = ["c1", "c2", "c3"]
    round_ = market({"a1": ["c3"], "a2": everywhere, "a3": everywhere}, dict.fromkeys(everywhere, 1))
    # The paper tries a1's application first, and the applications are in lottery order.
    arrays = next(each for seed in "0123456789" if (each := Arrays(round_, seed)).students[0].id == "a1")
    assert list(filtering_rounds(Contest(arrays, "reject-all"), Clock(60))) == [[1, 2, 3, 4, 5, 6], [0]]
    assert placed(round_, ties="reject-all", formulation="oef-ip-filtered") == {}


@pytest.mark.parametrize(
    ("ties", "formulation"), [*COMMON.items(), ("lottery", "com-so-cut"), *((ties, "auto") for ties in POLICIES)]
)
def test_footnote_8_overlapping_common_quotas_can_leave_nothing_stable(ties, formulation):
    order = {"a1": 3, "a2": 2, "a3": 1}
    round_ = market(
        {"a1": ["c4", "c1"], "a2": ["c2"], "a3": ["c3", "c4"]},
        {project: {"upper": 1, "scores": order} for project in ("c1", "c2", "c3")}
        | {"c4": {"upper": 1, "scores": {"a1": 1, "a2": 2, "a3": 3}}},
        common_quotas=[
            {"id": "first", "projects": ["c1", "c2"], "upper": 1},
            {"id": "second", "projects": ["c2", "c3"], "upper": 1},
        ],
    )
    result = solve(round_, method="stable", ties=ties, formulation=formulation)
    assert (result.status, result.conflict.rules, result.repair.changes) == ("infeasible", [], [])


FOOTNOTE_10 = market(
    {name: {"choices": [at], "score": score} for name, at, score in [("s1", "A", 10), ("s2", "A", 10), ("s3", "B", 9)]},
    {"A": 1, "B": 1},
    common_quotas=[{"id": "AB", "projects": ["A", "B"], "upper": 1}],
)


@pytest.mark.parametrize("printed", [False, True])
@pytest.mark.parametrize(
    ("ties", "favour", "places", "cutoffs"),
    [
        ("reject-all", "students", {"s3": "B"}, (11, None, None)),
        ("reject-all", "projects", {}, (None, None, 11)),
        ("admit-all", "students", {"s1": "A", "s2": "A"}, (10, None, 10)),
        ("admit-all", "projects", {"s1": "A", "s2": "A"}, (10, None, 10)),
        ("lottery", "students", {"s1": "A"}, (10, None, 10)),
        ("lottery", "projects", {"s1": "A"}, (10, None, 10)),
    ],
)
def test_footnote_10_rejecting_all_has_two_very_different_answers(ties, favour, places, cutoffs, printed):
    result = solve(FOOTNOTE_10, "stable", ties=ties, favour=favour, formulation=COMMON[ties] if printed else "auto")
    assert result.assignment == dict.fromkeys(["s1", "s2", "s3"]) | places
    assert (*result.cutoffs["projects"].values(), result.cutoffs["common_quotas"]["AB"]) == cutoffs


@pytest.mark.parametrize(
    ("ties", "accepted", "rejected"), [("reject-all", ["a"], ["b", "c", "d"]), ("admit-all", ["a", "b", "c"], ["d"])]
)
def test_lemma_3_accepts_and_lemma_4_rejects(ties, accepted, rejected):
    scores = {"a": 450, "b": 443, "c": 443, "d": 400}
    arrays = Arrays(market({name: {"choices": ["p"], "score": s} for name, s in scores.items()}, {"p": 2}), "0")
    scope = by_lemmas(Contest(arrays, ties), Clock(60))
    assert (
        sorted(student.id for student, must in zip(arrays.students, scope.must_place, strict=True) if must) == accepted
    )
    assert sorted(arrays.students[i].id for i in arrays.student[~scope.allowed]) == rejected
