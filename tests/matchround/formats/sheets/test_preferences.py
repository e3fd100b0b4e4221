import pytest

from tests.matchround.formats.files import PROJECTS, faults_of, lists_of, market_of, notes_of

GAPS = "id,Bank,Mill,Lab\na,1,2,\nb,0,2,2"


def test_the_direction_of_a_bare_scale_is_asked():
    assert "--best lowest|highest" in faults_of("id,Bank,Mill\na,1,2\nb,2,1")


def test_with_highest_best_zero_and_blank_are_not_acceptable():
    assert lists_of(GAPS, best="highest") == {"a": "Mill > Bank", "b": "Mill = Lab"}
    assert lists_of(GAPS, best="highest", zero="value", blank="last") == {
        "a": "Mill > Bank > Lab",
        "b": "Mill = Lab > Bank",
    }


def test_with_lowest_best_zero_and_blank_are_asked():
    faults = faults_of(GAPS, best="lowest")
    assert "--zero refused|value" in faults
    assert "--blank refused|last" in faults
    assert lists_of(GAPS, best="lowest", zero="value", blank="refused") == {
        "a": "Bank > Mill",
        "b": "Bank > Mill = Lab",
    }


def test_a_scale_with_negative_numbers_has_no_default_for_zero():
    assert "--zero" in faults_of("id,Bank,Mill\na,-1,1\nb,0,1", best="highest")


def test_a_student_who_marked_nothing_raises_no_question():
    assert lists_of("id,Bank,Mill\na,1,2\nb,,", best="lowest") == {"a": "Bank > Mill", "b": ""}


def test_unlisted_projects_can_be_made_acceptable():
    table = "id,Choice 1,Choice 2\na,Lab,"
    assert lists_of(table, projects=PROJECTS) == {"a": "Lab"}
    assert lists_of(table, projects=PROJECTS, blank="last") == {"a": "Lab > Bank = Mill"}


def test_gaps_close_and_repeats_drop_with_a_note():
    table = "id,Choice 1,Choice 2,Choice 3\na,Bank,,Mill\nb,Lab,lab,Bank"
    assert lists_of(table) == {"a": "Bank > Mill", "b": "Lab > Bank"}
    assert "row 2: A choice is blank" in notes_of(table)
    assert "row 3: 'Lab' is listed again" in notes_of(table)


@pytest.mark.parametrize(
    ("later", "earlier"),
    [
        ("2027-03-02 08:00:00", "2027-03-01 21:00:00"),
        ("3/1/2027 1:05:00 PM", "3/1/2027 11:00:00 AM"),
        ("1/4/2027 9:00", "31/3/2027 9:00"),
        ("01.04.2027 09:00", "02.03.2027 09:00"),
        ("2027/03/28 2:10:00 AM GMT+1", "2027/03/28 2:50:00 AM GMT+2"),
        ("1 Apr 2027 09:00", "Mar 2, 2027 09:00"),
        ("46500.75", "46500.5"),
    ],
)
def test_the_latest_answer_counts_wherever_it_stands(later, earlier):
    table = f"Timestamp;Email;Choice 1;Choice 2\n{later};a@x.org;Bank;Mill\n{earlier};A@x.org;Mill;Bank"
    assert lists_of(table) == {"a@x.org": "Bank > Mill"}
    assert "row 3: 'a@x.org' answered again. The latest answer counts: row 2." in notes_of(table)


def test_the_order_of_day_and_month_is_asked_only_where_it_matters():
    table = "When,Email,Choice 1,Choice 2\n1/2/2027 9:00,a@x.org,Bank,Mill\n2/1/2027 9:00,a@x.org,Mill,Bank"
    assert "--dates day-first|month-first" in faults_of(table)
    assert lists_of(table, dates="day-first") == {"a@x.org": "Bank > Mill"}
    assert lists_of(table, dates="month-first") == {"a@x.org": "Mill > Bank"}


def test_without_times_the_last_answer_that_is_not_empty_counts():
    assert lists_of("id,Choice 1,Choice 2\n7,Bank,Mill\n7.0,Mill,Bank\n7,,") == {"7": "Mill > Bank"}


def test_rows_that_share_only_a_name_are_asked_about():
    table = "Name,Choice 1,Choice 2\nLi Wei,Bank,Mill\nLi Wei,Mill,Bank"
    assert "--namesakes same|different" in faults_of(table)
    assert lists_of(table, namesakes="same") == {"Li Wei": "Mill > Bank"}
    assert lists_of(table, namesakes="different") == {"Li Wei": "Bank > Mill", "Li Wei (2)": "Mill > Bank"}


def test_students_without_a_list_can_take_leftover_seats():
    files = {"projects": PROJECTS, "students": "id\na\nb"}
    assert market_of("id,Choice 1\na,Lab", **files).students[1].choices == ()
    silent = market_of("id,Choice 1\na,Lab", no_list="anywhere", **files).students[1]
    assert silent.leftover
    assert silent.choices == (("Bank", "Mill", "Lab"),)
