"""A student invites an address. Unless its owner accepts, nothing that the inviter sees depends on who that is."""

from datetime import timedelta
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User, canonical_email
from allocation.models import Draft, GroupInvitation, Student
from allocation.models.rounds import GroupPolicy
from allocation.permissions import student_may_arrange
from allocation.services.base.audit import record
from allocation.services.base.locking import locks
from allocation.services.base.versions import StaleError, version_of
from allocation.services.mail import letters
from allocation.services.roster.groups.members import partners_of
from allocation.services.roster.groups.membership import new_name, regrouping
from allocation.services.roster.groups.shared_lists import share_words

INVITATIONS_A_DAY = 10


class ReceivedInvitation(NamedTuple):
    """An invitation as its reader sees it."""

    invitation: GroupInvitation
    members: list[Student]
    """The inviter comes first."""

    @property
    def is_full(self) -> bool:
        return len(self.members) >= self.invitation.inviter.round.max_group_size

    @property
    def version(self) -> str:
        return version_of(sorted(member.pk for member in self.members))


def may_form_groups(student: Student) -> bool:
    round = student.round
    is_free = round.students.groupable().filter(pk=student.pk)
    return round.group_policy == GroupPolicy.BY_STUDENTS and student_may_arrange(student) and is_free.exists()


def sent_by(student: Student) -> QuerySet[GroupInvitation]:
    return student.group_invitations.filter(is_over=False).order_by("pk")


def received_by(student: Student) -> QuerySet[GroupInvitation]:
    if student.user is None:
        return GroupInvitation.objects.none()
    waiting = GroupInvitation.objects.filter(inviter__round=student.round_id, is_over=False, is_declined=False)
    return waiting.filter(email=student.user.email).select_related("inviter__round").order_by("pk")


def concerning(student: Student) -> QuerySet[GroupInvitation]:
    """All that they have sent or received, open or not."""
    received = Q(inviter__round=student.round_id, email=student.user.email) if student.user else Q(pk=None)
    return GroupInvitation.objects.filter(Q(inviter=student) | received)


def offers_to(student: Student) -> list[ReceivedInvitation]:
    invitations = received_by(student) if may_form_groups(student) else ()
    return [ReceivedInvitation(each, [each.inviter, *partners_of(each.inviter)]) for each in invitations]


def _has_arrangement(student: Student) -> bool:
    """A fixed place or a promise would carry over to a whole group."""
    return Student.objects.filter(pk=student.pk).exclude(pin=None, at_least=None).exists()


def _check_may_form(student: Student) -> None:
    student.refresh_from_db(fields=["withdrawn_at", "extended_until", "group"])
    if not may_form_groups(student):
        raise ValidationError(_("You cannot form a group now. Please write to the coordinator."))
    if _has_arrangement(student):
        raise ValidationError(_("Only the coordinator can put you in a group. Please write to them."))


@locks("student.round")
def invite(*, actor: User, student: Student, email: str) -> GroupInvitation:
    round, email, now = student.round, canonical_email(email), timezone.now()
    _check_may_form(student)
    members = [student, *partners_of(student)]
    if any(member.user and member.user.email == email for member in members):
        raise ValidationError({"email": _("That is your own address, or that of someone in your group.")})
    if len(members) >= round.max_group_size:
        raise ValidationError(_("Your group is full: the most is %d.") % round.max_group_size)
    if waiting := sent_by(student).filter(email=email).first():
        return waiting
    recent = student.group_invitations.filter(sent_at__gt=now - timedelta(days=1))
    if recent.count() >= INVITATIONS_A_DAY:
        raise ValidationError(_("You can send %d invitations in 24 hours. Please try again later.") % INVITATIONS_A_DAY)
    is_repeat = recent.filter(email=email).exists()
    invitation = student.group_invitations.create(email=email, sent_at=now)
    record(round, actor, gettext_noop("Invited someone to a group"), student)
    if not is_repeat and (reader := round.students.groupable().filter(user__email=email).first()):
        letters.send_soon("student-group-invitation", reader, inviter=str(student))
    return invitation


@locks("student.round")
def take_back(*, actor: User, student: Student, invitation: int) -> None:
    if not sent_by(student).filter(pk=invitation).update(is_over=True):
        raise ValidationError(_("This invitation is no longer open."))
    record(student.round, actor, gettext_noop("Took back an invitation to a group"), student)


@locks("student.round")
def decline(*, actor: User, student: Student, invitation: int) -> None:
    if not received_by(student).filter(pk=invitation).update(is_declined=True):
        raise ValidationError(_("This invitation is no longer open."))
    record(student.round, actor, gettext_noop("Declined an invitation to a group"), student)


@locks("student.round")
def accept(*, actor: User, student: Student, invitation: int, version: str | None = None) -> None:
    """`version` is that of the `ReceivedInvitation` that they read, so that they join only those whom they saw."""
    round = student.round
    _check_may_form(student)
    offer = next((offer for offer in offers_to(student) if offer.invitation.pk == invitation), None)
    if offer is None or not may_form_groups(offer.members[0]) or any(map(_has_arrangement, offer.members)):
        raise ValidationError(_("This invitation is no longer open."))
    if partners_of(student):
        raise ValidationError(_("You are in a group already. Leave it first."))
    if len(offer.members) >= round.max_group_size:
        raise ValidationError(_("This group is full: the most is %d.") % round.max_group_size)
    if version not in (None, offer.version):
        raise StaleError(_("The group has changed since you looked. See who is in it now, and answer again."))
    inviter = offer.members[0]
    has_list = inviter.choices.filter(student__leftover=False).exists()
    has_only_draft = Draft.objects.filter(student=inviter).exists() and not student.choices.exists()
    if len(offer.members) == 1:
        inviter.group = new_name(round)
        inviter.save(update_fields=["group"])
    with regrouping(round, actor):
        student.group = inviter.group
        student.save(update_fields=["group"])
    if has_list or has_only_draft:
        share_words(giver=inviter, taker=student)
    else:
        for member in offer.members:
            share_words(giver=student, taker=member)
    GroupInvitation.objects.filter(inviter__in=offer.members, email=offer.invitation.email).update(is_over=True)
