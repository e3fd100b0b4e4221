"""Pasting, importing and the API tell students and projects apart alike, and ask where the evidence disagrees."""

import json

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from accounts.services import make_coordinator
from allocation.forms.base.fields import StudentField
from allocation.models import Import, Phase, Student
from allocation.rule_kinds.standing_quotas import StandingQuotas
from allocation.services.markets.round_to_market import market_of
from allocation.services.roster import projects, students, withdrawals
from allocation.services.rounds.rounds import create_round
from tests.allocation.api.client import Api
from tests.allocation.markets.test_imports import ImportPage, page_of

PROJECTS = "Title,Max\nSolar Maps,2\nWind Forecast,2"
SURVEY = "Email,Name,Choice 1\nada@uni.example,Ada Byron,Solar Maps\nben@uni.example,Ben Okri,Wind Forecast"
LISTS = {"Ada Byron": ["Solar Maps"], "Ben Okri": ["Wind Forecast"]}


@pytest.fixture
def page(coordinator, desk):
    return ImportPage(desk, create_round(actor=coordinator, name="Spring")).upload(projects=PROJECTS).confirm()


@pytest.fixture
def surveyed(page):
    return page.upload(preferences=SURVEY).confirm()


def lists_by_name(page):
    titles = {project.id: project.name or project.id for project in page.market.projects}
    return {student.name: [titles[tie[0]] for tie in student.choices] for student in page.market.students}


def addresses(page):
    return dict(page.round.students.values_list("name", "user__email"))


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


@pytest.mark.parametrize(
    ("pasted", "expected"),
    [
        ("a@x.example, b@x.example, c@x.example", ["a@x.example", "b@x.example", "c@x.example"]),
        ("a@x.example b@x.example;\r\no'c@x.example", ["a@x.example", "b@x.example", "o'c@x.example"]),
        ("Amy <amy@x.example>; Chen, Bob <bob@x.example>; c@x.example", ["Amy", "Chen, Bob", "c@x.example"]),
        ('To: "Lee, Amy" <amy@x.example>, Bob <bob@x.example>', ["Lee, Amy", "Bob"]),
        ("Ada Byron\nBen Okri", ["Ada Byron", "Ben Okri"]),
        ("Names\nAda Byron", ["Ada Byron"]),
        ("a@x.example, Ada Byron\nb@x.example, Ben Okri", ["Ada Byron", "Ben Okri"]),
        ("a@x.example, b.x.example, c@x.example", []),
        ("Amy Lee (amy@x.example); Bob Ray (bob@x.example)", ["Amy Lee", "Bob Ray"]),
        ("Amy Lee amy@x.example\nBob Ray bob@x.example", ["Amy Lee", "Bob Ray"]),
        ("Ada,Byron,a@x.example\nBen,Okri,b@x.example", ["Ada Byron", "Ben Okri"]),
        ("a@x.example, Ada, Home\nb@x.example, Ben, Overseas", ["Ada", "Ben"]),
        ("Ada Byron, Ben Okri, Cy Twombly", ["Ada Byron", "Ben Okri", "Cy Twombly"]),
        ("Byron, Ada; Okri, Ben", ["Byron, Ada", "Okri, Ben"]),
        ("20271, 20272, 20273", ["20271", "20272", "20273"]),
        ("20271\tAda Byron\n20272\tBen Okri", ["Ada Byron", "Ben Okri"]),
        ("Name,Email\rAda,a@x.example\rBen,b@x.example", ["Ada", "Ben"]),
        ("1. Ada Byron\n2. Ben Okri", ["Ada Byron", "Ben Okri"]),
        ("• Ada Byron (a@x.example)\n• Ben Okri (b@x.example)", ["Ada Byron", "Ben Okri"]),
        ("Ada Byron - a@x.example\nBen Okri: b@x.example", ["Ada Byron", "Ben Okri"]),
        ("To: Amy <amy@x.example>\nCc: Bob <bob@x.example>", ["Amy", "Bob"]),
        ("Mark\nBen", ["Mark", "Ben"]),
        ("Class list 2027\nAda Byron", ["Ada Byron"]),
    ],
)
def test_everyone_in_a_plain_list_is_added_or_nobody(page, pasted, expected):
    assert list(map(str, page.add_students(pasted).round.students.order_by("pk"))) == expected


@pytest.mark.parametrize(
    ("titles", "between"),
    [
        (["Memory", "Sleep", "Vision"], "\n"),
        (["Memory", "Sleep", "Vision"], ", "),
        (["Age", "Sleep"], "\n"),
        (["Web services", "1984", "Sleep"], "\n"),
        (["Sleep, memory and dreams", "Vision"], "\n"),
    ],
)
def test_each_of_some_bare_titles_is_a_project(page, titles, between):
    page.paste(projects_pasted=between.join(titles)).answer(seats=2).confirm()
    assert [project.id for project in page.market.projects[2:]] == titles


@pytest.mark.parametrize("row", ["{},a@uni.example,local", "20271,a@uni.example,{}"])
def test_a_pasted_number_or_type_keeps_to_the_limits(page, row):
    assert "at most 500 characters" in page.add_students(f"Student ID,Email,Type\n{row.format('x' * 4000)}").text
    assert not page.round.students.exists()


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


@pytest.mark.parametrize(
    ("answer", "titles"),
    [
        ("Wind Forecast", ["Solar Maps", "Wind Forecasts"]),
        ("(new)", ["Solar Maps", "Wind Forecast", "Wind Forecasts"]),
    ],
)
def test_a_corrected_title_is_asked_about(surveyed, answer, titles):
    files = {"projects": PROJECTS.replace("Forecast", "Forecasts"), "preferences": f"{SURVEY}s"}
    assert "Is this the same project?" in surveyed.upload(**files).text
    surveyed.answer(same=answer).confirm()
    assert list(map(str, surveyed.round.projects.order_by("pk"))) == titles
    assert lists_by_name(surveyed)["Ben Okri"] == ["Wind Forecasts"]


def test_a_second_numbered_list_of_projects_is_asked_about(page):
    page.upload(projects="No,Title,Max\n1,Tides,1").confirm().upload(projects="No,Title,Max\n1,Glaciers,3")
    assert all(title in page.questions[0].text for title in ("Tides", "Glaciers"))
    page.answer(same="(new)").confirm()
    assert {str(project): project.upper for project in page.round.projects.all()}.items() > {
        ("Tides", 1),
        ("Glaciers", 3),
    }


def test_the_visible_title_wins_over_a_hidden_key_and_quotas_show_it(page, coordinator):
    acting = {"actor": coordinator, "round": page.round}
    page.add_students("Email,Name,Type\nada@uni.example,Ada Byron,local")
    StandingQuotas().save(**acting, who="local", lower=0, upper=1)
    projects.save_project(**acting, project=page.round.projects.get(key="Solar Maps"), name="Heat Pumps")
    assert page.upload(projects="Title,Max\nSolar Maps,9").questions
    projects.save_project(**acting, name="Solar Maps", upper=1)
    assert lists_by_name(page.upload(preferences=SURVEY).confirm()) == LISTS
    assert [(quota.id, *quota.projects) for quota in page.market.quotas] == [
        ("Heat Pumps: local", "Solar Maps"),
        ("Wind Forecast: local", "Wind Forecast"),
        ("Solar Maps: local", "Solar Maps (2)"),
    ]


def test_a_title_typed_twice_is_asked_about_and_so_are_answers_that_name_it(page):
    url, data = reverse("project-add", args=[page.round.pk]), {"name": "solar  maps", "lower": 0, "upper": 1}
    assert "another project with the same title" not in page.client.get(url).text
    assert "already has a project called “Solar Maps”" in page.client.post(url, data).text
    page.client.post(url, data | {"name": "Solar Maps", "despite_namesake": "on"})
    page.upload(preferences=SURVEY).answer(same="Solar Maps (2)").confirm()
    assert page.lists["ada@uni.example"] == ["Solar Maps (2)"]


def test_the_api_names_a_titles_other_holders_or_refuses_it_on_request(page, coordinator):
    api, url, project = Api(coordinator), f"rounds/{page.round.pk}/projects/", {"name": "solar maps", "upper": 1}
    assert "Solar Maps" in api.faults(url, project | {"despite_namesake": False})["despite_namesake"]
    assert api.post(url, project, 201)["namesakes"] == [page.round.projects.get(key="Solar Maps").pk]
    assert "namesakes" not in api.post(url, project | {"name": "Tides", "despite_namesake": False}, 201)


def test_a_file_without_any_list_leaves_the_decision_to_the_coordinator(surveyed):
    surveyed.upload(preferences=SURVEY.replace("Solar Maps", "").replace("Wind Forecast", ""))
    assert surveyed.cases == {"emptied": ["Ada Byron", "Ben Okri"]}
    assert lists_by_name(surveyed.send(emptied="clear").confirm()) == {"Ada Byron": [], "Ben Okri": []}


def test_a_table_of_each_projects_applicants_is_asked_about(page):
    page.upload(preferences="Project,Applicants\nSolar Maps,ada; ben\nWind Forecast,cy")
    assert page.answer(shape="applicants").confirm().lists == {
        "ada": ["Solar Maps"],
        "ben": ["Solar Maps"],
        "cy": ["Wind Forecast"],
    }


def test_lists_that_break_the_rounds_rules_are_named_with_the_rule(cast):
    for title in ("Lab", "Farm"):
        projects.save_project(**cast.acting, name=title, upper=1)
    projects.save_project(**cast.acting, name="Embassy", upper=1, open_to=["foreign"])
    cast.round.min_choices, cast.round.max_choices, cast.round.allow_ties = 3, 3, False
    cast.round.save()
    lists = {
        "ana": "Embassy; Mill; Lab",
        "bo": "Bank",
        "cy": "Bank; Mill; Lab; Farm",
        "di": "(Bank; Mill); Lab",
        "ed": "Bank; Mill; Embassy",
    }
    file = "Email,Ranking\n" + "\n".join(f"{name}@example.edu,{ranking}" for name, ranking in lists.items())
    page = page_of(cast).upload(preferences=file)
    cases = page.context["plan"].decisions["breaches"].cases
    expected = {
        "Bo Chen": "at least 3",
        "Cy Walker": "at most 3",
        "Di Morgan": "no ties",
        "ed@example.edu": "Embassy is",
    }
    assert [case.subject for case in cases] == list(expected)
    assert all(expected[case.subject] in case.after for case in cases)
    assert "Nothing was imported" in page.confirm().text
    page.send(breaches="skip").confirm()
    assert [id for id, ranking in page.lists.items() if ranking] == ["ana@example.edu"]
    assert all(page.upload(preferences=file).send(breaches="keep").confirm().lists.values())


@pytest.mark.parametrize(
    ("emptied", "missing", "expected"),
    [
        ("keep", "keep", LISTS),
        ("clear", "clear", {"Ada Byron": [], "Ben Okri": []}),
        ("keep", "withdraw", {"Ada Byron": ["Solar Maps"]}),
    ],
)
def test_an_emptied_list_and_a_deleted_row_are_named_and_decided(page, emptied, missing, expected):
    cy = "\ncy@uni.example,Cy,Solar Maps"
    page.upload(preferences=SURVEY + cy).confirm()
    page.upload(preferences=f"Email,Name,Choice 1\nada@uni.example,Ada Byron,{cy}")
    assert page.cases == {"emptied": ["Ada Byron"], "missing": ["Ben Okri"]}
    assert "already has all of this" not in page.text
    page.send(emptied=emptied, missing=missing).confirm()
    assert lists_by_name(page) == expected | {"Cy": ["Solar Maps"]}


def test_a_program_decides_too_and_a_students_own_list_needs_a_second_yes(cast):
    page_of(cast.advance_to(Phase.COMPANIES)).upload(preferences="Email,Choice 1,Choice 2\nana@example.edu,Bank,Mill")
    api, path = Api(cast.coordinator), f"rounds/{cast.round.pk}/import/"
    (decision,) = api.get(path)["decisions"]
    assert (decision["name"], decision["answer"], len(decision["cases"])) == ("missing", "keep", 3)
    assert not api.put(f"{path}answers/", {"decisions": {"missing": "clear"}})["is_ready"]
    preview = api.put(f"{path}answers/", {"decisions": {"missing": "clear"}, "replaces_own": True})
    api.post(f"{path}confirm/", {"fingerprint": preview["fingerprint"]}, 204)
    assert [bool(student.choices) for student in market_of(cast.round).students] == [True, False, False, False]


def test_a_whole_market_neither_breaks_nor_changes_the_rules_that_a_round_has_set(coordinator, desk):
    rules = {"min_choices": 2, "max_choices": 4, "allow_ties": False}
    lists = {"ada": ["a", "b"], "ben": ["a"], "cy": [["a", "b"]], "di": []}
    market = {
        "format": 1,
        "students": [{"id": id, "choices": choices} for id, choices in lists.items()],
        "projects": [{"id": "a", "upper": 2}, {"id": "b", "upper": 2}],
    }
    api = Api(coordinator)
    faults = api.faults("rounds/", {"name": "Spring", "market": market, **rules})
    assert list(faults) == ["market.students[1].choices", "market.students[2].choices"]
    assert not api.rows("rounds/")
    page = ImportPage(desk, create_round(actor=coordinator, name="Spring", **rules))
    assert page.upload(preferences=("m.json", json.dumps(market).encode())).cases == {"breaches": ["ben", "cy"]}
    page.send(breaches="skip").confirm()
    assert page.lists == {"ada": ["a", "b"], "ben": [], "cy": [], "di": []}
    assert api.get(f"rounds/{page.round.pk}/").items() > rules.items()


@pytest.mark.parametrize(("answer", "first"), [("(skip)", "Solar Maps"), ("ada@uni.example", "Wind Forecast")])
def test_a_second_row_with_her_address_and_another_name_is_not_her_later_answer(surveyed, answer, first):
    (question,) = surveyed.upload(preferences=f"{SURVEY}\nada@uni.example,Xavi Puig,Wind Forecast").questions
    assert all(name in question.text for name in ("Ada Byron", "Xavi Puig"))
    assert lists_by_name(surveyed.answer(student=answer).confirm()) == LISTS | {"Ada Byron": [first]}


@pytest.mark.parametrize(
    ("pasted", "said"),
    [
        ("Email,Fee status\na@x.example,Home\nb@x.example,Overseas", "Columns not used: Fee status."),
        ("Email,Mark\na@x.example,NaN\nb@x.example,abs\nc@x.example,71", "Columns not used: Mark."),
        ("Email,Mark\na@x.example,60\nb@x.example,abs\nc@x.example,71", "row 3, column B: Expected a number"),
        ("Name\nLi Wei\nLi Wei", "is listed again"),
        ("Ada Byron\nb@x.example\nc@x.example", "is taken for a heading"),
    ],
)
def test_what_a_paste_does_not_use_is_named(page, pasted, said):
    assert said in page.add_students(pasted).text


def test_a_canvas_gradebook_adds_only_its_students(page):
    page.add_students(
        "Student,ID,SIS Login ID,Essay (41)\n,,,Manual Posting\n    Points Possible,,,20.00\n"
        '"Byron, Ada",5501,ada@uni.example,17\n"Student, Test",5590,f3a9,'
    )
    assert addresses(page) == {"Byron, Ada": "ada@uni.example"}
    assert "is no student, and is left out" in page.text


def test_bare_columns_that_may_hold_more_students_are_shown_first(page):
    assert page.add_students("Ada Byron, Ben Okri").counts == {"Students": (1, 0)}
    assert not page.round.students.exists()
