import pytest

from matchround.rules import Rule, names_student


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        ("quota:foreign", Rule("quota", "foreign")),
        ("lower:lab:2:", Rule("lower", "lab:2:")),
        ("reserves", Rule("reserves")),
    ],
)
def test_an_id_reads_back_from_its_text(text, rule):
    assert (Rule.parse(text), str(rule)) == (rule, text)


def test_only_some_keys_are_students():
    about_students = ["application:ana", "at-least:ana", "fixed:ana"]
    others = ["fixed", "lower:ana", "together:0", "upper:ana", "blocking-pair"]
    assert [text for text in about_students + others if names_student(Rule.parse(text))] == about_students
