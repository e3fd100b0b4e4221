"""Which way a table lies, where its header is, and whose row is whose."""

import pytest

from tests.matchround.formats.files import PROJECTS, faults_of, lists_of, market_of, notes_of

NUMBERED = "Project,Seats\n" + "\n".join(f"{number},1" for number in range(1, 7))
NAMES = "Ines,Vale,Bank,Mill\nOmar,Ito,Mill,Lab\nInes,Dunn,Lab,Bank"


@pytest.mark.parametrize(
    "header", ["First,Last", "Name,Surname", "Nombre,Apellido", "Etunimi,Sukunimi", "Preferred name,Surname", "名,姓"]
)
def test_a_first_name_alone_is_not_the_student(header):
    assert lists_of(f"{header},Choice 1,Choice 2\n{NAMES}") == {
        "Ines Vale": "Bank > Mill",
        "Omar Ito": "Mill > Lab",
        "Ines Dunn": "Lab > Bank",
    }


@pytest.mark.parametrize("header", ["Class,Who", "Code,Name"])
def test_a_class_is_not_the_student(header):
    rows = "7A,Ines Vale,Bank,Mill\n7A,Omar Ito,Mill,Lab\n7B,Mei Dunn,Lab,Bank\n7B,Jan Ek,Bank,Lab"
    table = f"{header},Choice 1,Choice 2\n{rows}"
    assert list(lists_of(table)) == ["Ines Vale", "Omar Ito", "Mei Dunn", "Jan Ek"]
    assert f"Columns not used: '{header.split(',')[0]}'" in notes_of(table)


def test_siblings_who_share_an_address_are_asked_about():
    table = "Email,Name,Choice 1,Choice 2\nv@x.org,Ines Vale,Bank,Mill\nv@x.org,Omar Vale,Mill,Lab"
    assert "'Ines Vale' and 'Omar Vale' share 'v@x.org'" in faults_of(table)
    assert list(lists_of(table, column={"preferences:A": "ignore"})) == ["Ines Vale", "Omar Vale"]
    assert "answered again" in notes_of(table, column={"preferences:A": "email"})


@pytest.mark.parametrize("header", ["User full name", "Vollständiger Name", "Imię i nazwisko", "氏名"])
def test_names_are_kept_under_any_heading(header):
    table = f"{header},Groups,Email,Choice 1,Choice 2\nInes Vale,,s1@x.org,Bank,Mill\nOmar Ito,,s2@x.org,Mill,Bank"
    assert [student.name for student in market_of(table).students] == ["Ines Vale", "Omar Ito"]


@pytest.mark.parametrize("word", ["No", "Student", "Project", "Email"])
@pytest.mark.parametrize("key", ["Student Name", "Teilnehmer"])
def test_an_answer_that_reads_like_a_heading_makes_no_header(key, word):
    rows = f"Ines Vale,{word},Bank,Mill\nOmar Ito,{word},Mill,Lab\nMei Dunn,Other,Lab,\nJan Ek,{word},Bank,Lab"
    lists = lists_of(f"{key},Extra,Preference 1,Preference 2\n{rows}")
    assert len(lists) == 4
    assert lists["Ines Vale"] == "Bank > Mill"


@pytest.mark.parametrize(
    "header", ["Student Number,1st,2nd,3rd", "Nr,P1,P2,P3", "Élève,Voeu 1,Voeu 2,Voeu 3", "ID,A,B,C"]
)
def test_numbered_students_who_choose_numbered_projects_stay_upright(header):
    lists = lists_of(f"{header}\n1,6,2,5\n2,3,1,4\n3,5,4,1\n4,2,6,3", projects=NUMBERED)
    assert lists == {"1": "6 > 2 > 5", "2": "3 > 1 > 4", "3": "5 > 4 > 1", "4": "2 > 6 > 3"}


@pytest.mark.parametrize(
    "table",
    [
        "Vale,Ito,Dunn\nBank,Lab,Mill\nMill,Bank,\n,Mill,",
        "Rank,Vale,Ito,Dunn\n1,Bank,Lab,Mill\n2,Mill,Bank,\n3,,Mill,",
        ",Vale,Ito,Dunn\n1st,Bank,Lab,Mill\n2nd,Mill,Bank,\n3rd,,Mill,",
    ],
)
def test_lists_may_run_down_the_columns(table):
    assert lists_of(table, projects=PROJECTS) == {"Vale": "Bank > Mill", "Ito": "Lab > Bank > Mill", "Dunn": "Mill"}
    assert "column by column, since otherwise" in notes_of(table, projects=PROJECTS)


def test_two_plausible_directions_are_shown_by_their_first_student():
    table = ",Vale,Ito,Dunn\nBank,1,1,2\nMill,2,3,1\nLab,3,2,3"
    fault = faults_of(table, best="lowest")
    assert "--direction columns or --direction rows" in fault
    assert "'Vale' has 'Bank' at 1" in fault
    assert "'Bank' has 'Vale' at 1" in fault
    assert lists_of(table, best="lowest", direction={"preferences": "columns"})["Ito"] == "Bank > Lab > Mill"


def test_a_row_of_capacities_is_no_student():
    table = "Student,Bank,Mill\nCapacity,2,1\nMax,1,2\nomar,2,1"
    assert lists_of(table, best="lowest") == {"Max": "Bank > Mill", "omar": "Mill > Bank"}
    assert "row 2: 'Capacity' is no student" in notes_of(table, best="lowest")


def test_without_a_header_a_short_first_list_is_no_title():
    table = "ines,3,,,\nomar,2,4,3,1\nmei,3,1,4,2"
    assert lists_of(table, header_row={"preferences": 0}, shape="choices")["ines"] == "3"


@pytest.mark.parametrize(
    "header", [",4101,4102,4103", "Name,u20411,u20577,u20302", "Workshop,1,2,3", ",S1,S2,S3", "ID,70011,70012,70013"]
)
def test_numbered_students_above_a_matrix_are_asked_about(header):
    table = f"{header}\nBank,5,2,4\nMill,2,4,4\nLab,3,3,5"
    assert "--direction columns or --direction rows" in faults_of(table, best="highest")
    first, *_ = lists_of(table, best="highest", direction={"preferences": "columns"}).values()
    assert first == "Bank > Lab > Mill"


def test_headings_that_say_student_turn_a_matrix():
    table = ",Student 1,Student 2\nBank,5,2\nMill,2,4"
    assert lists_of(table, best="highest") == {"Student 1": "Bank > Mill", "Student 2": "Mill > Bank"}


@pytest.mark.parametrize("header", ["Student,4101,4102,4103", "Name,1,2,3", ",1,2,3"])
def test_numbered_projects_above_students_who_rank_them_are_not_asked_about(header):
    assert list(lists_of(f"{header}\nines,1,2,3\nomar,1,3,2", best="lowest")) == ["ines", "omar"]


def test_canvas_s_own_id_is_not_the_student_number():
    roster = 'Student,ID,SIS User ID,SIS Login ID\n"Vale, Ines",51877,K204,ivale\n"Ito, Omar",51902,K377,oito'
    lists = lists_of("Login,Choice 1,Choice 2\nivale,Bank,Mill\noito,Mill,Lab", students=roster)
    assert lists == {"K204": "Bank > Mill", "K377": "Mill > Lab"}


@pytest.mark.parametrize("header", ["Choice 1,Choice 2", "Ranking,Remarks", "project,rank"])
def test_a_file_without_any_list_is_asked_about(header):
    table = f"Student,{header}\nines,,\nomar,,"
    assert "Nobody has a list" in faults_of(table, projects=PROJECTS)
    assert lists_of(table, projects=PROJECTS, no_list="unplaced") == {"ines": "", "omar": ""}


def test_titles_between_the_rows_are_no_students():
    header = "Name,Choice 1,Choice 2"
    table = f"Class A\n{header}\nInes Vale,Bank,Mill\n\nClass B\n{header}\nOmar Ito,Mill,Lab\nLate:\nMei Dunn,Lab,Bank"
    assert list(lists_of(table)) == ["Ines Vale", "Omar Ito", "Mei Dunn"]


def test_a_second_table_beside_the_first_does_not_lengthen_its_lists():
    table = "Name,Choice 1,Choice 2,,Name,Choice 1,Choice 2\nInes,Bank,Mill,,Mei,Lab,Bank\nOmar,Mill,Bank,,Jan,Bank,Lab"
    assert "column E: A second table starts here" in faults_of(table, list_order="best-first")


def test_a_long_table_may_name_each_student_once():
    table = "Student,Rank,Project\nInes Vale,1,Bank\n,2,Mill\n,3,Lab\nOmar Ito,1,Lab\n,2,Bank"
    assert lists_of(table) == {"Ines Vale": "Bank > Mill > Lab", "Omar Ito": "Lab > Bank"}
    assert "row 7, column A: Nothing in this row says" in faults_of(f"{table}\n,1,Mill")


@pytest.mark.parametrize(
    "table", ["Workshop,1,2,3\nBank,1,2,3\nMill,2,3,1\nLab,3,1,2", ",4101,4102,4103\nBank,1,2,1\nMill,2,1,3\nLab,3,3,2"]
)
def test_doubt_about_the_direction_is_asked_and_does_not_move_the_header(table):
    assert "row by row: 'Bank' has" in faults_of(table, best="lowest")
    assert list(lists_of(table, best="lowest", direction={"preferences": "rows"})) == ["Bank", "Mill", "Lab"]
