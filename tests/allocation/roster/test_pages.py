from decimal import Decimal

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from allocation.models import Phase
from allocation.services.markets.round_to_market import market_of
from allocation.services.roster import withdrawals

ANA, BO = "ana@example.edu", "bo@example.edu"


def test_a_project_can_be_changed_and_keeps_its_id(cast, desk):
    url = reverse("project", args=[cast.round.pk, cast.bank.pk])
    assert "above the maximum" in desk.post(url, {"name": "Vault", "lower": 3, "upper": 2}).text
    desk.post(url, {"name": "Vault", "lower": 2, "upper": 3, "may_close": "on"})
    assert market_of(cast.round).projects[0][:5] == ("Bank", 3, "Vault", 2, True)


def test_a_companys_contacts_are_replaced_and_a_bad_line_is_named(cast, desk):
    url = reverse("company", args=[cast.round.pk, cast.company.pk])
    assert "Line 2" in desk.post(url, {"name": "Bank", "contacts": "a@example.org\na@b@c"}).text
    desk.post(url, {"name": "Bank", "contacts": "Keller, Marta <Marta@example.org>"})
    assert list(cast.company.contacts.values_list("name", "user__email")) == [("Keller, Marta", "marta@example.org")]


def test_students_come_from_a_spreadsheets_csv(cast, desk):
    content = "Email;Name;Type;Score\r\nzoe@example.edu;Zoë;Foreign;7,5\r\nyan@example.edu;Yan;;6\r\n".encode("cp1252")
    desk.post(
        reverse("students-add", args=[cast.round.pk]), {"file": SimpleUploadedFile("a.csv", content), "type": "local"}
    )
    added = cast.round.students.order_by("pk").values_list("name", "type", "score")[4:]
    assert list(added) == [("Zoë", "foreign", Decimal("7.5")), ("Yan", "local", 6)]


def test_a_pasted_list_with_a_fault_names_its_row_and_adds_nobody(cast, desk):
    pasted = "email,name\nzoe@example.edu,Zoe\nyan@example.edu,Yan\nnot an address,Xi"
    form = desk.post(reverse("students-add", args=[cast.round.pk]), {"pasted": pasted}).context["form"]
    assert "row 4" in form.errors["pasted"][0]
    assert cast.round.students.count() == 4


def test_a_student_can_be_given_tags_and_a_mark_but_not_anothers_address(cast, desk):
    url = reverse("student", args=[cast.round.pk, cast.ana.pk])
    assert "Another student" in desk.post(url, {"email": BO}).text
    desk.post(url, {"name": "Ana", "email": ANA, "type": "local", "tags": "deaf, drives", "score": "70"})
    assert market_of(cast.round).students[0][2:6] == ("Ana", "local", ("deaf", "drives"), 70)


def test_the_list_of_projects_counts_no_withdrawn_student_as_an_applicant(cast, desk):
    withdrawals.withdraw_student(actor=cast.advance_to(Phase.COMPANIES).coordinator, student=cast.di)
    assert desk.get(reverse("projects", args=[cast.round.pk])).context["rows"] == [(cast.bank, 3), (cast.mill, 3)]


def test_a_project_that_students_chose_is_withdrawn_before_it_is_removed(cast, desk):
    bank = [cast.advance_to(Phase.COMPANIES).round.pk, cast.bank.pk]
    assert desk.post(reverse("project-remove", args=bank)).url == reverse("project-withdraw", args=bank)
    assert cast.round.projects.count() == 2
    desk.post(reverse("project-withdraw", args=bank))
    desk.post(reverse("project-remove", args=bank))
    assert list(cast.round.projects.all()) == [cast.mill]
