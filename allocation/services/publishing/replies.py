"""Students accept or decline their published place."""

from django.core.exceptions import ValidationError
from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Subquery
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation.models import Placement, Project, Reply, Run, Student
from allocation.services.base.audit import locks, record, record_change
from allocation.services.base.features import features_of
from allocation.services.mail import receipts
from allocation.services.publishing import publications
from allocation.tickets import mention

ANSWERS = {"declined": Q(accepted=False), "waiting": Q(accepted__isnull=True), "accepted": Q(accepted=True)}


def reply_to(student: Student, project: Project) -> Reply | None:
    return student.replies.filter(project=project).first()


def declined_placements(run: Run) -> QuerySet[Placement]:
    return run.placements.filter(Exists(_reply_to_placement().filter(accepted=False)))


def with_replies(placements: QuerySet[Placement]) -> QuerySet[Placement]:
    """Adds `accepted`, which is None until the student replies, and `reason_given`."""
    reply = _reply_to_placement()
    return placements.annotate(
        accepted=Subquery(reply.values("accepted")), reason_given=Subquery(reply.values("reason"))
    )


def answered_places(run: Run) -> QuerySet[Placement]:
    return with_replies(run.placements.exclude(team=None).exclude(student=None))


def count_answers(run: Run) -> dict[str, int]:
    """By the names in `ANSWERS`."""
    counts = answered_places(run).aggregate(**{f"_{name}": Count("pk", filter=test) for name, test in ANSWERS.items()})
    return {name: counts[f"_{name}"] for name in ANSWERS}


def _reply_to_placement() -> QuerySet[Reply]:
    return Reply.objects.filter(student=OuterRef("student"), project=OuterRef("team__project"))


def may_reply(student: Student, project: Project) -> bool:
    """Whether the round asks, and this is the place that is published for them."""
    run = publications.published_run(student.round)
    if run is None or student.withdrawn_at or not features_of(student.round).replies:
        return False
    return run.placements.filter(student=student, team__project=project).exists()


@locks("student.round")
def give_reply(*, actor: User, student: Student, project: Project, accepted: bool, reason: str = "") -> None:
    """An accepted place can still be declined. A declined one may have gone to someone else, so that is final."""
    round = student.round
    if not may_reply(student, project):
        raise ValidationError(_("That place is not open for an answer any more, so yours was not saved."))
    earlier = reply_to(student, project)
    if earlier and earlier.accepted == accepted:
        return
    if earlier and not earlier.accepted:
        raise ValidationError(_("You declined this place. If that was a mistake, write to the coordinator."))
    reply, _created = student.replies.update_or_create(
        project=project, defaults={"accepted": accepted, "reason": reason}
    )
    subject = f"{mention(student.ticket)}, {project}"
    if accepted:
        record(round, actor, gettext_noop("Accepted a place"), subject)
    else:
        record_change(round, actor, gettext_noop("Declined a place"), subject)
    receipts.confirm_reply(reply)


@locks("student.round")
def clear_replies(*, actor: User, student: Student) -> None:
    """Lets the student answer again."""
    log = record_change if student.replies.filter(accepted=False).exists() else record
    if student.replies.all().delete()[0]:
        log(student.round, actor, gettext_noop("Cleared a student's reply"), student)
