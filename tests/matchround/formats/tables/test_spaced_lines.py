import pytest

from tests.matchround.formats.files import faults_of, lists_of, market_of

LISTS = "ana bank mill\nbo  mill lab bank\n\n# late\ncy bank"


@pytest.mark.parametrize("headers", [("", ""), ("project capacity supervisor\n", "supervisor capacity\n")])
def test_lists_projects_and_supervisors_are_read_from_words(headers):
    projects, supervisors = f"{headers[0]}bank 2 Ida Oak\nmill 1 Ida Oak\nlab 3 elm", f"{headers[1]}Ida Oak 2\nelm 1"
    market = market_of(LISTS, projects=projects, supervisors=supervisors)
    assert [(p.id, p.upper) for p in market.projects] == [("bank", 2), ("mill", 1), ("lab", 3)]
    assert market.common_quotas == (("Ida Oak", ("bank", "mill"), 2), ("elm", ("lab",), 1))
    assert lists_of(LISTS, projects=projects) == lists_of(LISTS)
    assert lists_of(LISTS) == {"ana": "bank > mill", "bo": "mill > lab > bank", "cy": "bank"}


def test_everyone_may_be_numbered():
    files = {"projects": "1 2 1\n2 1 1\n3 1 2", "supervisors": "1 2\n2 1"}
    market = market_of("1 3 1\n2 1 2\n3 2 3", **files, shape="choices")
    assert [student.choices for student in market.students] == [(("3",), ("1",)), (("1",), ("2",)), (("2",), ("3",))]
    assert market.common_quotas == (("1", ("1", "2"), 2), ("2", ("3",), 1))


def test_brackets_tie_and_quotes_join():
    assert lists_of("ana: bank (mill lab)\nbo: lab bank mill") == {
        "ana": "bank > mill = lab",
        "bo": "lab > bank > mill",
    }
    assert lists_of('ana "Solar maps" bank\nbo bank "Solar maps"')["bo"] == "bank > Solar maps"


def test_titles_that_end_in_a_number_stay_whole():
    market = market_of("id,Choice 1,Choice 2\nana,Apollo 13,Area 51", projects="Title\nApollo 13\nArea 51")
    assert [(p.id, p.upper) for p in market.projects] == [("Apollo 13", 1), ("Area 51", 1)]


@pytest.mark.parametrize("text", ["Ana Reed\nBo Finch\nCy Marsh", "ana Solar maps Bank\nbo Bank Solar maps"])
def test_names_and_titles_are_not_cut_into_lists(text):
    assert "file.csv" in faults_of(text)
