"""Each sheet, column, row and flag is used or named, and one cause gives one message."""

from tests.matchround.formats.files import PROJECTS, faults_of, market_of, notes_of, xlsx_file

CHOICES = "Student,Choice 1,Choice 2\nines,Bank,Mill\nomar,Mill,Bank"


def test_a_sheet_that_is_not_read_is_named():
    choices = [line.split(",") for line in CHOICES.splitlines()]
    assert "sheet Rooms: This sheet is not used." in notes_of(xlsx_file(Choices=choices, Rooms=[["B12"], ["C4"]]))


def test_a_column_and_a_row_that_give_nothing_are_named():
    notes = notes_of("Student,Choice 1,Choice 2,Shoe\nines,Bank,Mill,38\n,,,44\nomar,Mill,Bank,41")
    assert "Columns not used: 'Shoe'." in notes
    assert "row 3: Not used: '44'." in notes


def test_merged_rows_are_named():
    assert "row 2: 'a@x.org' answered again" in notes_of(
        "Email,Choice 1,Choice 2\na@x.org,Bank,Mill\na@x.org,Mill,Bank"
    )


def test_a_flag_without_an_effect_is_named():
    assert "Not used" not in notes_of(CHOICES, seats=2)
    notes = notes_of(CHOICES, zero="value", same={"Bnak": "Bank"}, header_row={"scores": 2})
    assert "calls for it: --zero value, --header-row scores=2, --same Bnak=Bank." in notes
    assert "No file has a column 'Shoe'" in faults_of(CHOICES, column={"Shoe": "type"})


def test_a_mark_beside_the_choices_scores_the_student():
    table = "name,position,Choice 1,Choice 2\nines,7,Bank,Mill\nomar,3,Bank,Mill"
    ines, omar = market_of(table, column={"position": "score"}, scores_best="lowest").students
    assert omar.score > ines.score


def test_a_wrong_column_of_titles_gives_one_message():
    table = "Student,Choice 1,Choice 2\n" + "\n".join(f"s{n},Topic {n},Topic {n + 1}" for n in range(60))
    fault = faults_of(table, projects=PROJECTS)
    assert "\n" not in fault
    assert "--column" in fault
