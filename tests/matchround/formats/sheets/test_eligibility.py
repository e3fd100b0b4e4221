import pytest

from tests.matchround.formats.files import faults_of, market_of, notes_of, xlsx_file

CHOICES = [["Student", "Choice 1", "Choice 2"], ["ana", "Bank", "Mill"], ["bo", "Mill", "Bank"], ["cy", "Bank", "Mill"]]
MATRIX = [["", "Bank", "Mill"], ["ana", 0, 1], ["bo", 1, 0], ["cy", 0, 1]]
REFUSALS = {"Bank": {"ana", "cy"}, "Mill": {"bo"}}
LISTS = "id,Choice 1,Choice 2\nana,Bank,Mill\nbo,Mill,Bank\ncy,Bank,Mill"
STUDENTS = "id,type,tags,mark\nana,BSc,,70\nbo,MSc,,60\ncy,BSc,German,50"


def refusals(*arguments, **options):
    return {project.id: project.refuses for project in market_of(*arguments, **options).projects}


def worded(no, yes):
    return [[{0: no, 1: yes}.get(cell, cell) for cell in row] for row in MATRIX]


@pytest.mark.parametrize(
    "sheet",
    [
        MATRIX,
        list(zip(*MATRIX, strict=True)),
        worded("No", "Yes"),
        worded("", "x"),
        worded("n", ""),
        worded("Not eligible", "Eligible"),
        [["Who may take what", "1 = may"], [], *MATRIX],
        [["Student", "Project", "Barred"], ["ana", "Bank", "x"], ["bo", "Mill", "x"], ["cy", "Bank", "x"]],
        [["Student", "Project", "Barred"], ["ana", "Bank", 1], ["bo", "Mill", 1], ["cy", "Bank", 1], ["bo", "Bank", 0]],
        [["Student", "Project", "Eligible"], ["ana", "Bank", "no"], ["bo", "Mill", "no"], ["cy", "bank", "no"]],
    ],
)
def test_a_sheet_of_yes_and_no_bars_students(sheet):
    assert refusals(xlsx_file(Answers=CHOICES, Eligibility=sheet)) == REFUSALS


def test_the_sheet_may_stand_beside_the_projects():
    projects = xlsx_file(Projects=[["Title", "Max"], ["Bank", 1], ["Mill", 1]], **{"Eligibility matrix": MATRIX})
    assert refusals(LISTS, projects=projects) == REFUSALS


def test_students_who_are_not_on_the_sheet_are_named():
    assert "so may take any project: 'cy'" in notes_of(xlsx_file(Answers=CHOICES, Eligibility=MATRIX[:3]))


def test_the_others_keep_their_marks_or_scores():
    marked = market_of(xlsx_file(Answers=CHOICES, Eligibility=MATRIX), students=STUDENTS)
    assert marked.projects[1].scores == {"ana": 70, "cy": 50}
    scores = "project,student,score\nMill,ana,1\nMill,bo,2\nMill,cy,3"
    scored = market_of(xlsx_file(Answers=CHOICES, Eligibility=MATRIX), scores=scores)
    assert scored.projects[1].scores == {"ana": 1, "cy": 3}


def test_a_student_without_a_list_takes_no_leftover_seat_that_is_barred():
    workbook = xlsx_file(Answers=[*CHOICES[:3], ["cy"]], Eligibility=MATRIX)
    assert refusals(workbook, no_list="anywhere") == REFUSALS


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ([*MATRIX[:3], ["cy", "", 1]], "sheet Eligibility, row 4, column B: Expected 1 or yes"),
        ([*MATRIX[:3], ["cy", "maybe", 1]], "found 'maybe'"),
        ([["", "Bnak", "Mill"], *MATRIX[1:]], "--same Bnak=Bank"),
        ([*MATRIX, ["di", 0, 1]], "'di'"),
    ],
)
def test_what_is_unclear_in_the_sheet_is_refused(sheet, message):
    assert message in faults_of(xlsx_file(Answers=CHOICES, Eligibility=sheet))


def test_a_sheet_of_prose_is_named_as_unused():
    prose = [["Rule", "Text"], ["Credits", "At least 90"], ["Language", "B2"]]
    assert "sheet Eligibility: This sheet is not used" in notes_of(xlsx_file(Answers=CHOICES, Eligibility=prose))


@pytest.mark.parametrize("header", ["open to", "Open only to", "Restricted to", "Programmes"])
@pytest.mark.parametrize(
    ("cell", "barred"),
    [("msc", {"ana", "cy"}), ("MSc / German", {"ana"}), ("all", set()), ("MSc students only", {"ana", "cy"})],
)
def test_a_project_refuses_those_whom_it_is_not_open_to(header, cell, barred):
    projects = f"title,max,{header}\nBank,2,{cell}\nMill,2,"
    assert refusals(LISTS, projects=projects, students=STUDENTS) == {"Bank": barred, "Mill": set()}
    assert market_of(LISTS, projects=projects, students=STUDENTS).projects[0].scores is None


def test_a_type_that_nobody_has_is_pointed_out():
    projects = "title,max,open to\nBank,2,PhD\nMill,2,"
    assert "open to 'PhD', but no student has that type" in notes_of(LISTS, projects=projects, students=STUDENTS)
    assert "Give the students' types with --students" in faults_of(LISTS, projects=projects)
    assert refusals(LISTS, projects=projects, column={"open to": "ignore"}) == {"Bank": set(), "Mill": set()}


def test_programmes_that_no_student_has_restrict_nothing_until_told():
    files = {"projects": "title,max,Programmes\nBank,2,Physics\nMill,2,", "students": STUDENTS}
    assert "Columns not used: 'Programmes'" in notes_of(LISTS, **files)
    assert refusals(LISTS, **files, column={"Programmes": "open_to"})["Bank"] == {"ana", "bo", "cy"}


def test_a_supervisors_programmes_hold_where_the_project_names_none():
    projects = "title,max,supervisor,open to\nBank,2,Oak,\nMill,2,Oak,BSc"
    assert refusals(LISTS, projects=projects, students=STUDENTS, supervisors="Name,Programmes\nOak,MSc") == REFUSALS


@pytest.mark.parametrize(
    ("cell", "answer", "barred"),
    [("MScs", "MSc", {"ana", "cy"}), ("not BSc", "(skip)", set()), ("none", "(new)", {"ana", "bo", "cy"})],
)
def test_what_is_nearly_a_type_or_is_prose_is_asked_and_closes_nothing_by_itself(cell, answer, barred):
    files = {"projects": f"title,max,open to\nBank,2,{cell}\nMill,2,", "students": STUDENTS}
    assert f"{cell}={answer}" in faults_of(LISTS, **files)
    assert refusals(LISTS, **files, same={cell: answer})["Bank"] == barred


def test_types_may_come_with_the_lists():
    lists = "id,Type,Choice 1\nana,BSc,Bank\nbo,MSc,Bank\ncy,PhD,Bank"
    assert refusals(lists, projects="title,max,open to\nBank,2,MSc/PhD") == {"Bank": {"ana"}}


def test_a_column_of_prerequisites_is_named_as_unused():
    projects = "title,max,Eligibility\nBank,2,A pass in Statistics\nMill,2,"
    assert "Columns not used: 'Eligibility'" in notes_of(LISTS, projects=projects, students=STUDENTS)
