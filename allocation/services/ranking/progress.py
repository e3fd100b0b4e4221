"""How far a round has come: who has answered, whose mail is stuck, and which projects are wanted."""

from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Count, Exists, F, Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation.listing_order import in_catalogue
from allocation.models import Choice, Company, Letter, Project, Round, Student
from allocation.services.base.audit import record
from allocation.services.roster.groups.reach import choices_out_of_reach
from allocation.services.roster.participation import unranked_projects
from outbox.gate import paused
from outbox.models import Mail
from outbox.services import retry_mails


class Headcount(NamedTuple):
    """Each student is in exactly one of these."""

    listed: int
    silent: int
    withdrawn: int
    own_project: int = 0

    @property
    def active(self) -> int:
        """Those who need a list."""
        return self.listed + self.silent


class Demand(NamedTuple):
    project: Project
    applicants: int
    first_choices: int


def headcount(round: Round) -> Headcount:
    counts = round.students.aggregate(everyone=Count("pk"), withdrawn=Count("withdrawn_at"))
    listed, own = round.students.listed().without_own_project().count(), round.own_projects.in_force().count()
    return Headcount(listed, counts["everyone"] - counts["withdrawn"] - listed - own, counts["withdrawn"], own)


def asked_again(round: Round) -> QuerySet[Student]:
    """Those who lost a project from their list, and have not submitted one since."""
    unanswered = Q(submitted_at=None) | Q(submitted_at__lt=F("asked_again_at"))
    return round.students.active().without_own_project().filter(unanswered).exclude(asked_again_at=None)


def silent_companies(round: Round) -> QuerySet[Company]:
    return round.companies.supervising(unranked_projects(round))


def demand(round: Round) -> list[Demand]:
    """Most first choices for each seat first."""
    uncounted = (
        round.students.filter(Q(leftover=True) | Q(withdrawn_at__isnull=False)) | round.students.with_own_project()
    )
    choices = Choice.objects.filter(student__round=round).exclude(student__in=uncounted)
    choices = choices.exclude(pk__in=choices_out_of_reach(round))
    rows = choices.values_list("project").annotate(Count("pk"), first=Count("pk", filter=Q(rank=1)))
    counts = {project: (applicants, first) for project, applicants, first in rows}
    projects = (
        round.projects.offered()
        .only("round", "key", "name", "lower", "upper", "teams")
        .order_by(in_catalogue(round), "pk")
    )
    demands = [Demand(project, *counts.get(project.pk, (0, 0))) for project in projects]
    return sorted(demands, key=lambda d: (-d.first_choices / max(d.project.seats, 1), -d.applicants))


def troubled_letters(round: Round) -> QuerySet[Letter]:
    """Those that failed, or wait for another attempt. Not those to an address that has since been corrected."""
    held_up = ~Q(mail__error="") | Exists(paused())
    troubled = Q(mail__state=Mail.State.FAILED) | (Q(mail__state=Mail.State.QUEUED) & held_up)
    letters = round.letters.alias(address=Coalesce("student__user__email", "contact__user__email"))
    return letters.filter(troubled, mail__to=F("address"))


def mail_counts(round: Round) -> dict[str, int]:
    """By the state of the mail. A letter that is not written out yet counts as queued."""
    counts = dict(round.letters.values_list("mail__state").annotate(Count("pk")))
    return {
        state: counts.get(state, 0) + (counts.get(None, 0) if state == Mail.State.QUEUED else 0)
        for state in Mail.State.values
    }


@transaction.atomic
def retry_failed_letters(*, actor: User, round: Round) -> int:
    retried = retry_mails(mails=Mail.objects.filter(pk__in=troubled_letters(round).values("mail")))
    if not retried:
        raise ValidationError(_("No mail has failed."))
    record(round, actor, gettext_noop("Sent failed mail again"), retried)
    return retried
