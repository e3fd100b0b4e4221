import pytest
from django.core.exceptions import ValidationError

import matchround
from allocation.models import Phase
from allocation.rule_kinds.common_quotas import CommonQuotas
from allocation.rule_kinds.fixed_places import FixedPlaces
from allocation.rule_kinds.groups import Groups
from allocation.rule_kinds.promises import Promises
from allocation.rule_kinds.quotas import Quotas
from allocation.services.markets.round_to_market import market_of
from allocation.services.roster import invitations, projects, students, withdrawals
from allocation.services.roster.students import Enrolment
from outbox.models import Mail


def test_removing_a_project_leaves_a_valid_market_and_widens_no_quota(cast):
    cast.advance_to(Phase.REVIEW)
    for key, scope in (("own", [cast.bank]), ("both", [cast.bank, cast.mill]), ("all", [])):
        Quotas().save(**cast.acting, key=key, who="", lower=1, upper=None, projects=scope)
    CommonQuotas().save(**cast.acting, key="own", upper=1, projects=[cast.bank])
    Promises().save(**cast.acting, student=cast.ana, project=cast.bank)
    FixedPlaces().save(**cast.acting, student=cast.bo, project=cast.bank)
    withdrawals.withdraw_project(actor=cast.coordinator, project=cast.bank)
    projects.remove_project(actor=cast.coordinator, project=cast.bank)
    market = matchround.parse(market_of(cast.round).to_json())
    assert {quota.id: quota.projects for quota in market.quotas} == {"both": ("Mill",), "all": None}
    assert (market.common_quotas, market.fixed, market.students[0].choices) == ((), {}, (("Mill",),))


def test_removing_a_student_ends_only_the_groups_that_become_too_small(cast):
    Groups().save(**cast.acting, kind="together", students=[cast.ana, cast.bo])
    Groups().save(**cast.acting, kind="apart", students=[cast.ana, cast.cy, cast.di])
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
