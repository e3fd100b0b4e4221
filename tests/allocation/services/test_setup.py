import pytest
from django.core.exceptions import ValidationError

import matchround
from allocation.models import Phase, Round
from allocation.services import (
    coordinators,
    invitations,
    labels,
    projects,
    quotas,
    rounds,
    rules,
    students,
    withdrawals,
)
from allocation.services.publishing import withdraw_publication
from allocation.services.round_to_market import market_of
from allocation.services.students import Enrolment
from outbox.models import Mail
from solverworker.models import Job


def test_a_quota_for_every_project_reaches_later_projects_and_allows_exceptions(cast):
    quotas.set_standing_quota(**cast.acting, who="foreign", lower=1, upper=None)
    quotas.remove_quota(actor=cast.coordinator, quota=cast.mill.quotas.get())
    projects.save_project(**cast.acting, name="Bank", upper=3)
    assert [quota[1:] for quota in market_of(cast.round).quotas] == [
        (("Bank",), "foreign", 1, None),
        (("Bank (2)",), "foreign", 1, None),
    ]


def test_removing_a_project_leaves_a_valid_market_and_widens_no_quota(cast):
    cast.advance_to(Phase.REVIEW)
    for key, scope in (("own", [cast.bank]), ("both", [cast.bank, cast.mill]), ("all", [])):
        quotas.save_quota(**cast.acting, key=key, who="", lower=1, upper=None, projects=scope)
    quotas.save_common_quota(**cast.acting, key="own", upper=1, projects=[cast.bank])
    rules.set_promise(**cast.acting, student=cast.ana, project=cast.bank)
    rules.pin_student(**cast.acting, student=cast.bo, project=cast.bank)
    withdrawals.withdraw_project(actor=cast.coordinator, project=cast.bank)
    projects.remove_project(actor=cast.coordinator, project=cast.bank)
    market = matchround.parse(market_of(cast.round).to_json())
    assert {quota.id: quota.projects for quota in market.quotas} == {"both": ("Mill",), "all": None}
    assert (market.common_quotas, market.fixed, market.students[0].choices) == ((), {}, (("Mill",),))


def test_removing_a_student_ends_only_the_groups_that_become_too_small(cast):
    rules.add_group(**cast.acting, kind="together", students=[cast.ana, cast.bo])
    rules.add_group(**cast.acting, kind="apart", students=[cast.ana, cast.cy, cast.di])
    students.remove_student(actor=cast.coordinator, student=cast.ana)
    market = market_of(cast.round)
    assert (market.together, [set(group) for group in market.apart]) == ((), [{cast.cy.key, cast.di.key}])


def test_enrolling_again_updates_by_address_whatever_its_case_and_keeps_the_ticket(cast):
    again = [Enrolment("4711", "ANA@example.edu", type="LOCAL", tags=["deaf"]), Enrolment("4712", name="Eve")]
    assert students.enrol_students(**cast.acting, enrolments=again) == (1, 1)
    revision = cast.round.revision
    assert students.enrol_students(**cast.acting, enrolments=again) == (0, 0)
    ana = cast.round.students.get(pk=cast.ana.pk)
    assert (ana.name, ana.type, ana.tags, ana.ticket) == ("Ana Silva", "local", ["deaf"], cast.ana.ticket)
    assert cast.round.revision == revision


def test_a_list_with_one_person_twice_stores_nothing(cast):
    twice = [Enrolment("1", "eve@example.edu", type="new"), Enrolment("2", "Eve@example.edu")]
    with pytest.raises(ValidationError, match="listed twice"):
        students.enrol_students(**cast.acting, enrolments=twice)
    assert (cast.round.students.count(), cast.round.labels.count()) == (4, 2)


def test_a_type_in_use_cannot_be_removed(cast):
    with pytest.raises(ValidationError, match="still used"):
        labels.remove_label(actor=cast.coordinator, label=cast.round.labels.get(name="foreign"))


def test_exam_marks_replace_the_companies_and_their_phase(cast):
    students.enrol_students(**cast.acting, enrolments=[Enrolment(cast.ana.key, score=71)])
    settings = {"name": "Marks", "introduction": "", "min_choices": 1, "max_choices": 2, "allow_ties": False}
    rounds.update_round(**cast.acting, **settings, uses_marks=True)
    market = market_of(cast.round)
    assert (market.students[0].score, [project.scores for project in market.projects]) == (71, [None, None])
    with pytest.raises(ValidationError, match="cannot be moved"):
        rounds.move_to_phase(**cast.acting, phase=Phase.COMPANIES)


def test_the_seed_has_128_bits_and_is_drawn_once(cast):
    trial_seed = cast.round.seed
    seed = cast.advance_to(Phase.STUDENTS).round.seed
    assert seed != trial_seed
    assert cast.advance_to(Phase.PUBLISHED).run.job.settings["seed"] == cast.round.seed == seed
    assert len(bytes.fromhex(seed)) == 16
    assert rounds.create_round(actor=cast.coordinator, name="Another").seed != seed


def test_the_last_phase_is_reached_only_by_publishing(cast):
    with pytest.raises(ValidationError):
        rounds.move_to_phase(**cast.acting, phase=Phase.PUBLISHED)


def test_each_person_is_invited_once(cast):
    assert invitations.send_invitations(**cast.acting) == 6
    students.enrol_students(**cast.acting, enrolments=[Enrolment("eve", "eve@example.edu"), Enrolment("no address")])
    assert invitations.send_invitations(**cast.acting) == 1
    assert Mail.objects.count() == Mail.objects.values("to").distinct().count() == 7


def test_students_who_were_invited_early_are_told_when_ranking_opens(cast):
    invitations.send_invitations(**cast.acting)
    students.enrol_students(**cast.acting, enrolments=[Enrolment("eve", "eve@example.edu")])
    cast.advance_to(Phase.STUDENTS)
    told = Mail.objects.filter(subject__endswith="rank your projects").values_list("to", flat=True)
    assert sorted(told) == [f"{name}@example.edu" for name in ("ana", "bo", "cy", "di")]


def test_a_round_keeps_a_coordinator(cast):
    with pytest.raises(ValidationError, match="at least one"):
        coordinators.remove_coordinator(actor=cast.coordinator, coordinator=cast.round.coordinators.get())


def test_a_deleted_round_takes_its_jobs_with_it(cast):
    withdraw_publication(**cast.advance_to(Phase.PUBLISHED).acting)
    rounds.delete_round(round=cast.round)
    assert (Round.objects.count(), Job.objects.count()) == (0, 0)


def test_the_audit_log_follows_a_round_and_knows_students_by_ticket(cast):
    entries = cast.advance_to(Phase.PUBLISHED).round.audit_entries
    assert set(entries.values_list("action", flat=True)) == {
        "Created the round",
        "Saved a company",
        "Added a project",
        "Enrolled students",
        "Drew the lottery's seed, with this hash",
        "Moved the round to a phase",
        "Submitted a list",
        "Ranked applicants",
        "Started a run",
        "Published a run",
    }
    assert entries.get(actor=cast.ana.user).subject == f"‹{cast.ana.ticket}›"
