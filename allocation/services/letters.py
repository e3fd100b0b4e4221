"""The mail of a round. Each letter carries a link that signs its reader in, and replies go to the sender."""

from typing import Any

from django.db.models import QuerySet
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.models import User
from accounts.services import invitation_url
from allocation.models import Contact, Phase, Round, Run, Student
from outbox.services import queue_mail


def invite_student(sender: User, round: Round, user: User, student: Student) -> None:
    words = _("%(round)s: rank your projects") if round.phase == Phase.STUDENTS else _("You take part in %(round)s")
    _send(sender, round, user, words % {"round": round}, "student_invitation", "student-round", name=student.name)


def ask_students_to_rank(sender: User, round: Round) -> None:
    """Writes to those who were invited before ranking opened."""
    for student in students_with_address(round).exclude(invited_at=None).filter(submitted_at=None):
        assert student.user is not None
        invite_student(sender, round, student.user, student)


def invite_contact(sender: User, round: Round, contact: Contact) -> None:
    subject = _("%(round)s: your projects") % {"round": round}
    _send(sender, round, contact.user, subject, "company_invitation", "company-round", name=contact.name)


def invite_coordinator(sender: User, round: Round, user: User) -> None:
    subject = _("You now coordinate %(round)s") % {"round": round}
    _send(sender, round, user, subject, "coordinator_invitation", "overview", name=user.name)


def ask_companies_to_rank(sender: User, round: Round) -> None:
    subject = _("%(round)s: rank your applicants") % {"round": round}
    for contact in _one_for_each_person(contacts_with_projects(round)):
        _send(sender, round, contact.user, subject, "company_ranking", "company-round", name=contact.name)


def announce(sender: User, run: Run) -> None:
    round = run.round
    subject = _("%(round)s: the allocation is published") % {"round": round}
    places = dict(run.placements.exclude(student__user=None).values_list("student", "team__name"))
    for student in students_with_address(round):
        assert student.user is not None
        place = places.get(student.pk)
        _send(sender, round, student.user, subject, "student_result", "student-round", name=student.name, place=place)
    for contact in _one_for_each_person(contacts_with_projects(round)):
        _send(sender, round, contact.user, subject, "company_result", "company-round", name=contact.name)


def students_with_address(round: Round) -> QuerySet[Student]:
    return round.students.exclude(user=None).select_related("user").order_by("pk")


def contacts_with_projects(round: Round) -> QuerySet[Contact]:
    return Contact.objects.filter(company__in=round.projects.values("company")).select_related("user").order_by("pk")


def _one_for_each_person(contacts: QuerySet[Contact]) -> list[Contact]:
    return list({contact.user_id: contact for contact in contacts}.values())


def _send(sender: User, round: Round, user: User, subject: str, template: str, route: str, **context: Any) -> None:
    url = invitation_url(user=user, next_url=reverse(route, args=[round.pk]))
    body = render_to_string(
        f"allocation/mail/{template}.txt", {"round": round, "sender": sender, "url": url, **context}
    )
    queue_mail(to=user.email, subject=subject, body=body, reply_to=sender.email)
