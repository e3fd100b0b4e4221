"""Students who have only an id and choices are read in bulk. Anything unusual must still get its own message."""

import pytest

from matchround import InputError, Student, parse


def market(student, scores=None):
    students = [{"id": "ana", "choices": ["bank"]}, student]
    return {"format": 1, "students": students, "projects": [{"id": "bank", "upper": 1, "scores": scores}]}


def test_a_tie_reads_like_any_list():
    assert parse(market({"id": "bo", "choices": [["bank"]]})) == parse(market({"id": "bo", "choices": ["bank"]}))
    assert parse(market({"id": "bo", "choices": []})).students == (Student("ana", (("bank",),)), Student("bo", ()))


@pytest.mark.parametrize(
    ("student", "cause"),
    [
        ({"id": "ana", "choices": []}, "is repeated"),
        ({"id": " ", "choices": []}, "must not be empty"),
        ({"id": "b\0", "choices": []}, "not text"),
        ({"id": 7, "choices": []}, "Expected text"),
        ({"id": "bo", "choice": []}, "Unknown key"),
        ({"id": "bo", "choices": {"bank": 1}}, "Expected a list"),
        ({"id": "bo", "choices": ["bank", "bank"]}, "listed twice"),
        ({"id": "bo", "choices": ["mill"]}, "Unknown project"),
    ],
)
def test_a_fault_is_named(student, cause):
    with pytest.raises(InputError, match=cause):
        parse(market(student))


def test_a_whole_score_for_an_unknown_student_is_a_fault():
    with pytest.raises(InputError, match="Unknown student 'cy'"):
        parse(market({"id": "bo", "choices": []}, {"ana": 1, "cy": 2}))
