"""How a group forms and shares its list: by invitation, from a file, or by the coordinator."""

from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError

import matchround
from allocation.entries import Entry
from allocation.models import GroupInvitation, Letter, Phase
from allocation.rule_kinds.table import RULE_KINDS
from allocation.services.base.versions import StaleError
from allocation.services.mail import letters
from allocation.services.markets.importing.storing import store_plan
from allocation.services.markets.round_to_market import market_of
from allocation.services.markets.workbook.writing import workbook_of
from allocation.services.privacy.anonymising import anonymise_round
from allocation.services.ranking import drafts
from allocation.services.roster import students
from allocation.services.roster.groups import invitations, membership
from allocation.services.rounds import rounds
from matchround.files import Source
from matchround.formats.tables.workbooks import read_sheets
from tests.allocation.api.client import Api
from tests.allocation.cast import client_of, last_letter, readers
from tests.allocation.roster.group_steps import address, export_of, invite, join, listed, own, plan_of, rank, together


def test_a_group_forms_by_agreement_shares_one_list_and_leaves_a_copy(course):
    ana, bo = client_of(course.ana.user), client_of(course.bo.user)
    rank(course.ana, course.bank, course.mill, motivations={course.bank.pk: "We like vaults"})
    rank(course.bo, course.mill)
    ana.post(address("student-group", course), {"email": "BO@example.edu"})
    assert (together(course.round), listed(course.bo)) == ([], ["Mill"])
    page = bo.get(address("student-group", course))
    assert "Any member can read and change it" in page.text
    assert "it replaces yours" in page.text
    [(offer, _names)] = page.context["group_offers"]
    bo.post(address("student-group-invitation", course, offer.invitation.pk), {"accept": offer.version})
    assert (together(course.round), listed(course.bo)) == ([["ana", "bo"]], ["Bank", "Mill"])
    assert course.bo.choices.get(rank=1).motivation == "We like vaults"
    Letter.objects.filter(kind="student-receipt").delete()
    rank(course.bo, course.bank)
    letters.write_out_waiting_letters()
    assert readers("student-receipt") == readers("student-group") == ["ana", "bo"]
    assert "Bo Chen submitted this list for your group" in last_letter("student-receipt", "ana").body
    bo.post(address("student-group-leave", course))
    rank(course.ana, course.mill)
    assert (together(course.round), listed(course.bo), listed(course.ana)) == ([], ["Bank"], ["Mill"])


def test_an_inviter_learns_nothing_of_an_address_and_is_limited(course, clock):
    api, path = Api(course.ana.user), f"rounds/{course.round.pk}/me/group/"
    known, unknown = (api.post(f"{path}invitations/", {"email": f"{n}@example.edu"}, 201) for n in ("bo", "zz"))
    assert known | {"id": 0, "email": ""} == unknown | {"id": 0, "email": ""}
    before = api.get(path), export_of(course.ana)
    Api(course.cy.user).post(f"{path}invitations/{known['id']}/acceptance/", None, 404)
    Api(course.bo.user).delete(f"{path}invitations/{known['id']}/")
    assert (api.get(path)["sent"], export_of(course.ana)) == ([known, unknown], before[1])
    assert "Bo Chen" not in client_of(course.ana.user).get(address("student-group", course)).text
    for _again in range(invitations.INVITATIONS_A_DAY - 2):
        invitations.take_back(**own(course.ana), invitation=invite(course.ana, course.cy))
    with pytest.raises(ValidationError, match="10 invitations in 24 hours"):
        invite(course.ana, course.di)
    letters.write_out_waiting_letters()
    assert readers("student-group-invitation") == ["bo", "cy"]
    clock.now += timedelta(hours=25)
    join(course.ana, course.di)
    assert api.get(path)["partners"] == ["Di Morgan"]


def test_an_invitation_holds_only_for_the_group_that_was_seen_while_it_has_room(course):
    to_cy, to_di = invite(course.ana, course.cy), invite(course.ana, course.di)
    [seen] = invitations.offers_to(course.cy)
    lapsing = invite(course.bo, course.di)
    join(course.ana, course.bo)
    with pytest.raises(StaleError):
        invitations.accept(**own(course.cy), invitation=to_cy, version=seen.version)
    with pytest.raises(ValidationError, match="no longer open"):
        invitations.accept(**own(course.di), invitation=lapsing)
    invitations.accept(**own(course.cy), invitation=to_cy)
    with pytest.raises(ValidationError, match="is full"):
        invitations.accept(**own(course.di), invitation=to_di)
    offered = client_of(course.di.user).get(address("student-group", course)).text
    assert ("This group is full now" in offered, "Accept and join" in offered) == (True, False)
    with pytest.raises(ValidationError, match="Dissolve them first"):
        rounds.update_round(**course.acting, group_policy="none")
    rounds.move_to_phase(**course.acting, phase=Phase.COMPANIES)
    with pytest.raises(ValidationError, match="Ranking is closed"):
        membership.leave_group(**own(course.cy))
    assert together(course.round) == [["ana", "bo", "cy"]]


def test_two_members_who_edit_at_once_overwrite_nothing_unseen(course):
    join(course.ana, course.bo)
    version = drafts.working_list(course.bo).version
    drafts.save_draft(student=course.ana, entries=[Entry(course.mill)], version=version)
    with pytest.raises(StaleError, match="group's list"):
        rank(course.bo, course.bank, version=version)
    assert drafts.working_list(course.bo).draft == [Entry(course.mill)]
    rank(course.bo, course.bank, version=drafts.working_list(course.bo).version)
    lists = drafts.working_list(course.ana)
    assert (lists.submitted, lists.draft) == ([Entry(course.bank)], None)


ROSTER = "email,Group\nana@example.edu,Kilns\nbo@example.edu,kilns\ncy@example.edu,\ndi@example.edu,\n"


def test_a_rosters_group_column_forms_groups_only_where_the_round_has_them(cast):
    [sheet] = (each for each in read_sheets(Source("", workbook_of(cast.round))) if each.name == "Students")
    assert "group" not in sheet.rows[0]
    plan = plan_of(cast, students=ROSTER)
    assert not plan.changes
    assert "Group column is not used" in str(plan.findings.notes)
    rounds.update_round(**cast.acting, group_policy="coordinator")
    lists = "email,Choice 1,Choice 2\nana@example.edu,Mill,Bank\n"
    clash = plan_of(cast, students=ROSTER, preferences=f"{lists}bo@example.edu,Bank,Mill\n")
    assert "have different lists" in str(clash.findings.problems)
    store_plan(cast.coordinator, cast.round, plan_of(cast, students=ROSTER, preferences=lists))
    assert (together(cast.round), listed(cast.bo)) == ([["ana", "bo"]], ["Mill", "Bank"])
    assert not plan_of(cast, students=ROSTER).changes
    assert not Letter.objects.exists()
    with pytest.raises(ValidationError, match="cannot form a group"):
        invite(cast.cy, cast.di)


def test_groups_survive_the_workbook_and_anonymising(course, tmp_path):
    for student, mark in ((course.ana, 90), (course.bo, 41)):
        students.update_student(actor=course.coordinator, student=student, score=mark, group="Kilns")
    RULE_KINDS["groups"].save(**course.acting, kind="together", students=[course.cy, course.di], reason="A car")
    rank(course.ana, course.bank)
    course.bank.assessments.create(student=course.ana, score=2)
    invite(course.ana, course.cy)
    again = rounds.create_round(actor=course.coordinator, name="Again")
    store_plan(
        course.coordinator, again, plan_of(course, again, preferences=Source("r.xlsx", workbook_of(course.round)))
    )
    (file := tmp_path / "round.xlsx").write_bytes(workbook_of(course.round))
    assert market_of(again) == market_of(course.round) == matchround.read(file)
    assert [student.score for student in market_of(again).students[:2]] == [65.5, 65.5]
    assert [rule.reason for rule in again.groups.all()] == ["A car"]
    assert list(again.students.filter(group="Kilns").values_list("score", flat=True)) == [90, 41]
    rounds.move_to_phase(**course.acting, phase=Phase.REVIEW)
    anonymise_round(**course.acting)
    assert [len(members) for name, members in course.round.students.groups().items() if name != "Kilns"] == [2]
    assert not GroupInvitation.objects.exists()


def test_a_coordinator_forms_changes_and_dissolves_a_group(course):
    desk = client_of(course.coordinator)
    rank(course.ana, course.bank, motivations={course.bank.pk: "Private"})
    desk.post(address("group-add", course), {"students": "Ana Silva\nBo Chen"})
    assert (listed(course.bo), course.bo.choices.get().motivation) == (["Bank"], "")
    assert (
        "In another group already: Bo Chen"
        in desk.post(address("group-add", course), {"students": "Cy Walker\nBo Chen"}).text
    )
    rank(course.cy, course.mill)
    desk.post(address("group", course, course.ana.pk), {"students": "Ana Silva\nCy Walker", "name": "Kilns"})
    groups = Api(course.coordinator).rows(f"rounds/{course.round.pk}/groups/")
    assert (groups, listed(course.cy)) == ([{"name": "Kilns", "students": [course.ana.pk, course.cy.pk]}], ["Bank"])
    desk.post(address("group-dissolve", course, course.cy.pk))
    assert together(course.round) == []
