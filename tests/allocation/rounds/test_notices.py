"""What coordinators and students are told when a round does not go as planned."""

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from accounts.models import User
from allocation.models import Phase
from allocation.services.ranking import rankings
from allocation.services.roster import withdrawals
from allocation.services.rounds import overseers, phases
from tests.allocation.cast import client_of, declare
from tests.allocation.publishing.test_publications import told


def page(user, route, round):
    return client_of(user).get(reverse(route, args=[round.pk])).text


def test_a_student_who_withdraws_is_reported_and_reads_why_they_cannot_rank(cast):
    declare(cast.advance_to(Phase.STUDENTS), withdrawals="student")
    mail = told(lambda: withdrawals.withdraw_student(actor=cast.ana.user, student=cast.ana))
    assert mail.keys() == {"ana", "cora"}
    assert "Ana Silva has withdrawn from the round" in mail["cora"]
    catalogue = page(cast.ana.user, "student-rank", cast.round)
    assert "You no longer take part" in catalogue
    assert "Ranking is closed" not in catalogue
    with pytest.raises(ValidationError, match="You no longer take part"):
        rankings.submit_list(actor=cast.ana.user, student=cast.ana, ranking=[[cast.bank]])


@pytest.mark.parametrize("lacking", ["projects", "students"])
def test_a_timed_opening_of_an_empty_round_is_held_back(clock, cast, lacking):
    getattr(cast.round, lacking).all().delete()
    declare(cast, opens_at=clock.after(hours=1), students_close_at=clock.after(days=7))
    clock.advance(hours=2)
    mail = told(phases.follow_clocks)
    assert mail.keys() == {"cora"}
    assert f"It has no {lacking}" in mail["cora"]
    assert told(phases.follow_clocks) == {}
    overview = page(cast.coordinator, "overview", cast.round)
    assert "Ranking did not open" in overview
    assert "Students are ranking" not in overview
    cast.round.refresh_from_db()
    assert (cast.round.current_phase, cast.round.students_close_at is None) == (Phase.SETUP, False)


@pytest.mark.parametrize("days", [1, 8])
def test_a_student_whose_whole_list_is_withdrawn_reads_the_deadline_unless_it_has_passed(clock, cast, days):
    declare(cast.advance_to(Phase.STUDENTS), students_close_at=clock.after(days=7))
    rankings.submit_list(actor=cast.ana.user, student=cast.ana, ranking=[[cast.mill]])
    clock.advance(days=days)
    mail = told(lambda: withdrawals.withdraw_project(actor=cast.coordinator, project=cast.mill))
    assert "no other project on your list" in mail["ana"]
    assert ("The deadline is" in mail["ana"]) == (days == 1)


def test_an_invited_coordinator_is_not_promised_a_copy(cast):
    assert "only those who may create rounds can" in page(cast.coordinator, "coordinator-add", cast.round)
    overseers.add_coordinator(**cast.acting, email="ben@example.edu")
    assert "Copy the round" not in page(User.objects.get(email="ben@example.edu"), "round-settings", cast.round)
