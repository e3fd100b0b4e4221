import pytest

from allocation.entries import Entry, moved, ranking_of, without


def entries(text):
    return [Entry(letter, at > 0) for tie in text.split() for at, letter in enumerate(tie)]


def written(entries):
    return " ".join("".join(tie) for tie in ranking_of(entries))


@pytest.mark.parametrize(("before", "at", "after"), [("a bc", 1, "a c"), ("a bcd", 2, "a bd"), ("ab c", 1, "a c")])
def test_taking_one_off_ties_nothing_new(before, at, after):
    assert written(without(entries(before), at)) == after


@pytest.mark.parametrize(
    ("before", "at", "to", "after"),
    [
        ("a b c", 2, 0, "c a b"),
        ("ab c", 1, 0, "b a c"),
        ("ab c", 2, 1, "acb"),
        ("ab c", 0, 2, "b c a"),
        ("ab", 0, -1, "ab"),
    ],
)
def test_a_moved_entry_leaves_its_tie_and_joins_one_that_it_lands_in(before, at, to, after):
    assert written(moved(entries(before), at, to)) == after
