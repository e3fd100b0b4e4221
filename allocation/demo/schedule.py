"""Deadlines for the demo's open rounds, with an extension and a withdrawal to look at."""

from datetime import timedelta
from zoneinfo import ZoneInfo

from django.utils import timezone

from accounts.models import User
from allocation.demo.cast import VISITORS
from allocation.models import Phase, Round
from allocation.services.roster import withdrawals
from allocation.services.rounds import schedule

ZONE = "Europe/Budapest"


def add_schedule(actor: User, round: Round) -> None:
    """For a round in which students or companies are ranking. It stays so for a month."""
    deadline = timezone.localtime(timezone=ZoneInfo(ZONE)).replace(hour=17, minute=0, second=0, microsecond=0)
    deadline += timedelta(days=30)
    students_rank = round.phase == Phase.STUDENTS
    schedule.set_schedule(
        actor=actor,
        round=round,
        time_zone=ZONE,
        opens_at=round.opens_at,
        students_close_at=deadline if students_rank else round.students_close_at,
        companies_close_at=deadline + timedelta(days=7) if students_rank else deadline,
        reminder_hours=48,
    )
    if students_rank:
        delayed, leaving = round.students.silent().exclude(user__email=VISITORS["student"]).order_by("-pk")[:2]
        schedule.extend_student(actor=actor, student=delayed, until=deadline + timedelta(days=3))
        withdrawals.withdraw_student(actor=actor, student=leaving)
