import pytest

from matchround import InputError, parse
from matchround.files import Draft, Offer, Options, inspect, market_xlsx, overlong_in_market
from matchround.formats.source import Source
from tests.matchround.formats.files import faults_of, market_of, students_of, text_file

LISTS = "id,Choice 1\na,Bank"
LONG = "x" * 501


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"preferences": f"id,Choice 1\n{LONG},Bank"}, "row 2, column A: A student's number has at most 500"),
        ({"preferences": f"id,name,Choice 1\na,{LONG},Bank"}, "row 2, column A: A name or title has at most 500"),
        ({"preferences": f"id,Choice 1\na,{LONG}"}, "row 2, column B: An id or title has at most 500"),
        ({"students": f"id,type\na,{LONG}"}, "students.csv, row 2, column A: A type has at most 500"),
        ({"students": f"id,tags\na,short;{LONG}"}, "A tag has at most 500 characters, and this has 501."),
        ({"projects": f"title,company\nBank,{'x' * 201}"}, "supervisor has at most 200"),
        ({"projects": f"title,description\nBank,{'x' * 32_001}"}, "A description has at most 32,000"),
        ({"supervisors": f"supervisor,max,projects\n{LONG},1,Bank"}, "An id or title has at most 500"),
    ],
)
def test_an_overlong_text_is_refused_once_with_its_place(files, message):
    faults = faults_of(**{"preferences": LISTS} | files)
    assert message in faults
    assert faults.count("has at most") == 1


def test_a_text_at_the_limit_is_taken():
    assert market_of(f"id,name,Choice 1\n{LONG[1:]},{LONG[1:]},Bank").students[0].name == LONG[1:]


def test_a_list_of_students_has_the_same_limits():
    with pytest.raises(InputError, match="A type has at most 500"):
        students_of(f"email,type\na@example.org,{LONG}")


def test_a_stored_market_opens_but_does_not_come_in_again():
    students = [{"id": "a", "choices": ["p"]}, {"id": "b", "name": LONG, "choices": []}]
    quotas = [{"id": LONG, "upper": 1}]
    market = parse({"format": 1, "students": students, "projects": [{"id": "p", "upper": 1}], "quotas": quotas})
    assert [problem.place for problem in overlong_in_market(market)] == ["students[1]", "quotas[0]"]
    assert "round.xlsx, students[1]: A name" in faults_of(Source("round.xlsx", market_xlsx(market)))


def test_what_a_round_holds_already_does_not_stop_an_import():
    known = Draft(offers={"Bank": Offer("Bank", name=LONG, upper=1)})
    assert inspect({"preferences": text_file(LISTS)}, Options(), known).findings.problems == []
