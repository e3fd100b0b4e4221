"""Letters to those who have not answered: at a set time before their deadline, or when a coordinator asks."""

from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation.models import Choice, Contact, Letter, Phase, Round, Student
from allocation.permissions import companies_may_rank, companies_may_see_applicants, students_may_rank
from allocation.services.base.audit import record
from allocation.services.base.locking import lock, locks
from allocation.services.mail import letters
from allocation.services.mail.letter_texts import request_to_rank
from allocation.services.ranking.questions import unanswered
from allocation.services.roster.participation import unranked_projects
from allocation.services.rounds.phases import follow_clock

# Whoever was asked this recently is left in peace. It also makes a double click harmless.
RESPITE = timedelta(hours=1)


def students_to_remind(round: Round) -> QuerySet[Student]:
    """Those without a list, and those with questions to answer."""
    asked = round.students.listed().without_own_project().filter(pk__in=[each.pk for each in unanswered(round)])
    invited = (
        round.students.filter(Q(pk__in=round.students.silent()) | Q(pk__in=asked))
        .exclude(user=None)
        .exclude(invited_at=None)
    )
    if round.current_phase in (Phase.SETUP, Phase.PUBLISHED):
        return invited.none()
    return invited if students_may_rank(round) else invited.filter(extended_until__gt=timezone.now())


def contacts_to_remind(round: Round) -> QuerySet[Contact]:
    silent = Contact.objects.filter(company__in=round.companies.supervising(unranked_projects(round)))
    if round.phase == Phase.PUBLISHED or not companies_may_see_applicants(round):
        return silent.none()
    return silent if companies_may_rank(round) else silent.filter(company__extended_until__gt=timezone.now())


@locks("round", beside_answers=True)
def remind(*, actor: User, round: Round) -> int:
    reminded = _remind_students(round, actor, "student-reminder") + _remind_contacts(round, actor, "company-reminder")
    if not reminded:
        raise ValidationError(_("There is nobody to remind who has not had a reminder in the last hour."))
    record(round, actor, gettext_noop("Sent reminders"), reminded)
    return reminded


def send_due_reminders() -> None:
    for round in Round.objects.filter(phase__in=[Phase.STUDENTS, Phase.COMPANIES]).exclude(reminder_hours=None):
        if any(_are_due(round)):
            _remind_on_time(round)


def _are_due(round: Round) -> tuple[bool, bool]:
    """For students, and for companies."""
    now, notice = timezone.now(), timedelta(hours=round.reminder_hours or 0)
    students, companies = (
        is_open and deadline is not None and deadline != reminded_for and deadline - notice <= now
        for is_open, deadline, reminded_for in (
            (students_may_rank(round), round.students_close_at, round.reminded_for),
            (companies_may_rank(round), round.companies_close_at, round.companies_reminded_for),
        )
    )
    return students, companies


@transaction.atomic
def _remind_on_time(round: Round) -> None:
    lock(round)
    follow_clock(round)
    students, companies = _are_due(round)
    reminded = 0
    if students:
        reminded += _remind_students(round, None, "student-reminder", "student-opening")
        round.reminded_for = round.students_close_at
    if companies:
        reminded += _remind_contacts(round, None, "company-reminder", "company-ranking")
        round.companies_reminded_for = round.companies_close_at
    round.save(update_fields=["reminded_for", "companies_reminded_for"])
    if reminded:
        record(round, None, gettext_noop("Sent reminders"), reminded)


def _remind_students(round: Round, sender: User | None, *unless_just_sent: str) -> int:
    recent = recent_letters(round, (*unless_just_sent, "student-list-gone", "student-questions"))
    due = students_to_remind(round).exclude(pk__in=recent.values("student"))
    readers, listed = due.filter(pk__in=round.students.silent()), due.exclude(pk__in=round.students.silent())
    # They hold a receipt, so it would be false to say that they have submitted nothing.
    emptied = Choice.objects.filter(student__in=readers, student__leftover=False).select_related("project")
    advice = _("Please make a new list while ranking is open.")
    details = {
        each.student_id: {"project": str(each.project), "next_step": advice} for each in emptied.order_by("-rank")
    }
    reminded = letters.send_each("student-list-gone", round, details.items(), sender=sender)
    reminded += letters.send_to_all("student-questions", round, listed, sender=sender)
    return reminded + letters.send_to_all("student-reminder", round, readers.exclude(pk__in=details), sender=sender)


def _remind_contacts(round: Round, sender: User | None, *unless_just_sent: str) -> int:
    readers = contacts_to_remind(round).exclude(
        user__in=recent_letters(round, unless_just_sent).values("contact__user")
    )
    return letters.send_to_all("company-reminder", round, readers, sender=sender, request=request_to_rank(round))


def recent_letters(round: Round, kinds: tuple[str, ...]) -> QuerySet[Letter]:
    return round.letters.filter(Q(mail=None) | Q(mail__created_at__gt=timezone.now() - RESPITE), kind__in=kinds)
