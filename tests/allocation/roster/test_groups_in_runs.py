"""What a group can get, how it is scored, and what happens to it later."""

import json
from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from allocation.models import Phase
from allocation.rule_kinds.table import RULE_KINDS
from allocation.services.base.features import choose_features
from allocation.services.mail import letters
from allocation.services.markets.importing.storing import store_plan
from allocation.services.markets.round_to_market import market_of
from allocation.services.privacy.erasure import erase_from_round
from allocation.services.publishing import amendments, explanations, publications, replies
from allocation.services.ranking import assessments, progress
from allocation.services.ranking.assessments import Standing
from allocation.services.ranking.questions import save_answers
from allocation.services.ranking.ranking_sheets import read_sheet
from allocation.services.roster import own_projects, projects, students, withdrawals
from allocation.services.roster.groups import membership
from allocation.services.roster.participation import unranked_projects
from allocation.services.rounds import rounds, second_rounds
from allocation.services.runs.personal_rules import PersonalRule
from matchround.files import Source
from tests.allocation.api.client import Api
from tests.allocation.cast import client_of, declare, finish, last_letter, waiting_own_project
from tests.allocation.privacy.tables import tables_with
from tests.allocation.roster.group_steps import address, export_of, invite, join, listed, own, plan_of, rank, together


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
