import json
from decimal import Decimal
from fractions import Fraction

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

import matchround
from allocation.models import Phase, Round
from allocation.services import withdrawals
from allocation.services.round_to_market import market_of
from allocation.views.coordinator.rule_kinds import RULE_KINDS

ANA, BO = "ana@example.edu", "bo@example.edu"

# For each kind: what is typed, where it shows in the market, and what must be there.
RULES = {
    "every-project": (
        {"who": "foreign", "lower": 1},
        lambda market: [quota[1:] for quota in market.quotas],
        [(("Bank",), "foreign", 1, None), (("Mill",), "foreign", 1, None)],
    ),
    "quotas": (
        {"key": "Load", "lower": 0, "upper": 2, "projects": "bank"},
        lambda market: market.quotas,
        (matchround.Quota("Load", ("Bank",), None, 0, 2),),
    ),
    "shared-limits": (
        {"key": "Site", "upper": 2, "projects": "mill"},
        lambda market: market.common_quotas,
        (("Site", ("Mill",), 2),),
    ),
    "shares": (
        {"type": "foreign", "lower": "30", "upper": "2/3"},
        lambda market: market.shares,
        tuple((project, "foreign", Fraction(3, 10), Fraction(2, 3)) for project in ("Bank", "Mill")),
    ),
    "resources": ({"key": "Hall", "seats": 3, "projects": "mill"}, lambda m: m.resources, (("Hall", 3, ("Mill",)),)),
    "reserves": ({"project": "bank", "type": "local", "seats": 2}, lambda m: m.reserves, (("Bank", "local", 2),)),
    "bonuses": ({"type": "foreign", "points": "0.10"}, lambda m: m.bonuses, (("foreign", Decimal("0.1"), None),)),
    "fixed": ({"student": "ana silva", "unplaced": "on"}, lambda market: market.fixed, {ANA: None}),
    "promises": ({"student": ANA, "project": "mill"}, lambda market: market.students[0].at_least, "Mill"),
    "refusals": ({"student": BO.upper(), "project": "bank"}, lambda market: market.projects[0].refuses, {BO}),
    "groups": ({"kind": "apart", "students": f"{ANA}\n\nBo Chen"}, lambda m: [set(g) for g in m.apart], [{ANA, BO}]),
    "leftovers": (
        {"projects": "mill"},
        lambda market: [student.choices for student in market.students if student.leftover],
        [(("Mill",),)],
    ),
}


def typed(cast, data):
    return {key: getattr(cast, value).pk if key.startswith("project") else value for key, value in data.items()}


def test_every_kind_of_rule_is_tested():
    assert RULES.keys() | {"types"} == RULE_KINDS.keys()


@pytest.mark.parametrize("slug", RULES)
def test_a_rule_that_is_added_reaches_the_market_and_one_that_is_removed_leaves_it(cast, desk, slug):
    data, part, expected = RULES[slug]
    cast.advance_to(Phase.REVIEW).di.choices.all().delete()
    before, entries = market_of(cast.round), cast.round.audit_entries.count()
    page = desk.post(reverse("rules-of-kind", args=[cast.round.pk, slug]), typed(cast, data), follow=True)
    assert part(matchround.parse(market_of(cast.round).to_json())) == expected
    ((rule_id, _name, _details),) = page.context["rows"]
    desk.post(reverse("rule-remove", args=[cast.round.pk, slug, rule_id]))
    assert (market_of(cast.round), cast.round.audit_entries.count()) == (before, entries + 2)


@pytest.mark.parametrize(
    ("slug", "data", "field", "cause"),
    [
        ("types", {"name": "FOREIGN", "kind": "tag"}, "name", "already has"),
        ("every-project", {"who": "foreign", "lower": 3, "upper": 2}, "lower", "3, is above the maximum, 2"),
        ("quotas", {"key": "Idle", "lower": 0}, "lower", "Give a minimum"),
        ("quotas", {"key": "Huge", "lower": 10**20}, "lower", "less than or equal"),
        ("shares", {"type": "local", "lower": "60%", "upper": "12,5"}, "lower", "60%, is above the maximum, 12.5%"),
        ("shares", {"type": "local", "upper": "101"}, "upper", "from 0 to 100"),
        ("shares", {"type": "local", "upper": "1/0"}, "upper", "from 0 to 100"),
        ("shares", {"type": "local", "project": "bank"}, "lower", "Give a minimum"),
        ("resources", {"key": "Hall", "seats": 3}, "projects", "required"),
        ("reserves", {"project": "mill", "type": "local", "seats": 2}, "seats", "Mill has 1"),
        ("bonuses", {"type": "local", "points": "1e30"}, "points", "digits"),
        ("fixed", {"student": ANA}, "project", "Either choose"),
        ("fixed", {"student": "Zed", "project": "bank"}, "student", "“Zed”"),
        ("promises", {"student": ANA, "project": "mill"}, "project", "has not ranked Mill"),
        ("groups", {"kind": "apart", "students": f"{ANA}\nZed"}, "students", "Line 2"),
        ("groups", {"kind": "apart", "students": f"{ANA}\nAna Silva"}, "students", "two different"),
    ],
)
def test_a_bad_rule_is_refused_at_its_field_and_nothing_is_stored(cast, desk, slug, data, field, cause):
    before = market_of(cast.round)
    form = desk.post(reverse("rules-of-kind", args=[cast.round.pk, slug]), typed(cast, data)).context["form"]
    assert (list(form.errors), cause in form.errors[field][0], market_of(cast.round)) == ([field], True, before)


def test_one_projects_copy_of_a_quota_can_be_changed(cast, desk):
    desk.post(reverse("rules-of-kind", args=[cast.round.pk, "every-project"]), {"who": "local", "lower": 1})
    url = reverse("rule", args=[cast.round.pk, "quotas", cast.bank.quotas.get().pk])
    assert f'value="{cast.bank.pk}" checked' in desk.get(url).text
    desk.post(url, {"key": "Bank's own", "who": "local", "lower": 2, "projects": cast.bank.pk})
    assert [quota.lower for quota in market_of(cast.round).quotas] == [2, 1]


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


@pytest.mark.parametrize(
    ("content", "places"),
    [
        (b"{", ["line 1, column 2"]),
        (b'{"format": 1, "students": [], "projects": [{"id": "%s", "upper": 1}]}' % (b"x" * 501), ["projects[0]"]),
        (
            json.dumps(
                {"format": 1, "students": [{"id": "a", "choices": ["x"]}], "projects": [{"id": "p", "upper": -1}]}
            ).encode(),
            ["students[0] (a).choices[0]", "projects[0] (p).upper"],
        ),
    ],
)
def test_a_bad_market_names_every_place_and_stores_nothing(desk, content, places):
    response = desk.post(reverse("round-upload"), {"name": "Bad", "market": SimpleUploadedFile("m.json", content)})
    assert [fault.partition(": ")[0] for fault in response.context["form"].errors["market"]] == places
    assert not Round.objects.exists()


def test_a_round_is_deleted_only_by_its_name(cast, desk):
    url = reverse("round-delete", args=[cast.round.pk])
    desk.post(url, {"name": "Something else"})
    assert Round.objects.exists()
    desk.post(url, {"name": cast.round.name})
    assert not Round.objects.exists()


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
