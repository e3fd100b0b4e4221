import pytest

from tests.matchround.formats.files import faults_of, lists_of, market_of, notes_of, students_of, xlsx_file

HEADER, ANA, BO = "id,Choice 1,Choice 2", "ana,Bank,Mill", "bo,Mill,Bank"
LISTS = {"ana": "Bank > Mill", "bo": "Mill > Bank"}


@pytest.mark.parametrize(
    "line", ["# late", "#late", "// late", "# late, ill, away, and so on", "#cy,Bank,Mill", "  ## late,,", HEADER]
)
def test_a_comment_or_a_second_header_is_left_out_and_named(line):
    table = f"{HEADER}\n{ANA}\n{line}\n{BO}"
    assert lists_of(table) == LISTS
    assert "file.csv, row 3: This" in notes_of(table)


def test_comments_are_left_out_of_every_kind_of_table():
    workbook = xlsx_file(Data=[line.split(",") for line in (HEADER, ANA, "# late", BO)])
    market = market_of(workbook, projects="title,max\n# new\nBank,1\n#MeToo in film,1\n# Lab,2\nMill,1")
    assert [project.id for project in market.projects] == ["Bank", "#MeToo in film", "Mill"]
    assert len(market.students) == 2


def test_ids_may_begin_with_a_hash():
    assert list(lists_of(f"{HEADER}\n#12,Bank,Mill\n{BO}")) == ["#12", "bo"]
    assert list(lists_of(f"{HEADER}\n#a,Bank,Mill\n#b,Mill,Bank")) == ["#a", "#b"]


def test_a_broken_formula_is_no_comment_and_no_title():
    assert "row 2, column A: The cell shows" in faults_of(f"{HEADER}\n#N/A,Bank,Mill\n{BO}")
    assert "row 1, column C: The cell shows" in faults_of("id,Bank,#REF!\nana,1,2\nbo,2,1", best="lowest")


def test_totals_are_left_out_only_at_the_foot():
    market = market_of(f"{HEADER}\n{ANA}", projects="title,max\nBank,1\nTotal,2\nMill,3\nSum,6\nAverage,2")
    assert [project.id for project in market.projects] == ["Bank", "Total", "Mill"]


def test_a_canvas_gradebook_gives_only_its_students():
    gradebook = (
        "Student,ID,SIS Login ID,Section,Essay (41)\n,,,,Manual Posting\n    Points Possible,,,,20.00\n"
        '"Reed, Ana",811,ana@example.edu,A,17\n"Finch, Bo",812,bo@example.edu,A,15\n"Student, Test",990,f3a9,A,\n'
    )
    assert [(person.name, person.email) for person in students_of(gradebook)] == [
        ("Reed, Ana", "ana@example.edu"),
        ("Finch, Bo", "bo@example.edu"),
    ]
    notes = notes_of("email,Choice 1\nana@example.edu,Bank", students=gradebook)
    assert "students.csv, row 3: 'Points Possible' is no student, and is left out." in notes


@pytest.mark.parametrize("foot", ["% late", "* late", "Note: Cy is away", "\nExported on 3 May"])
def test_a_remark_at_the_foot_is_no_student(foot):
    assert lists_of(f"{HEADER}\n{ANA}\n{BO}\n{foot}") == LISTS
    assert "This comment is left out" in notes_of(f"{HEADER}\n{ANA}\n{BO}\n{foot}")


def test_a_long_name_without_a_list_is_a_student():
    assert "Maria de la Cruz" in lists_of(f"{HEADER}\n{ANA}\n\nMaria de la Cruz")
