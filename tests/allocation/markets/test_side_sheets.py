"""What lists of projects and of supervisors say beside sizes reaches the round."""

import pytest
from django.urls import reverse

from allocation.models import Contact, Label, Phase, Project
from allocation.services.ranking.catalogue import CatalogueQuery, find_projects
from allocation.services.rounds.rounds import create_round
from outbox.models import Mail
from tests.allocation.cast import client_of
from tests.allocation.markets.test_imports import ImportPage
from tests.matchround.formats.files import xlsx_file

LISTS = "Email,Choice 1,Choice 2\nana@example.edu,Bank,Mill\nbo@example.edu,Bank,Mill"
STUDENTS = "Email,Type,Tags\nana@example.edu,BSc,\nbo@example.edu,MSc,German"
PROJECTS = (
    "Title,Max,Company,Contact email,Programmes,Keywords\n"
    'Bank,2,Bank Ltd,Ida <IDA@bank.example>,msc,"fraud, graphs"\nMill,2,,ugo@mill.example,All,'
)
GRADEBOOK = 'Student,ID,SIS Login ID,Essay (41)\n    Points Possible,,,20.00\n"Reed, Ana",811,ana@example.edu,17'


@pytest.fixture
def page(coordinator, desk):
    return ImportPage(desk, create_round(actor=coordinator, name="Spring"))


def stored(round):
    contacts = dict(Contact.objects.filter(company__round=round).values_list("company", "user__email"))
    return {p.key: (str(p.company), contacts.get(p.company_id), p.open_to, p.keywords) for p in round.projects.all()}


def test_contacts_programmes_and_keywords_reach_the_round_and_nobody_gets_mail(page):
    page.upload(projects=PROJECTS, students=STUDENTS)
    assert page.counts["Contacts"] == (2, 0)
    assert "open only to MSc" in page.text
    page.confirm()
    assert stored(page.round) == {
        "Bank": ("Bank Ltd", "ida@bank.example", ["MSc"], "fraud, graphs"),
        "Mill": ("Mill", "ugo@mill.example", [], ""),
    }
    assert not Mail.objects.exists()
    assert not page.upload(projects=PROJECTS, students=STUDENTS).context["plan"].changes


def test_a_list_of_supervisors_gives_them_to_its_projects(page):
    supervisors = "Name,Email,Programmes,Keywords,Max\nIda Oak,ida@example.edu,German,glaze,1"
    page.upload(projects="Title,Max,Supervisor\nBank,2,Ida Oak", students=STUDENTS, supervisors=supervisors).confirm()
    assert stored(page.round) == {"Bank": ("Ida Oak", "ida@example.edu", ["German"], "glaze")}
    assert page.round.labels.get(name="German").kind == Label.Kind.TAG


def test_columns_under_any_heading_can_be_given_those_meanings(page):
    page.upload(projects="Title,Max,Post,Cohort,Themes\nBank,2,ida@bank.example,PhD,fraud")
    fields = {field.label: field.name for field in page.context["form"]}
    meanings = {"Post": "contact", "Cohort": "open_to", "Themes": "keywords"}
    page.send(**{fields[header]: meaning for header, meaning in meanings.items()}).confirm()
    assert stored(page.round) == {"Bank": ("Bank", "ida@bank.example", ["PhD"], "fraud")}


def test_a_students_address_cannot_be_a_contact(page):
    page.upload(projects=PROJECTS.replace("ugo@mill.example", "bo@example.edu"), students=STUDENTS)
    assert "bo@example.edu is a student&#x27;s address" in page.text
    assert not page.context["plan"].is_ready


def test_a_blank_opens_a_project_to_all_again(page):
    page.upload(projects=PROJECTS, students=STUDENTS).confirm()
    page.upload(projects="Title,Open to\nBank,\nMill,BSc").confirm()
    assert dict(page.round.projects.values_list("key", "open_to")) == {"Bank": [], "Mill": ["BSc"]}


def test_a_sheet_of_eligibility_becomes_refusals(page):
    answers, barred = [line.split(",") for line in LISTS.splitlines()], [["ana@example.edu", 0], ["bo@example.edu", 1]]
    workbook = xlsx_file(Answers=answers, Eligibility=[["", "Bank"], *barred])
    page.upload(preferences=workbook).answer(seats=2).confirm()
    assert [project.refuses for project in page.market.projects] == [{"ana@example.edu"}, set()]


def test_a_workbook_keeps_keywords_and_whom_a_project_is_open_to(cast, page):
    labels = ['Arts; "new"', "local"]
    cast.round.labels.create(kind=Label.Kind.TAG, name=labels[0])
    Project.objects.filter(pk=cast.bank.pk).update(open_to=labels, keywords="fraud")
    workbook = client_of(cast.coordinator).get(reverse("round-workbook", args=[cast.round.pk])).content
    page.upload(preferences=("round.xlsx", workbook)).confirm()
    assert page.round.projects.values_list("open_to", "keywords").get(name="Bank") == (labels, "fraud")


def test_students_find_a_project_by_its_keywords(cast):
    Project.objects.filter(pk=cast.mill.pk).update(keywords="turbines")
    cast.advance_to(Phase.STUDENTS)
    assert list(find_projects(cast.ana, CatalogueQuery(text="turbine"), ())) == [cast.mill]


@pytest.mark.parametrize("enter", [lambda page: page.upload(students=GRADEBOOK), lambda p: p.add_students(GRADEBOOK)])
def test_canvas_s_points_possible_is_no_student(page, enter):
    enter(page)
    assert "is no student, and is left out" in page.text
    if "plan" in page.context:
        page.confirm()
    assert list(page.round.students.values_list("name", flat=True)) == ["Reed, Ana"]
