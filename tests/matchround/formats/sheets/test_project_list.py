import pytest

from tests.matchround.formats.files import PROJECTS, faults_of, lists_of, market_of, notes_of

LISTS = "id,Choice 1\na,Bank\nb,Bank\nc,Bank"


def sizes(projects, **options):
    return [(p.id, p.lower, p.upper, p.may_close) for p in market_of(LISTS, projects=projects, **options).projects]


@pytest.mark.parametrize(
    "projects",
    ["Project title,Maximum students,Min. team size\nBank,4,1", "Thema;Betreuer;min;Plätze\nBank;Dr A;1,0;4,0"],
)
def test_sizes_are_found_by_their_headers(projects):
    assert sizes(projects) == [("Bank", 1, 4, False)]
    assert sizes(projects, minimums="may-close") == [("Bank", 1, 4, True)]


def test_a_lone_column_of_numbers_is_the_capacity():
    assert sizes("Mradi,Nafasi\nBank,4") == sizes("Bank,4") == [("Bank", 0, 4, False)]
    assert "--column Chini=max or --column Juu=max" in faults_of(LISTS, projects="Mradi,Chini,Juu\nBank,1,4")


@pytest.mark.parametrize(("cell", "option"), [("0", "zero_seats"), ("", "blank_seats")])
def test_a_capacity_of_nothing_is_asked_about(cell, option):
    projects = f"title,max\nBank,{cell}"
    assert "row 2, column B: What does" in faults_of(LISTS, projects=projects)
    assert sizes(projects, **{option: "closed"})[0][2] == 0
    assert sizes(projects, **{option: "unlimited"})[0][2] == 3


@pytest.mark.parametrize("cell", ["2.5", "-1", "1.000", "some"])
def test_a_capacity_is_a_whole_number(cell):
    assert "projects.csv, row 2, column B" in faults_of(LISTS, projects=f"title,max\nBank,{cell}")


def test_without_capacities_the_notes_say_what_was_taken():
    assert "each has 1 seat" in notes_of(LISTS)
    assert sizes(None, seats=5) == [("Bank", 0, 5, False)]


def test_a_project_with_a_code_is_found_by_either():
    projects = "Code,Title,Seats\nP1,Bank,1\nP2,Mill,1"
    assert lists_of("id,Choice 1,Choice 2\na,p2,bank", projects=projects) == {"a": "P2 > P1"}


def test_a_near_miss_is_suggested_and_never_assumed():
    table = "id,Choice 1,Choice 2\na,Bnak,Mill"
    assert "--same Bnak=Bank" in faults_of(table, projects=PROJECTS)
    for meant, expected in (("Bank", "Bank > Mill"), ("(skip)", "Mill"), ("(new)", "Bnak > Mill")):
        assert lists_of(table, projects=PROJECTS, same={"Bnak": meant}) == {"a": expected}


def test_without_a_list_of_projects_like_titles_are_pointed_out():
    notes = notes_of("id,Choice 1,Choice 2\na,Demand Forecast,Lab 1\nb,Demand Forcast,Lab 2")
    assert "'Demand Forcast' is much like 'Demand Forecast'" in notes
    assert "'Lab 2' is much like" not in notes


@pytest.mark.parametrize(
    ("projects", "first", "second"),
    [
        ("Proj. Num.,Section,Capacity\n1,Craft,1\n2,Craft,2\n3,Print,3", "2", "3"),
        ("Strand,Ref,Capacity\nCraft,11,1\nCraft,12,2\nPrint,13,3", "12", "13"),
        ("Course,Slot,Capacity\nCraft,Mon,1\nCraft,Tue,2\nPrint,Wed,3", "Tue", "Wed"),
        ("Title,Short,Capacity\nClay work,K1,1\nWeaving,L1,2\nCoins,M1,3", "L1", "M1"),
        ("Host,Offer,Capacity\nIda,Kiln,1\nUgo,Loom,2\nEva,Mint,3", "Loom", "Mint"),
    ],
)
def test_projects_are_known_by_the_column_that_the_lists_use(projects, first, second):
    market = market_of(f"Student,1st,2nd\nana,{first},{second}\nbo,{second},{first}", projects=projects)
    seats = {project.id: project.upper for project in market.projects}
    assert [seats[project] for [project] in market.students[0].choices] == [2, 3]


def test_ranks_in_a_matrix_are_not_taken_for_mentions_of_a_project():
    market = market_of("id,Bank,Mill\na,1,2\nb,2,1", projects="Title,Nafasi\nBank,2\nMill,1", best="lowest")
    assert [(project.id, project.upper) for project in market.projects] == [("Bank", 2), ("Mill", 1)]


def test_titles_that_repeat_give_one_question():
    projects = "Course,Slot,Max\n" + "\n".join(f"Craft,Slot {number},2" for number in range(50))
    faults = faults_of(LISTS, projects=projects)
    assert "Which column tells them apart? Answer with --column Slot=id" in faults
    assert "listed twice" not in faults


def test_the_key_is_found_though_most_projects_go_unchosen():
    projects = "Ref,Topic,Max\n" + "\n".join(f"{41 + at},{letter * 5},2" for at, letter in enumerate("abcdefghij"))
    assert lists_of("Student,1st,2nd\nana,42,43\nbo,41,42", projects=projects) == {"ana": "42 > 43", "bo": "41 > 42"}


@pytest.mark.parametrize("form", ["{} - {}", "{}: {}", "{} {}", "[{}] {}", "{1} ({0})"])
def test_a_list_may_give_code_and_title_together_if_they_agree(form):
    projects = "Code,Title,Seats\nP1,Bank vaults,1\nP2,Mill,1"
    assert lists_of(f"id,Choice 1\na,{form.format('P1', 'Bank vaults')}", projects=projects) == {"a": "P1"}
    assert "Which is meant?" in faults_of(f"id,Choice 1\na,{form.format('P2', 'Bank vaults')}", projects=projects)


def test_a_row_without_a_project_is_named():
    notes = notes_of(LISTS, projects="Title,Max,Notes\nBank,3,\n,,ask Ida")
    assert "Read 1 project." in notes
    assert "row 3: Not used: 'ask Ida'." in notes


def test_a_broken_formula_for_a_capacity_is_one_fault():
    assert faults_of(LISTS, projects="Title,Max\nBank,#REF!").count("row 2, column B") == 1
