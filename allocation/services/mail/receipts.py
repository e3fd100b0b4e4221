"""Mail that follows from what a student or a company did."""

from collections.abc import Sequence

from django.conf import settings
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.models import User
from allocation import arrivals
from allocation.entries import Entry, ranks_of
from allocation.models import Company, Contact, Project, Proposal, Reply, Round, SecondRound, Student
from allocation.moments import spell_moment
from allocation.services.mail import letters
from matchround.facts import set_apart
from outbox.services import queue_mail


def confirm_list(
    student: Student,
    entries: Sequence[Entry],
    entered_by: User | None,
    second: SecondRound | None = None,
    *,
    member: Student | None = None,
    has_open_questions: bool = False,
    closed: Sequence[Project] = (),
) -> None:
    """Projects that are tied share a number. `member` is the one whose page it came from, for a group's list."""
    lines = [f"{rank}. {entry.project}" for rank, entry in zip(ranks_of(entries), entries, strict=True)]
    if second:
        lines += ["", _("This is your list for %(stage)s.") % {"stage": second}]
    if member and not entered_by:
        lines += ["", _("%(member)s submitted this list for your group.") % {"member": member}]
    if entered_by:
        lines += ["", _("%(coordinator)s entered this list for you.") % {"coordinator": entered_by}]
    for project in closed:
        lines += ["", _("%(project)s is not open to you, so your group cannot get it.") % {"project": project}]
    if has_open_questions:
        lines += ["", _("Please also answer the questions about you, on your page. They help to put teams together.")]
    when = spell_moment(student.round, arrivals.moment())
    letters.send_receipt(student, sender=entered_by, list="\n".join(lines), submitted=when)


def confirm_ranking(actor: User, projects: Sequence[Project]) -> None:
    """To the contact who saved it. It holds no ranking, since mail gets passed on."""
    if contact := Contact.objects.filter(user=actor, company__in=Company.objects.supervising(projects)).first():
        when = spell_moment(projects[0].round, arrivals.moment())
        letters.send("company-receipt", contact, project=", ".join(set_apart(projects)), submitted=when)


def confirm_reply(reply: Reply) -> None:
    student, round = reply.student, reply.student.round
    letters.send("student-accepted" if reply.accepted else "student-declined", student, project=str(reply.project))
    if not reply.accepted:
        news = _("%(student)s declined their place in %(project)s") % {"student": student, "project": reply.project}
        tell_coordinators(round, news, reverse("replies", args=[round.pk]))


def announce_withdrawal(student: Student) -> None:
    news = _("%(student)s has withdrawn from the round") % {"student": student}
    tell_coordinators(student.round, news, reverse("student", args=[student.round_id, student.pk]))


def announce_proposal(proposal: Proposal) -> None:
    round = proposal.company.round
    news = _("%(company)s proposes a change to %(name)s") if proposal.project_id else _("%(company)s proposes %(name)s")
    news %= {"company": proposal.company, "name": proposal.project or proposal}
    tell_coordinators(round, news, reverse("proposals", args=[round.pk]))


def answer_proposal(actor: User, proposal: Proposal) -> None:
    round, contacts = proposal.company.round, proposal.company.contacts.all()
    if proposal.returned_at:
        letters.send_to_all(
            "company-returned", round, contacts, sender=actor, project=str(proposal), note=proposal.note
        )
    else:
        letters.send_to_all("company-approved", round, contacts, sender=actor, project=str(proposal))


def tell_coordinators(round: Round, news: str, path: str) -> None:
    body = render_to_string("allocation/mail/coordinator_news.txt", {"news": news, "url": settings.SITE_URL + path})
    write_to_coordinators(round, f"{round}: {news}", body)


def write_to_coordinators(round: Round, subject: str, body: str) -> None:
    for address in round.coordinators.values_list("user__email", flat=True):
        queue_mail(to=address, subject=subject, body=body, topic=round.mail_topic)
