"""Groups that apply as one, from the invitation to what happens later."""

import io
import json
import zipfile
from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import timezone

import matchround
from allocation.entries import Entry
from allocation.models import GroupInvitation, Letter, Phase
from allocation.rule_kinds.table import RULE_KINDS
from allocation.services.base.features import choose_features
from allocation.services.base.versions import StaleError
from allocation.services.mail import letters
from allocation.services.markets.importing.planning import plan_import
from allocation.services.markets.importing.steps import start_import
from allocation.services.markets.importing.storing import store_plan
from allocation.services.markets.round_to_market import market_of
from allocation.services.markets.workbook.writing import workbook_of
from allocation.services.privacy.anonymising import anonymise_round
from allocation.services.privacy.erasure import erase_from_round
from allocation.services.privacy.export import export_own_data
from allocation.services.publishing import amendments, explanations, publications, replies
from allocation.services.ranking import assessments, drafts, progress, rankings
from allocation.services.ranking.assessments import Standing
from allocation.services.ranking.questions import save_answers
from allocation.services.ranking.ranking_sheets import read_sheet
from allocation.services.roster import own_projects, projects, students, withdrawals
from allocation.services.roster.groups import invitations, membership
from allocation.services.roster.participation import unranked_projects
from allocation.services.rounds import rounds, second_rounds
from allocation.services.runs.personal_rules import PersonalRule
from matchround.files import Source
from matchround.formats.tables.workbooks import read_sheets
from tests.allocation.api.client import Api
from tests.allocation.cast import client_of, declare, finish, last_letter, readers, waiting_own_project
from tests.allocation.privacy.tables import tables_with
from tests.allocation.replays import replayed


@pytest.fixture
@replayed
def course(cast):
    rounds.update_round(**cast.acting, group_policy="students", max_group_size=3)
    return cast.advance_to(Phase.STUDENTS)


def own(student):
    return {"actor": student.user, "student": student}


def invite(inviter, reader):
    return invitations.invite(**own(inviter), email=reader.user.email).pk


def join(inviter, *others):
    for other in others:
        invitations.accept(**own(other), invitation=invite(inviter, other))


def rank(student, *projects, **more):
    return rankings.submit_list(**own(student), ranking=[[project] for project in projects], **more)


def listed(student):
    return [str(project) for tie in rankings.list_of(student) for project in tie]


def together(round):
    return [[id.partition("@")[0] for id in group] for group in market_of(round).together]


def address(name, cast, *more):
    return reverse(name, args=[cast.round.pk, *more])


def plan_of(cast, round=None, **files):
    sources = {
        role: Source(f"{role}.csv", text.encode()) if isinstance(text, str) else text for role, text in files.items()
    }
    upload = start_import(actor=cast.coordinator, round=round or cast.round, sources=sources)
    upload.answers["no_list"] = "unplaced"
    return plan_import(upload)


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


def export_of(student):
    return json.loads(zipfile.ZipFile(io.BytesIO(export_own_data(student.user))).read("data.json"))["rounds"]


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


def test_a_group_is_warned_of_a_project_that_it_cannot_get_and_not_told_why(course):
    projects.save_project(**course.acting, project=course.bank, open_to=["local"])
    join(course.bo, course.ana)
    rank(course.bo, course.bank, course.mill)
    bo = client_of(course.bo.user)
    for name in ("student-rank", "student-round"):
        text = bo.get(address(name, course)).text
        assert "Not open to everyone in your group" in text
        assert "it takes at most 1, and you are 2" in text
        assert "foreign" not in text
    assert "Can get none of its list" in client_of(course.coordinator).get(address("groups", course)).text


def test_a_members_answer_can_close_a_project_to_their_group(course):
    question = RULE_KINDS["questions"].save(**course.acting, text="Permit?", answers=["yes", "no"], kind="tag")
    projects.save_project(**course.acting, project=course.bank, open_to=["yes"])
    bo = client_of(course.bo.user)
    join(course.bo, course.ana)
    for member, answer in ((course.bo, "yes"), (course.ana, "no")):
        save_answers(**own(member), answers={question.pk: [answer]})
    rank(course.bo, course.bank)
    letters.write_out_waiting_letters()
    assert ["Bank is not open to you" in last_letter("student-receipt", n).body for n in ("ana", "bo")] == [True, False]
    assert "Not open to everyone in your group" in bo.get(address("student-rank", course)).text
    assert "Can get none of its list" in client_of(course.coordinator).get(address("groups", course)).text
    rounds.move_to_phase(**course.acting, phase=Phase.REVIEW)
    assert not assessments.applicants_of(course.bank)
    publications.publish_run(actor=course.coordinator, run=course.solve(), explains=True)
    [reason] = explanations.own_explanation(course.bo).reasons
    assert reason.to_student == "Bank was not open to your group as a whole."
    assert reason.text == f"Bank was not open to ‹{course.ana.ticket}›, of their group."


def test_a_company_is_not_asked_about_a_group_that_is_too_large_for_it(course):
    join(course.ana, course.bo, course.cy)
    rank(course.ana, course.bank)
    projects.save_project(**course.acting, project=course.bank, upper=2)
    assert (list(assessments.applicants_of(course.bank)), list(unranked_projects(course.round))) == ([], [])
    rank(course.di, course.bank)
    assert list(assessments.applicants_of(course.bank)) == [course.di]
    assert progress.demand(course.round)[0] == (course.bank, 1, 1)
    projects.save_project(**course.acting, project=course.bank, upper=3)
    assert assessments.applicants_of(course.bank).count() == 4


def test_a_company_sees_one_card_and_gives_one_score(course):
    projects.save_project(**course.acting, project=course.bank, upper=3)
    for student in (course.ana, course.bo, course.cy):
        rank(student, course.bank)
    rounds.move_to_phase(**course.acting, phase=Phase.COMPANIES)
    apart = {course.ana.pk: Standing(1), course.bo.pk: Standing(3), course.cy.pk: Standing(2)}
    assessments.save_standings(actor=course.banker, project=course.bank, standings=apart)
    membership.save_group(**course.acting, students=[course.ana, course.bo, course.di])

    def scores():
        given = market_of(course.round).projects[0].scores
        return [given[student.key] for student in (course.ana, course.bo, course.cy, course.di)]

    assert scores() == [1, 1, 2, 1]
    banker, api = client_of(course.banker), Api(course.banker)
    for url in (
        address("company-rank", course, course.bank.pk),
        address("company-rank-all", course, course.company.pk),
    ):
        cards = {row.dossier.name: row.typed for row in banker.get(url).context["rows"]}
        assert cards == {"Ana Silva, Bo Chen and Di Morgan": "3", "Cy Walker": "2"}
    banker.post(url, {f"tier_{course.ana.pk}": 1, "version": banker.get(url).context["version"]})
    assert scores() == [2, 2, 1, 2]
    sheet = Source("back.csv", banker.get(url, {"download": "csv"}).content)
    read = read_sheet(sheet, list(assessments.applicants_of(course.bank))).standings
    assert read == {course.ana.pk: Standing(1), course.cy.pk: Standing(2)}
    path = f"rounds/{course.round.pk}/projects/{course.bank.pk}/applicants/"
    assert sorted(len(row["members"]) for row in api.rows(path)) == [0, 3]
    with pytest.raises(ValidationError, match="apply as one group"):
        assessments.save_standings(actor=course.banker, project=course.bank, standings=apart)
    api.post(path, {"standings": [{"student": course.di.pk, "refused": True}]}, 204)
    assert market_of(course.round).projects[0].refuses == {course.ana.key, course.bo.key, course.di.key}


def test_the_mean_of_marks_counts_and_no_student_can_read_it(course):
    rounds.update_round(**course.acting, uses_marks=True)
    for student, mark in ((course.ana, 90), (course.bo, 41), (course.cy, 80), (course.di, 70)):
        students.update_student(actor=course.coordinator, student=student, score=mark)
        rank(student, course.bank, course.mill)
    join(course.ana, course.bo)
    assert [student.score for student in market_of(course.round).students] == [65.5, 65.5, 80, 70]
    rounds.move_to_phase(**course.acting, phase=Phase.REVIEW)
    projects.save_project(**course.acting, project=course.mill, upper=2)
    run = course.solve(method="stable")
    publications.publish_run(actor=course.coordinator, run=run, explains=True)
    with pytest.raises(ValidationError, match="each other's marks"):
        publications.show_cutoffs(actor=course.coordinator, run=run, shown=True)
    membership.dissolve_group(**course.acting, name=course.round.students.get(pk=course.ana.pk).group)
    letters.write_out_waiting_letters()
    assert "changes no place" in last_letter("student-group", "ana").body
    with pytest.raises(ValidationError, match="while the results are published"):
        rounds.update_round(**course.acting, group_policy="none")
    [reason] = explanations.own_explanation(course.ana).reasons
    assert "scored" in reason.text
    assert "scored" not in reason.to_student
    assert "Your group" in reason.to_student
    assert (
        "65.5"
        not in json.dumps(export_of(course.ana)) + client_of(course.ana.user).get(address("student-round", course)).text
    )


def test_a_member_who_goes_their_own_way_leaves_the_others_whole(course):
    actor, everyone = course.coordinator, [course.ana, course.bo, course.cy, course.di]
    rank(course.ana, course.bank, course.mill)
    membership.save_group(**course.acting, students=everyone, name="Cy Walker's lot")
    RULE_KINDS["promises"].save(**course.acting, student=course.bo, project=course.mill)
    with pytest.raises(ValidationError, match="Keep Mill on your group's list"):
        rank(course.ana, course.bank)
    pin = RULE_KINDS["fixed"].save(**course.acting, student=course.di, project=None)
    assert together(course.round) == [["ana", "bo", "cy"]]
    pin.delete()
    declare(course, own_project_policy="supervisor")
    own_projects.answer(actor=actor, own=waiting_own_project(course), accepted=True)
    course.ana.group_invitations.create(email="cy@example.edu", sent_at=timezone.now())
    letters.write_out_waiting_letters()
    erase_from_round(**course.acting, who="cy@example.edu")
    assert (together(course.round), tables_with("Cy Walker", "cy@example.edu")) == ([["ana", "bo"]], set())
    withdrawals.withdraw_student(actor=actor, student=course.bo)
    withdrawals.reinstate_student(actor=actor, student=course.bo)
    assert (together(course.round), listed(course.bo)) == ([], ["Bank", "Mill"])


def test_a_plain_together_rule_shares_nothing_and_a_repair_can_dissolve_a_group(course):
    RULE_KINDS["groups"].save(**course.acting, kind="together", students=[course.cy, course.di])
    join(course.ana, course.bo)
    rank(course.cy, course.bank)
    assert (together(course.round), listed(course.di)) == ([["cy", "di"], ["ana", "bo"]], [])
    PersonalRule("together", sorted([course.ana.ticket, course.bo.ticket])).remove(**course.acting)
    assert together(course.round) == [["cy", "di"]]


def test_a_pin_of_one_member_moves_the_group(course):
    projects.save_project(**course.acting, project=course.mill, upper=2)
    join(course.ana, course.bo)
    rank(course.ana, course.bank, course.mill)
    RULE_KINDS["fixed"].save(**course.acting, student=course.bo, project=course.mill)
    with pytest.raises(ValidationError, match="Only the coordinator"):
        invite(course.bo, course.cy)
    rounds.move_to_phase(**course.acting, phase=Phase.REVIEW)
    placed = course.solve().placements.exclude(team=None).values_list("student", "team__key")
    assert set(placed) == {(course.ana.pk, "Mill"), (course.bo.pk, "Mill")}


def test_after_publication_a_decline_or_a_second_round_frees_a_member(course):
    choose_features(**course.acting, replies=True)
    for one, other in ((course.ana, course.bo), (course.cy, course.di)):
        join(one, other)
    rank(course.ana, course.bank)
    rank(course.cy, course.mill)
    rounds.move_to_phase(**course.acting, phase=Phase.REVIEW)
    publications.publish_run(actor=course.coordinator, run=course.solve(), explains=True)
    [reason] = explanations.own_explanation(course.cy).reasons
    assert reason.to_student == "Mill is too small for your group of 2."
    assert reason.text == "Mill takes at most 1, which is too few for their group of 2."
    course.bo.refresh_from_db()
    replies.give_reply(**own(course.bo), project=course.bank, accepted=False)
    repair = finish(amendments.start_amendment(**course.acting, reoffers=True))
    assert repair.placements.get(student=course.ana).team.key == "Bank"
    second_rounds.open_second_round(**course.acting, students_close_at=timezone.now() + timedelta(days=1))
    rank(course.cy, course.mill)
    assert (together(course.round), listed(course.di)) == ([], [])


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


def test_marks_that_count_since_an_import_are_spoken_of(course):
    def terms():
        return client_of(course.ana.user).get(address("student-group", course)).text

    assert "mean of your marks" not in terms()
    plan = plan_of(course, students="Email,Mark\nana@example.edu,70\nbo@example.edu,61\n")
    store_plan(course.coordinator, course.round, plan)
    assert {project.scores for project in market_of(course.round).projects} == {None}
    assert "mean of your marks" in terms()
    join(course.ana, course.bo)
    rank(course.ana, course.bank)
    assert "mean mark 65.50" in client_of(course.coordinator).get(address("groups", course)).text
    rounds.move_to_phase(**course.acting, phase=Phase.COMPANIES)
    assert "their marks decide" in client_of(course.banker).get(address("company-round", course)).text
