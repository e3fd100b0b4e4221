"""What is pasted is added whole, or named as unused."""

import pytest

from tests.allocation.markets.small_survey import addresses


@pytest.mark.parametrize(
    ("pasted", "expected"),
    [
        ("a@x.example, b@x.example, c@x.example", ["a@x.example", "b@x.example", "c@x.example"]),
        ("a@x.example b@x.example;\r\no'c@x.example", ["a@x.example", "b@x.example", "o'c@x.example"]),
        ("Amy <amy@x.example>; Chen, Bob <bob@x.example>; c@x.example", ["Amy", "Chen, Bob", "c@x.example"]),
        ('To: "Lee, Amy" <amy@x.example>, Bob <bob@x.example>', ["Lee, Amy", "Bob"]),
        ("Ada Byron\nBen Okri", ["Ada Byron", "Ben Okri"]),
        ("Names\nAda Byron", ["Ada Byron"]),
        ("a@x.example, Ada Byron\nb@x.example, Ben Okri", ["Ada Byron", "Ben Okri"]),
        ("a@x.example, b.x.example, c@x.example", []),
        ("Amy Lee (amy@x.example); Bob Ray (bob@x.example)", ["Amy Lee", "Bob Ray"]),
        ("Amy Lee amy@x.example\nBob Ray bob@x.example", ["Amy Lee", "Bob Ray"]),
        ("Ada,Byron,a@x.example\nBen,Okri,b@x.example", ["Ada Byron", "Ben Okri"]),
        ("a@x.example, Ada, Home\nb@x.example, Ben, Overseas", ["Ada", "Ben"]),
        ("Ada Byron, Ben Okri, Cy Twombly", ["Ada Byron", "Ben Okri", "Cy Twombly"]),
        ("Byron, Ada; Okri, Ben", ["Byron, Ada", "Okri, Ben"]),
        ("20271, 20272, 20273", ["20271", "20272", "20273"]),
        ("20271\tAda Byron\n20272\tBen Okri", ["Ada Byron", "Ben Okri"]),
        ("Name,Email\rAda,a@x.example\rBen,b@x.example", ["Ada", "Ben"]),
        ("1. Ada Byron\n2. Ben Okri", ["Ada Byron", "Ben Okri"]),
        ("• Ada Byron (a@x.example)\n• Ben Okri (b@x.example)", ["Ada Byron", "Ben Okri"]),
        ("Ada Byron - a@x.example\nBen Okri: b@x.example", ["Ada Byron", "Ben Okri"]),
        ("To: Amy <amy@x.example>\nCc: Bob <bob@x.example>", ["Amy", "Bob"]),
        ("Mark\nBen", ["Mark", "Ben"]),
        ("Class list 2027\nAda Byron", ["Ada Byron"]),
    ],
)
def test_everyone_in_a_plain_list_is_added_or_nobody(page, pasted, expected):
    assert list(map(str, page.add_students(pasted).round.students.order_by("pk"))) == expected


@pytest.mark.parametrize(
    ("titles", "between"),
    [
        (["Memory", "Sleep", "Vision"], "\n"),
        (["Memory", "Sleep", "Vision"], ", "),
        (["Age", "Sleep"], "\n"),
        (["Web services", "1984", "Sleep"], "\n"),
        (["Sleep, memory and dreams", "Vision"], "\n"),
    ],
)
def test_each_of_some_bare_titles_is_a_project(page, titles, between):
    page.paste(projects_pasted=between.join(titles)).answer(seats=2).confirm()
    assert [project.id for project in page.market.projects[2:]] == titles


@pytest.mark.parametrize("row", ["{},a@uni.example,local", "20271,a@uni.example,{}"])
def test_a_pasted_number_or_type_keeps_to_the_limits(page, row):
    assert "at most 500 characters" in page.add_students(f"Student ID,Email,Type\n{row.format('x' * 4000)}").text
    assert not page.round.students.exists()


@pytest.mark.parametrize(
    ("pasted", "said"),
    [
        ("Email,Fee status\na@x.example,Home\nb@x.example,Overseas", "Columns not used: Fee status."),
        ("Email,Mark\na@x.example,NaN\nb@x.example,abs\nc@x.example,71", "Columns not used: Mark."),
        ("Email,Mark\na@x.example,60\nb@x.example,abs\nc@x.example,71", "row 3, column B: Expected a number"),
        ("Name\nLi Wei\nLi Wei", "is listed again"),
        ("Ada Byron\nb@x.example\nc@x.example", "is taken for a heading"),
    ],
)
def test_what_a_paste_does_not_use_is_named(page, pasted, said):
    assert said in page.add_students(pasted).text


def test_a_canvas_gradebook_adds_only_its_students(page):
    page.add_students(
        "Student,ID,SIS Login ID,Essay (41)\n,,,Manual Posting\n    Points Possible,,,20.00\n"
        '"Byron, Ada",5501,ada@uni.example,17\n"Student, Test",5590,f3a9,'
    )
    assert addresses(page) == {"Byron, Ada": "ada@uni.example"}
    assert "is no student, and is left out" in page.text


def test_bare_columns_that_may_hold_more_students_are_shown_first(page):
    assert page.add_students("Ada Byron, Ben Okri").counts == {"Students": (1, 0)}
    assert not page.round.students.exists()
