import pytest

from matchround import InputError
from tests.matchround.formats.files import faults_of, lists_of, market_of, notes_of, students_of

ROSTER = "Student no,Surname,First name,E-mail,Type,Tags\n0071,Lee,Ann,ann@x.org,MSc,a; b\n0072,Yu,Bo,bo@x.org,msc.,"


@pytest.mark.parametrize(
    ("header", "key"),
    [("id", "0071"), ("id", "71.0"), ("email", "ANN@x.org"), ("name", "ann  lee"), ("student", '"Lee, Ann"')],
)
def test_a_roster_joins_numbers_addresses_and_names(header, key):
    ann, bo = market_of(f"{header},Choice 1,Choice 2\n{key},Bank,Mill", students=ROSTER).students
    assert (ann.id, ann.name, ann.type, ann.tags, len(ann.choices)) == ("0071", "Ann Lee", "MSc", ("a", "b"), 2)
    assert (bo.type, bo.choices) == ("MSc", ())


def test_an_unknown_student_is_asked_about_with_a_suggestion():
    table = "email,Choice 1\nanne@x.org,Bank"
    assert "--student anne@x.org=0071" in faults_of(table, students=ROSTER)
    assert lists_of(table, students=ROSTER, student={"anne@x.org": "0071"}) == {"0071": "Bank", "0072": ""}
    assert lists_of(table, students=ROSTER, unknown="skip") == {"0071": "", "0072": ""}
    assert lists_of(table, students=ROSTER, unknown="add")["anne@x.org"] == "Bank"


@pytest.mark.parametrize(
    ("rows", "roster", "message"),
    [
        ("0071,bo@x.org,Bank", ROSTER, "row 2, column A: This row could mean '0071', '0072'"),
        ("1,a@x.org,Bank\n1,b@x.org,Mill", None, "row 3, column A: 1 / b@x.org does not agree with 1 / a@x.org"),
        ("1,a@x.org,Bank\n,,Mill", None, "row 3, column A: Nothing in this row says which student"),
        ("1.23457E+11,a@x.org,Bank", None, "A spreadsheet has shortened this id"),
    ],
)
def test_a_row_that_could_be_someone_elses_is_refused(rows, roster, message):
    assert message in faults_of(f"id,email,Choice 1\n{rows}", students=roster)


def test_a_name_that_two_students_share_names_neither():
    assert "could mean '1', '2'" in faults_of("name,Choice 1\nLi Wei,Bank", students="id,name\n1,Li Wei\n2,Li Wei")


def test_ids_that_differ_in_leading_zeros_stay_apart_within_a_file():
    assert lists_of("id,Choice 1\n012,Bank\n12,Mill") == {"012": "Bank", "12": "Mill"}


@pytest.mark.parametrize(
    "text",
    [
        "Ann Lee <ann@x.org>\nBo Yu <bo@x.org>",
        "ann@x.org, Ann Lee\nbo@x.org, Bo Yu",
        "Ann Lee\tAnn@x.org\nBo Yu\tbo@x.org",
    ],
)
def test_a_pasted_roster_needs_no_header(text):
    people = students_of(text)
    assert [(person.id, person.name) for person in people] == [("ann@x.org", "Ann Lee"), ("bo@x.org", "Bo Yu")]


def test_a_roster_lists_its_faults():
    with pytest.raises(InputError) as caught:
        students_of("email,type,mark\na@x.org,BSc,1\na@x.org,MSc,1\nnobody,BSc,2\nc@x.org,BSc,high")
    assert [problem.place for problem in caught.value.problems] == [
        "file.csv, row 3",
        "file.csv, row 4, column A",
        "file.csv, row 5, column C",
    ]


def test_one_number_with_two_names_is_asked_about_once_for_each_row_or_once_for_all():
    table = "id,name,Choice 1\n1,Ada Byron,Bank\n1,Xavi Puig,Mill"
    assert "--student 'Xavi Puig as 1=(skip)'" in faults_of(table)
    assert lists_of(table, student={"Xavi Puig as 1": "(skip)"}) == {"1": "Bank"}
    assert lists_of(table, student={"Xavi Puig as 1": "1"}) == {"1": "Mill"}
    assert lists_of(table.replace("Xavi Puig", "Ada Lovelace")) == {"1": "Mill"}
    roster = "id,name\n" + "\n".join(f"{n},Ada Byron" for n in range(50))
    faults = faults_of("id,name,Choice 1\n" + "\n".join(f"{n},Xavi Puig,Bank" for n in range(50)), students=roster)
    assert (faults.count("Xavi Puig' and"), faults.count("Many rows")) == (6, 1)


def test_another_name_at_the_rosters_address_is_noted_and_a_second_one_is_asked_about():
    roster, table = "email,name\nwei@x.org,Li Wei", "email,name,Choice 1\nwei@x.org,Vivian Lee,Bank"
    assert "'Vivian Lee' is taken for 'Li Wei'" in notes_of(table, students=roster)
    assert "the same student?" in faults_of(f"{table}\nwei@x.org,Omar Haddad,Mill", students=roster)


def test_only_a_round_uses_a_rosters_group_column():
    notes = notes_of("student,choice 1\na,X\nb,X", students="student,Group\na,red\nb,red")
    assert "Columns not used: 'Group'" in notes
