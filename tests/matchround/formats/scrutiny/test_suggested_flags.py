"""A flag that a message suggests is accepted when it is pasted back, and one of them gives the right reading."""

import random

import pytest

from tests.matchround.formats.files import csv_text, text_file
from tests.matchround.formats.scrutiny.pasting import markets_reached
from tests.random_cases import scaled

AWKWARD = ("it's", '"now"', "a=b", "$HOME", "-x", "50%", "é", "[1]", "(or not)", "a,b", "a\nb", "\\", "and so on " * 9)


def heading(rng, word):
    return " ".join(rng.sample([word, *rng.sample(AWKWARD, 2)], 3)).strip()


def two_columns_of_numbers(rng):
    header = ["Title", "Supervisor", heading(rng, "room"), heading(rng, "takes")]
    projects = [header, ["Bank", "Oak", 12, 3], ["Mill", "Elm", 14, 2]]
    files = {"preferences": [["Student", "Choice 1", "Choice 2"], ["ines", "Bank", "Mill"]], "projects": projects}
    return files, lambda market: [project.upper for project in market.projects] == [3, 2]


def two_questions(rng):
    header = ["Email", heading(rng, "meals"), heading(rng, "studios")]
    rows = [header, ["a@x.org", "Rice;Fish;Pie", "Bank;Mill;Lab"], ["b@x.org", "Pie;Fish;Rice", "Lab;Mill;Bank"]]
    return {"preferences": rows}, lambda market: market.students[0].choices == (("Bank",), ("Mill",), ("Lab",))


def misspelt_title(rng):
    title = " ".join(heading(rng, "Harbour").split())
    rows = [["Student", "Choice 1", "Choice 2"], ["ines", title.replace("Harbour", "Harbor"), "Mill"]]
    files = {"preferences": rows, "projects": [["Title", "Seats"], [title, 1], ["Mill", 1]]}
    return files, lambda market: market.students[0].choices == ((title,), ("Mill",))


def word_among_ranks(rng):
    rows = [["Student", "Bank", "Mill"], ["ines", 1, f"never {heading(rng, 'ever')}"], ["omar", 2, 1], ["mei", 1, 2]]
    return {"preferences": rows}, lambda market: market.students[0].choices == (("Bank",),)


@pytest.mark.parametrize("case", [two_columns_of_numbers, two_questions, misspelt_title, word_among_ranks])
def test_a_suggested_flag_leads_to_the_right_reading(case):
    for seed in range(scaled(100)):
        tables, is_right = case(random.Random(seed))
        files = {role: text_file(csv_text(rows), f"{role}.csv") for role, rows in tables.items()}
        reached = list(markets_reached(files, unanswered=()))
        assert any(flags and is_right(market) for flags, market in reached), tables
