import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from allocation.models import Choice, Project, Readiness
from allocation.rule_kinds.loads import Loads
from allocation.rule_kinds.standing_quotas import StandingQuotas
from allocation.services.base.audit import record_change
from allocation.services.markets.readiness import refreshing, trying
from allocation.services.markets.readiness.findings import check_of
from allocation.services.markets.round_to_market import market_of
from allocation.services.roster import students, withdrawals
from tests.allocation.cast import Cast, declare


def limit(cast, project, *open_to):
    Project.objects.filter(pk=project.pk).update(open_to=open_to)
    record_change(cast.round, None, "Limited a project")


def enrol(cast, *keys):
    students.enrol_students(**cast.acting, enrolments=[students.Enrolment(key, f"{key}@example.edu") for key in keys])
    return cast.round.students.get(key=keys[0])


def test_readiness_finds_what_no_list_could_mend(cast):
    def findings():
        return " ".join(check_of(cast.round).findings)

    assert findings() == "There are too few seats: 3 for 4 students."
    withdrawals.withdraw_student(actor=cast.coordinator, student=cast.di)
    StandingQuotas().save(**cast.acting, who="local", lower=1, upper=None)
    assert findings() == ""
    StandingQuotas().save(**cast.acting, who="foreign", lower=1, upper=None)
    assert "2 in all, but only 1 applied" in findings()
    declare(cast, min_choices=2)
    limit(cast, cast.bank, "local")
    assert "fewer are open to Ana Silva." in findings()
    limit(cast, cast.mill, "local")
    assert "No project is open to Ana Silva." in findings()


def test_readiness_counts_seats_under_the_maximum_loads(cast):
    withdrawals.withdraw_student(actor=cast.coordinator, student=cast.di)
    Loads().save(**cast.acting, company=cast.company, upper=0)
    assert check_of(cast.round).findings == [
        "The maximum loads leave room for at most 1 of the 3 students.",
        "Bank Ltd has a maximum load of 0, so students can list “Bank”, but nobody can be placed there.",
    ]


def test_a_minimum_load_is_no_obstacle_while_lists_are_still_to_come(cast):
    Choice.objects.filter(student__round=cast.round).delete()
    Loads().save(**cast.acting, company=cast.company, lower=1)
    trying.check_round(cast.round.pk)
    assert check_of(cast.round).rules.status == "feasible"


def test_a_change_that_spoils_readiness_is_pointed_out_at_once(cast, cast_desk):
    withdrawals.withdraw_student(actor=cast.coordinator, student=cast.di)
    page = cast_desk.post(reverse("student-reinstate", args=[cast.round.pk, cast.di.pk]), follow=True)
    assert "too few seats" in page.text


def test_a_large_round_is_checked_by_the_worker_and_not_in_the_request(cast, cast_desk):
    Project.objects.bulk_create(Project(round=cast.round, key=f"p{n}", upper=2) for n in range(100))
    enrol(cast, *(f"s{n}" for n in range(refreshing.SMALL_ROUND // 100)))
    assert "being checked" in cast_desk.get(cast.round.get_absolute_url()).text
    cast.round.refresh_from_db()
    assert cast.round.check_asked_at
    assert not Readiness.objects.exists()
    trying.check_round(cast.round.pk)
    assert (
        "203 for 204" in cast_desk.get(reverse("readiness", args=[cast.round.pk]), headers={"HX-Request": "true"}).text
    )


@pytest.mark.django_db(transaction=True)
def test_reading_a_market_takes_no_write_lock():
    round = Cast().round
    with CaptureQueriesContext(connection) as queries:
        assert len(market_of(round).students) == 4
    statements = [query["sql"] for query in queries]
    assert not [sql for sql in statements if "FOR UPDATE" in sql]
    assert [sql for sql in statements if "DEFERRED" in sql or "READ ONLY" in sql]
    assert connection.get_autocommit()
