"""A project without seats, and a list that is taken away."""

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from allocation.models import Phase
from allocation.rule_kinds.table import RULE_KINDS
from allocation.services.markets.readiness.findings import check_of
from allocation.services.markets.round_to_market import market_of
from allocation.services.ranking import rankings
from tests.allocation.api.client import Api
from tests.allocation.cast import client_of, declare, readers


def submit(student, *projects):
    return rankings.submit_list(actor=student.user, student=student, ranking=[[project] for project in projects])


def test_a_project_without_seats_is_closed_and_its_applicants_are_named(cast):
    submit(cast.advance_to(Phase.STUDENTS).ana, cast.mill)
    declare(cast, min_choices=2)
    url = reverse("project", args=[cast.round.pk, cast.mill.pk])
    page = client_of(cast.coordinator).post(url, {"name": "Mill", "lower": 0, "upper": 0}, follow=True).content.decode()
    assert "so it is closed" in page
    assert "Ana Silva" in page
    cast.round.refresh_from_db()
    assert "Mill has no seats, so it is closed. It is on the list of Ana Silva." in check_of(cast.round).findings
    assert cast.ana in cast.round.students.silent()
    catalogue = client_of(cast.bo.user).get(reverse("student-rank", args=[cast.round.pk])).content.decode()
    assert "<strong>Closed.</strong> It has no seats." in catalogue
    assert "exactly 0" not in catalogue
    with pytest.raises(ValidationError, match="It has no seats"):
        submit(cast.bo, cast.bank, cast.mill)
    assert submit(cast.bo, cast.bank)


@pytest.mark.parametrize("way", ["page", "api"])
def test_a_removed_list_leaves_the_student_enrolled_and_told(cast, way):
    run, api = cast.advance_to(Phase.REVIEW).solve(), Api(cast.coordinator)
    path = f"rounds/{cast.round.pk}/students/{cast.ana.pk}/ranking/"
    if way == "api":
        api.delete(path)
    else:
        client_of(cast.coordinator).post(reverse("student-remove-list", args=[cast.round.pk, cast.ana.pk]))
    assert list(cast.round.students.silent()) == [cast.ana]
    assert market_of(cast.round).students[0].choices == ()
    assert cast.round.audit_entries.latest("pk").action == "Removed a student's list"
    assert readers("student-list-removed") == ["ana"]
    assert cast.round.runs.get(pk=run.pk).is_stale
    assert cast.solve().placements.get(student=cast.ana).team is None
    api.delete(path, 409)


def test_a_list_that_a_promise_rests_on_stays(cast):
    RULE_KINDS["promises"].save(**cast.advance_to(Phase.REVIEW).acting, student=cast.ana, project=cast.mill)
    with pytest.raises(ValidationError, match="Remove the promise"):
        rankings.remove_list(actor=cast.coordinator, student=cast.ana)
