from decimal import Decimal

import pytest

from tests.matchround.formats.files import faults_of, lists_of, market_of

LISTS = "id,Choice 1,Choice 2\na,Bank,Mill\nb,Bank,"
RANKS = "id,Bank,Mill\na,1,2\nb,2,1"


def opinions(preferences, scores, **options):
    return {p.id: (p.scores, set(p.refuses)) for p in market_of(preferences, scores=scores, **options).projects}


@pytest.mark.parametrize(
    "scores",
    [
        "project,student,score\nBank,a,7.1234567891\nBank,b,3\nMill,a,1\nMill,b,9",
        "id;Bank;Mill\na;7,1234567891;1\nb;3;9",
        ",a,b\nBank,7.1234567891,3\nMill,1,9",
    ],
)
def test_scores_of_applicants_are_kept_to_nine_places(scores):
    assert opinions(LISTS, scores, best="highest") == {
        "Bank": ({"a": Decimal("7.123456789"), "b": 3}, set()),
        "Mill": ({"a": 1}, set()),
    }


def test_ranks_become_scores():
    assert opinions(LISTS, "project,student,rank\nBank,a,2\nBank,b,1")["Bank"][0] == {"a": 1, "b": 2}


def test_the_students_direction_is_not_forced_on_scores():
    assert "--scores-best" in faults_of(RANKS, scores="id,Bank,Mill\na,80,70\nb,60,90", best="lowest")
    assert opinions(RANKS, "project,student,score\nBank,a,8\nBank,b,2", best="lowest")["Bank"][0] == {"a": 8, "b": 2}
    assert opinions(RANKS, RANKS, best="lowest")["Bank"][0] == {"a": 2, "b": 1}


def test_the_direction_of_the_scores_is_not_forced_on_ranks():
    ranks = "student,project,rank\na,Bank,1\na,Mill,2"
    assert lists_of(ranks, scores="id,Bank,Mill\na,80,70", best="highest") == {"a": "Bank > Mill"}


def test_an_applicants_blank_score_is_asked_about():
    scores = "id,Bank,Mill\na,0,1\nb,,"
    assert "--scores-blank" in faults_of(LISTS, scores=scores, best="highest")
    assert opinions(LISTS, scores, best="highest", scores_blank="last")["Bank"] == ({"a": 0}, set())
    refusing = opinions(LISTS, scores, best="highest", scores_blank="refused", scores_zero="refused")
    assert refusing["Bank"] == ({}, {"a", "b"})


def test_one_mark_for_each_student_counts_everywhere():
    market = market_of(LISTS, scores="student,mark\na,61.5\nb,70")
    assert [student.score for student in market.students] == [Decimal("61.5"), 70]
    assert market.projects[0].scores is None


def test_a_comma_that_may_group_thousands_is_refused():
    scores = "project;student;score\nBank;a;1,250\nBank;b;980"
    assert "row 2, column C: 1,250 could be a decimal or a thousand" in faults_of(LISTS, scores=scores)
