import pytest

from tests.matchround.formats.files import PROJECTS, faults_of, lists_of, notes_of, xlsx_file

LOWEST = {"best": "lowest"}
TABLES = {
    "German words": ("Matrikelnummer;Zweitwunsch;Erstwunsch;Anmerkung\na;Mill;Bank;\nb;Bank;Lab;danke", {}),
    "French numbers": ("N° étudiant;Vœu n°1;Vœu n°2\na;Bank;Mill\nb;Lab;Bank", {}),
    "Japanese": ("学籍番号,第1志望,第2志望\na,Bank,Mill\nb,Lab,Bank", {}),
    "an unknown language": ("Mwanafunzi,Chaguo 1,Chaguo 2\na,Bank,Mill\nb,Lab,Bank", {}),
    "reasons between choices": (
        "id,First choice,Why is it your first choice?,Your 2nd pick,Reason for 2nd,Project you do not want\n"
        "a,Bank,money,Mill,flour,Lab\nb,Lab,fun,Bank,cash,Mill",
        {},
    ),
    "other numbered columns": (
        "id,Address 1,Address 2,GPA,Choice 1,Choice 2\na,Elm St,Hull,3.1,Bank,Mill\nb,Oak St,York,2.2,Lab,Bank",
        {},
    ),
    "numbered questions": ("Q1. Your student ID,Q2. Choice 1,Q3. Choice 2\na,Bank,Mill\nb,Lab,Bank", {}),
    "no header": ("a,Bank,Mill\nb,Lab,Bank", {}),
    "unlabelled columns": ("id,Dream,Backup\na,Bank,Mill\nb,Lab,Bank", {"list_order": "best-first"}),
    "long, unknown language": ("öğrenci,konu,sıra\na,Mill,2\na,Bank,1\nb,Lab,1\nb,Bank,2", LOWEST),
    "long, project first": ("Project,Comment,Student,Score\nMill,,a,3\nBank,,a,9\nLab,x,b,5\nBank,,b,1", {}),
    "long, choice numbers": ("student,choice,project\na,2,Mill\na,1,Bank\nb,1,Lab\nb,2,Bank", {}),
    "long, with row ids": ("id,student,project,rank\n1,a,Mill,2\n2,a,Bank,1\n3,b,Lab,1\n4,b,Bank,2", {}),
    "a title as wide as the table": ("Wishes, 2027\nStudent ID,Preferences\na,Bank; Mill\nb,Lab; Bank", {}),
    "most to least": ("id,Rank them from most to least liked\na,Bank;Mill\nb,Lab;Bank", {}),
    "a least liked choice": ("id,Choice 1 (first!),Choice 2 - least liked\na,Bank,Mill\nb,Lab,Bank", {}),
    "matrix of words": (
        "id,Bank,Mill,Lab,Zoo\na,High,Low,No,No\nb,Low,No,High,No",
        {"label": {"High": "1", "Low": "2", "No": "refused"}, "same": {"Zoo": "(skip)"}},
    ),
    "long, ordinals": ("student,project,preference\na,Mill,2nd\na,Bank,1st\nb,Lab,1st\nb,Bank,2nd", {}),
    "long, without numbers": ("student,project\na,Bank\na,Mill\nb,Lab\nb,Bank", {"list_order": "best-first"}),
    "matrix with extras": (
        "id,Year,Bank,Mill,Lab,Intake,Notes\na,3,5,3,0,2024,hi\nb,4,1,0,2,2025,",
        {"best": "highest"},
    ),
    "matrix, empty corner": (",Bank,Mill,Lab\na,0.9,0.5,\nb,0.1,,1", {"best": "highest"}),
    "matrix, decimal commas": ("id;Bank;Mill;Lab\na;0,9;0,5;0\nb;0,1;0;1", {"best": "highest"}),
    "matrix, projects as rows": ("Project,a,b\nBank,1,2\nMill,2,-\nLab,-,1", {**LOWEST, "blank": "refused"}),
    "matrix with totals": ("id,Bank,Mill,Lab\na,2,1,0\nb,1,0,2\nTotal,3,1,2", {"best": "highest"}),
    "matrix under group names": (",,Town,,Country\nid,Name,Bank,Mill,Lab\na,A,2,1,0\nb,B,1,0,2", {"best": "highest"}),
    "grid of explained numbers": (
        "id,Rate [Bank],Rate [Mill],Rate [Lab]\na,5 - keen,2,0 (never)\nb,1,0 (never),3",
        {"best": "highest"},
    ),
    "grid beside another": (
        "id,Skill [Java],Skill [SQL],Rank [Bank],Rank [Mill],Rank [Lab]\na,1,5,1st,2nd,\nb,2,2,2nd,,1st",
        {},
    ),
    "grid of numbered ranks": ("id,Q [Rank 2],Q [Rank 1]\na,Mill,Bank\nb,Bank,Lab", {}),
    "grid of words": (
        "id,Q [Bank],Q [Mill],Q [Lab],Q [Zoo]\na,Love,Like,No,No\nb,Like,No,Love,No",
        {"label": {"love": "1", "Like": "2", "No": "refused"}, "same": {"Zoo": "(skip)"}},
    ),
    "list with arrows": ("id,Wishes,Remarks\na,Bank > Mill,thanks; bye\nb,Lab > Bank,", {}),
    "list on lines": ('id,Ranking\na,"1. Bank\n2. Mill"\nb,"1. Lab\n2. Bank"', {}),
    "list with commas": ('id,Ranking\na,"Bank, Mill"\nb,"Lab, Bank"', {}),
    "columns named by hand": (
        "k,x,y,z\n1,a,Bank,Mill\n2,b,Lab,Bank",
        {"column": {"X": "id", "y": "answer", "preferences:D": "answer"}, "list_order": "best-first"},
    ),
}


@pytest.mark.parametrize("projects", [None, PROJECTS], ids=["alone", "with projects"])
@pytest.mark.parametrize(("table", "options"), TABLES.values(), ids=TABLES)
def test_shapes_are_found_by_structure(table, options, projects):
    assert lists_of(table, projects=projects, **options) == {"a": "Bank > Mill", "b": "Lab > Bank"}


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("id,Choice 1,Choice 2\n1,3,1\n2,2,3", {}),
        ("student,project,rank\n1,3,1\n1,1,2\n2,2,1\n2,3,2", {}),
        ("id,preferences\n1,3 1\n2,2 3", {}),
        ("id,1,2,3\n1.0,1,0,2\n2.0,0,2,1", {"best": "highest"}),
    ],
)
@pytest.mark.parametrize("projects", [None, "id,seats\n1,1\n2,1\n3,1"])
def test_numbers_can_be_titles(table, options, projects):
    assert lists_of(table, projects=projects, **options) == {"1": "3 > 1", "2": "2 > 3"}


@pytest.mark.parametrize("stem", ["Project ", "Option ", "P"])
@pytest.mark.parametrize("students", [("Student 1", "Student 2"), ("Tom Marks", "Ann Lee")])
def test_numbered_titles_over_numbers_are_a_matrix(stem, students):
    table = f",{stem}1,{stem}2\n{students[0]},2,1\n{students[1]},1,2"
    assert list(lists_of(table, best="lowest").values()) == [f"{stem}2 > {stem}1", f"{stem}1 > {stem}2"]


@pytest.mark.parametrize("title", ["First Aid App", "Credit Rating", "Choice Modelling", "Name", "3D Printing"])
def test_a_title_may_look_like_a_header(title):
    projects = f"title,max\n{title},1\nMill,1\nLab,1"
    expected = {"a": f"{title} > Mill > Lab", "b": f"Lab > {title} > Mill"}
    table = f"id,{title},Mill,Lab\na,1,2,3\nb,2,3,1"
    assert lists_of(table, best="lowest", projects=projects) == expected
    assert title == "Name" or lists_of(table, best="lowest") == expected
    assert lists_of(f"id,Choice 1,Choice 2,Choice 3\na,{title},Mill,Lab\nb,Lab,{title},Mill") == expected


def test_a_column_that_spoils_full_rankings_is_no_project():
    table = "Numero,Vuosi,Bank,Mill,Lab\n" + "\n".join(f"s{at},{at % 3 + 1},2,1,3" for at in range(5))
    assert set(lists_of(table, best="lowest").values()) == {"Mill > Bank > Lab"}
    assert "Columns not used: 'Vuosi'" in notes_of(table, best="lowest")


def test_two_likely_questions_are_asked_about():
    table = "id,Rank spring [Bank],Rank spring [Mill],Rank autumn [Bank],Rank autumn [Mill]\na,1st,2nd,2nd,1st"
    assert "--question 'Rank spring' or --question 'Rank autumn'" in faults_of(table)
    assert lists_of(table, question="autumn") == {"a": "Mill > Bank"}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("id,Rank [Bank],Rank [Mill]\na,1,2\nb,2,1", "--best"),
        ("student,project,priority\na,Bank,1\na,Mill,2", "--best"),
        ("id,Q [Dream],Q [Backup]\na,Bank,Mill\nb,Mill,Lab", "--list-order"),
        ("id,Q [Bank],Q [Mill]\na,Love,Love\nb,No,No", "--label Love=1"),
        ("id,Which would you pick?\na,Bank;Mill\nb,Mill;Lab", "--lists ranked|tied"),
        ("id,Bank,Mill\na,1,two\nb,2,1", "row 2, column C: 'two' is not a number"),
        ("id,Bank,bank\na,1,2", "row 1, column C: 'bank' is there twice"),
        ("id,Ranking\na,(Bank; Mill\nb,Mill; Bank", "row 2, column B: A bracket is opened and not closed"),
        ("id,Choice 1,Choice 2\na,Bank,Mill\nb,Solar, wind,Bank", "row 3, column D: This row has more cells"),
        ("student,project,rank\na,Bank,1\na,,2", "row 3, column B: The project is missing"),
        ("id,Name,Age\na,Ann,20", "No rankings or ratings were found"),
        ("Choice 1,Choice 2\nBank,Mill", "No column says which student"),
        ("0041,3,1,2\n0042,1,2,3", "header"),
    ],
)
def test_what_is_unclear_is_named(table, message):
    assert message in faults_of(table)


def test_tick_boxes_are_one_tie():
    assert lists_of("id,Pick some\na,Bank;Mill\nb,Mill;Lab", lists="tied") == {"a": "Bank = Mill", "b": "Mill = Lab"}


def test_brackets_in_a_title_are_no_tie():
    table = "id,Ranking\na,(Bio)sensors; (Drones (UAV); Mill); Lab (north)"
    assert lists_of(table) == {"a": "(Bio)sensors > Drones (UAV) = Mill > Lab (north)"}


def test_a_title_that_holds_the_separator_needs_the_list_of_projects():
    table = "id,Ranking\n" + "\n".join(f'{id},"Solar, wind, Mill"\n{id}2,"Mill, Solar, wind"' for id in "ab")
    assert "'Solar, wind' may be one title or two" in faults_of(table)
    assert lists_of(table, projects='title,max\n"Solar, wind",1\nMill,1')["a2"] == "Mill > Solar, wind"


def test_microsoft_forms_numbers_responses_and_may_hide_addresses():
    rows = [
        ["Id", "Heure de début", "Heure de fin", "Adresse de messagerie", "Nom", "Votre numéro étudiant", "Classez"],
        [1, "2027-01-01 09:00:00", "2027-01-01 09:30:00", "anonymous", "", "0071", "Bank;Mill;"],
        [2, "2027-01-01 09:10:00", "2027-01-01 09:12:00", "anonymous", "", "0071", "Mill;Bank;"],
    ]
    assert lists_of(xlsx_file(Form1=rows)) == {"0071": "Bank > Mill"}


def test_qualtrics_asks_about_unfinished_answers():
    table = (
        "Finished,Q1,Q2_1,Q2_2\nFinished,Your email,Rank - Bank,Rank - Mill\n"
        + ",".join(f'"{{""ImportId"":""{id}""}}"' for id in ("finished", "QID1_TEXT", "QID2_1", "QID2_2"))
        + "\nTrue,a@x.org,1,2\nFalse,b@x.org,2,1"
    )
    assert "row 5, column A: Do answers count" in faults_of(table)
    assert lists_of(table, unfinished="skip") == {"a@x.org": "Bank > Mill"}
    assert lists_of(table, unfinished="keep")["b@x.org"] == "Mill > Bank"


def test_moodle_scales_tie_and_refuse_whatever_best_says():
    header = ",".join(f"{title},{title} - Text,{title} - Allocation" for title in ("Bank", "Mill", "Lab"))
    table = f"ID,Username,{header}\n9,ann,3,Good,Yes,0,Deny,No,3,Good,No"
    assert lists_of(table, best="lowest") == {"ann": "Bank = Lab"}
    assert "already made is left out" in notes_of(table)
