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
