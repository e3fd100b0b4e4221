"""Pasting, importing and the API tell students apart alike, and ask where the evidence disagrees."""

import json

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from accounts.services import make_coordinator
from allocation.forms.base.fields import StudentField
from allocation.models import Import, Student
from allocation.services.roster import students, withdrawals
from tests.allocation.api.client import Api
from tests.allocation.markets.small_survey import LISTS, PROJECTS, SURVEY, addresses, lists_by_name
from tests.allocation.markets.test_imports import page_of


@pytest.mark.parametrize(("numbers", "to_all"), [((1, 2), None), ((20271, 20272), "(new)"), ((20271, 20272), "first")])
def test_a_second_numbered_list_hands_nobody_anothers_list(page, coordinator, numbers, to_all):
    sheet = "No,Name,Email\n{},{},{}@uni.example\n{},{},{}@uni.example"
    page.add_students(sheet.format(numbers[0], "Ada Byron", "ada", numbers[1], "Ben Okri", "ben"))
    page.upload(preferences=SURVEY).confirm()
    page.add_students(sheet.format(numbers[0], "Xavi Puig", "xavi", numbers[1], "Yara Haddad", "yara"))
    if to_all:
        assert all(name in page.questions[0].text for name in ("Ada Byron", "Xavi Puig"))
        page.send(doubts=to_all).confirm()
        faults = Api(coordinator).faults(f"rounds/{page.round.pk}/personal-data/erase/", {"who": "20271"})
        assert "Ada Byron, Xavi Puig" in faults["who"]
        field = StudentField()
        field.pick_from(page.round)
        with pytest.raises(ValidationError, match="Several students"):
            field.clean("20271")
    assert lists_by_name(page) == LISTS | {"Xavi Puig": [], "Yara Haddad": []}
    assert addresses(page)["Ada Byron"] == "ada@uni.example"


def test_a_renumbered_file_is_asked_about_and_its_scores_follow_the_answers(page):
    head = "No,Name,Choice 1\n"
    page.upload(preferences=f"{head}1,Ada Byron,Solar Maps\n2,Ben Okri,Wind Forecast\n3,Cy Twombly,Solar Maps")
    page.confirm().upload(
        preferences=f"{head}1,Ben Okri,Wind Forecast\n2,Cy Twombly,Solar Maps",
        scores="project,student,score\nWind Forecast,1,7\nSolar Maps,2,9",
    )
    first, _second = page.answer(scores_blank="last").questions
    assert all(name in first.text for name in ("Ada Byron", "Ben Okri"))
    page.send(doubts="first").confirm()
    assert lists_by_name(page) == LISTS | {"Cy Twombly": ["Solar Maps"]}
    assert [project.scores for project in page.market.projects] == [{"3": 9}, {"2": 7}]


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        ("ada@uni.example", ["a.byron@uni.example", "ben@uni.example"]),
        ("(keep) ada@uni.example", ["ada@uni.example", "ben@uni.example"]),
        ("(skip)", ["ada@uni.example", "ben@uni.example"]),
        ("(new)", ["ada@uni.example", "ben@uni.example", "a.byron@uni.example"]),
    ],
)
def test_a_corrected_address_is_asked_about(surveyed, answer, expected):
    surveyed.upload(preferences=SURVEY.replace("ada@", "a.byron@"))
    assert "Is this the same student?" in surveyed.text
    surveyed.answer(student=answer)
    assert surveyed.context["plan"].is_ready
    assert [question.answer for question in surveyed.context["plan"].findings.questions.values()].count(answer) == 1
    assert list(surveyed.confirm().round.students.order_by("pk").values_list("user__email", flat=True)) == expected


@pytest.mark.parametrize(
    ("column", "before", "after", "is_asked"),
    [
        ("Email", "ada.byron@uni.exmaple", "ada.byron@uni.example", True),
        ("Email", "ada.bryon@uni.example", "ada.byron@uni.example", True),
        ("Email", "ada.byron@uni.example", "cy.twombly@uni.example", False),
        ("Name", "Ada Bryon", "Ada Byron", True),
        ("Name", "Ada King Byron", "Ada Byron", True),
        ("Name", "Student 1", "Student 2", False),
    ],
)
def test_a_row_that_nearly_matches_someone_missing_is_asked_about(page, column, before, after, is_asked):
    page.upload(preferences=f"{column},Choice 1\n{before},Solar Maps").confirm()
    assert bool(page.upload(preferences=f"{column},Choice 1\n{after},Solar Maps").questions) == is_asked
    assert not page.upload(preferences=f"{column},Choice 1\n{after},Solar Maps\n{before},Solar Maps").questions


@pytest.mark.parametrize("name", ["Ada Biron", "Ada Lovelace", "Ada King Byron"])
def test_a_corrected_name_changes(surveyed, name):
    assert surveyed.upload(preferences=SURVEY.replace("Ada Byron", name)).counts == {"Students": (0, 1)}
    assert addresses(surveyed.confirm())[name] == "ada@uni.example"


def test_a_new_surname_in_the_same_numbered_row_is_asked_about(page):
    file = "No,Name,Choice 1\n1,Ada {},Solar Maps\n2,Ben Okri,Wind Forecast"
    page.upload(preferences=file.format("Byron")).confirm()
    page.upload(preferences=file.format("Lovelace")).answer(student="1").confirm()
    assert lists_by_name(page) == {"Ada Lovelace": ["Solar Maps"], "Ben Okri": ["Wind Forecast"]}


@pytest.mark.parametrize("name", ["Xavi Puig", "Ben Okri"])
def test_a_known_address_with_someone_elses_name_is_asked_about(surveyed, name):
    (question,) = surveyed.add_students(f"Email,Name\nada@uni.example,{name}").questions
    assert name in question.text
    assert "Ada Byron" in question.text


def test_two_students_can_trade_addresses(page):
    sheet = "Student ID,Name,Email\n20271,Ada Byron,{}@uni.example\n20272,Ben Okri,{}@uni.example"
    page.add_students(sheet.format("b", "a")).add_students(sheet.format("a", "b"))
    page.answer_open("20271", "20272").confirm()
    assert addresses(page) == {"Ada Byron": "a@uni.example", "Ben Okri": "b@uni.example"}


def test_namesakes_are_not_guessed_between(page):
    page.add_students("Name,Type\nLi Wei,local")
    page.add_students("Name,Email\nLi Wei,li1@uni.example\nLi Wei,li2@uni.example")
    assert [question.subject for question in page.questions] == ["Li Wei / li1@uni.example"]
    page.answer(student="(new)").answer_open("Li Wei").confirm()
    assert dict(page.round.students.values_list("user__email", "type")) == {
        "li1@uni.example": "",
        "li2@uni.example": "local",
    }


def test_numbers_from_a_later_roster_are_kept_and_find_the_student(surveyed, coordinator):
    surveyed.upload(students="Student ID,Email\n004217,ada@uni.example\n004218,ben@uni.example").confirm()
    surveyed.upload(preferences="Student ID,Choice 1\n4217,Wind Forecast\n4218,Solar Maps").confirm()
    assert lists_by_name(surveyed) == {"Ada Byron": ["Wind Forecast"], "Ben Okri": ["Solar Maps"]}
    found = surveyed.client.get(reverse("students", args=[surveyed.round.pk]), {"q": "004217"})
    assert [student.name for student in found.context["page"]] == ["Ada Byron"]
    (ada,) = Api(coordinator).rows(f"rounds/{surveyed.round.pk}/students/?key=004217")
    assert (ada["key"], ada["number"]) == ("ada@uni.example", "004217")
    assert surveyed.add_students("Student ID,Email\n009999,ada@uni.example").questions


def test_a_market_whose_ids_are_other_peoples_here_is_asked_about(page):
    page.upload(preferences="Student ID,Name,Choice 1\ns1,Ada Byron,Solar Maps").confirm()
    market = {
        "format": 1,
        "students": [{"id": "s1", "name": "Xavi Puig", "choices": ["Wind Forecast"]}],
        "projects": [{"id": "Wind Forecast", "upper": 2, "scores": {"s1": 4}}],
    }
    page.upload(preferences=("m.json", json.dumps(market).encode())).answer(student="(new)").confirm()
    assert lists_by_name(page) == {"Ada Byron": ["Solar Maps"], "Xavi Puig": ["Wind Forecast"]}
    assert page.market.projects[1].scores == {"Xavi Puig": 4}


def test_a_paste_that_changes_someone_shows_before_after_and_who_is_missing(surveyed):
    surveyed.add_students("Email,Type\nada@uni.example,foreign")
    (change,) = surveyed.context["plan"].changes.students
    assert (change.before, change.after) == ("Ada Byron · ada@uni.example", "Ada Byron · ada@uni.example · foreign")
    assert surveyed.cases == {"missing": ["Ben Okri"]}
    assert not Student.objects.filter(type="foreign").exists()
    assert surveyed.confirm().round.students.get(type="foreign").name == "Ada Byron"


def test_a_paste_that_only_adds_is_stored_at_once_and_leaves_a_pending_import(surveyed):
    surveyed.upload(projects="Title,Max\nTides,1")
    surveyed.add_students("Email,Shoe size\nada@uni.example,\ncy@uni.example,41")
    assert "Students added: 1." in surveyed.text
    assert "Columns not used: Shoe size." in surveyed.text
    assert str(Import.objects.get()) == "projects.csv"


def test_what_a_second_coordinator_changed_after_the_preview_is_not_overwritten(surveyed):
    surveyed.add_students("Name,Type\nAda Byron,foreign")
    ada = surveyed.round.students.get(name="Ada Byron")
    students.update_student(actor=make_coordinator(email="second@uni.example"), student=ada, email="other@uni.example")
    assert "Nothing was imported" in surveyed.confirm().text
    assert addresses(surveyed.confirm())["Ada Byron"] == "other@uni.example"


def test_the_api_corrects_an_address_and_refuses_what_would_need_a_question(page, coordinator):
    api, path = Api(coordinator), f"rounds/{page.round.pk}/students/"

    def body(key, name, mailbox):
        return {"students": [{"key": key, "name": name, "email": f"{mailbox}@uni.example"}]}

    api.post(path, body("1", "Ada Byron", "ada"))
    api.post(path, body("2", "Ben Okri", "ben"))
    assert "Ada Byron" in api.faults(path, body("1", "Xavi Puig", "xavi"))["students[0].email"]
    assert "Ada Byron" in api.faults(path, body("3", "Ada Byron", "ada"))["students[0].key"]
    assert "Ben Okri" in api.faults(path, body("1", "", "ben"))["students[0].key"]
    assert api.post(path, body("1", "ada byron", "a.byron")) == {"added": 0, "changed": 1}
    assert api.post(path, {"students": [{"email": "ben@uni.example", "name": "Ben O."}]}) == {"added": 0, "changed": 1}
    assert addresses(page) == {"ada byron": "a.byron@uni.example", "Ben O.": "ben@uni.example"}


@pytest.mark.parametrize("address", ["İpek@uni.example", "yılmaz@uni.example"])
def test_an_address_that_mail_would_change_is_refused_on_every_way_in(cast, address):
    page, api, reason = page_of(cast), Api(cast.coordinator), "only have the plain letters"
    assert reason in page.add_students(address).text
    assert reason in page.upload(preferences=f"Email,Choice 1\n{address},Bank").text
    for route, row, data in (("student", cast.ana, "email"), ("company", cast.company, "contacts")):
        assert reason in page.client.post(reverse(route, args=[cast.round.pk, row.pk]), {data: address}).text
    faults = api.faults(f"rounds/{cast.round.pk}/students/", {"students": [{"email": address}]})
    assert reason in faults["students[0].email"]
    assert cast.round.students.count() == 4


def test_the_withdrawn_stay_withdrawn_and_keep_what_they_had(surveyed, coordinator):
    scores = "project,student,score\nSolar Maps,ada@uni.example,3\nWind Forecast,ben@uni.example,4"
    before = surveyed.upload(scores=scores).confirm().market
    ada, wind = surveyed.round.students.get(name="Ada Byron"), surveyed.round.projects.get(key="Wind Forecast")
    withdrawals.withdraw_student(actor=coordinator, student=ada)
    withdrawals.withdraw_project(actor=coordinator, project=wind)
    assert surveyed.upload(preferences=SURVEY, projects=PROJECTS, scores=scores).counts == {}
    assert "Ada Byron is withdrawn, and stays withdrawn" in surveyed.text
    surveyed.upload(preferences=SURVEY + "\ncy@uni.example,Cy,Solar Maps").confirm()
    assert [student.name for student in surveyed.market.students] == ["Ben Okri", "Cy"]
    withdrawals.reinstate_student(actor=coordinator, student=ada)
    withdrawals.reinstate_project(actor=coordinator, project=wind)
    assert (surveyed.market.students[:2], surveyed.market.projects) == (before.students, before.projects)


@pytest.mark.parametrize(("answer", "first"), [("(skip)", "Solar Maps"), ("ada@uni.example", "Wind Forecast")])
def test_a_second_row_with_her_address_and_another_name_is_not_her_later_answer(surveyed, answer, first):
    (question,) = surveyed.upload(preferences=f"{SURVEY}\nada@uni.example,Xavi Puig,Wind Forecast").questions
    assert all(name in question.text for name in ("Ada Byron", "Xavi Puig"))
    assert lists_by_name(surveyed.answer(student=answer).confirm()) == LISTS | {"Ada Byron": [first]}
