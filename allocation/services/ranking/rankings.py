"""The students' own lists."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation import arrivals, permissions
from allocation.entries import Entry, ranking_of, ranks_of
from allocation.models import Choice, Entrant, Project, SecondChoice, Student
from allocation.services.base.audit import record, record_change
from allocation.services.base.locking import lock_student, locks
from allocation.services.base.versions import StaleError
from allocation.services.mail import letters, receipts
from allocation.services.ranking import list_rules, questions
from allocation.services.ranking.drafts import (
    WorkingList,
    discard_draft,
    submitted_entries,
    submitted_list,
    working_list,
)
from allocation.services.roster import eligibility
from allocation.services.roster.eligibility import obstacle
from allocation.services.roster.groups.members import partners_of
from allocation.services.roster.listing import projects_among
from allocation.services.roster.supervisors import supervisors_to_cap


def list_of(student: Student) -> list[list[Project]]:
    """Best first. Each inner list is one rank: a project, or a tie. A leftover student has no list."""
    return ranking_of(submitted_entries(student))


def list_as_given(student: Student) -> list[list[Project]]:
    """Their first list, with withdrawn projects. The rank of a project that has been deleted is empty."""
    has_submitted = student.submitted_at is not None and not student.leftover
    return _as_given(student, student.choices.filter(student__leftover=False), has_submitted)


def second_list_as_given(entrant: Entrant) -> list[list[Project]]:
    return _as_given(entrant.student, entrant.choices, entrant.submitted_at is not None)


def _as_given(
    student: Student, choices: QuerySet[Choice] | QuerySet[SecondChoice], has_submitted: bool
) -> list[list[Project]]:
    ties: dict[int, list[Project]] = defaultdict(list)
    rows = list(choices.order_by("pk").values_list("project", "rank"))
    projects = projects_among(student.round, (pk for pk, _rank in rows))
    for pk, rank in rows:
        ties[rank] += [projects[pk]] if pk in projects else []
    return [ties[rank] for rank in range(1, max(ties, default=int(has_submitted)) + 1)]


def list_for(viewer: User | None, student: Student) -> WorkingList:
    """A draft is the student's alone."""
    return working_list(student) if permissions.acts_for_self(viewer, student) else submitted_list(student)


def is_asked_again(student: Student) -> bool:
    """Whether a project on their list was withdrawn since they submitted it."""
    asked = student.asked_again_at
    return asked is not None and (student.submitted_at is None or student.submitted_at < asked)


def fewest_choices(student: Student, offer: eligibility.Eligibility, supervisors: Mapping[int, Sequence[str]]) -> int:
    return list_rules.fewest_choices(student.round, offer.open, supervisors, student.at_least_id)


@transaction.atomic
def submit_list(
    *,
    actor: User | None,
    student: Student,
    ranking: Sequence[Sequence[Project]],
    motivations: Mapping[int, str] | None = None,
    version: str | None = None,
) -> bool:
    """Replaces the whole list of the student or their group, with receipts. Returns False if it was that very list.

    `motivations` are by project id; a project without one keeps the one that it has. `version` is that of `list_for`.
    """
    lock_student(student)
    round = student.round
    is_own = permissions.acts_for_self(actor, student)
    if not (permissions.student_may_rank(student) or (actor and permissions.is_coordinator(actor, round))):
        if student.withdrawn_at:
            raise ValidationError(_("You no longer take part in this round, so this list was not saved."))
        raise ValidationError(_("Ranking is closed, so this list was not saved."))
    current = list_for(actor, student)
    texts = {entry.project.pk: entry.motivation for entry in current.submitted} | dict(motivations or {})
    entries = [Entry(project, at > 0, texts.get(project.pk, "")) for tie in ranking for at, project in enumerate(tie)]
    partners = partners_of(student)
    if version not in (None, current.version) and entries != current.entries:
        if partners:
            raise StaleError(_("The group's list was changed in the meantime, so this one was not submitted."))
        raise StaleError(_("The list was changed in another tab or on another device, so this one was not submitted."))
    if faults := faults_of(student, ranking):
        raise ValidationError(faults)
    discard_draft(student)
    if entrant := Entrant.of(student):
        return _submit_anew(actor, entrant, entries, current.submitted)
    if entries == current.submitted and student.submitted_at and not is_asked_again(student):
        return False
    _store(student, entries)
    log = record if ranking_of(entries) == ranking_of(current.submitted) else record_change
    action = gettext_noop("Submitted a list") if is_own else gettext_noop("Entered a list for a student")
    log(round, actor, action if actor else gettext_noop("Submitted a list by a personal link"), student)
    for partner in partners:
        _store(partner, _as_changed_for(partner, entries, current.submitted))
    for member in (student, *partners):
        receipts.confirm_list(
            member,
            entries,
            None if is_own else actor,
            member=student if partners else None,
            has_open_questions=any(each.is_open for each in questions.asked_of(member))
            and questions.may_answer(member),
            closed=[each.project for each in entries if partners and obstacle(each.project, member)],
        )
    return True


def _as_changed_for(partner: Student, entries: Sequence[Entry], before: Sequence[Entry]) -> list[Entry]:
    """A motivation that nobody has touched stays, since a partner may have one from before the group was formed."""
    own, earlier = ({e.project: e.motivation for e in each} for each in (submitted_entries(partner), before))
    return [
        entry._replace(motivation=own.get(entry.project, ""))
        if entry.motivation == earlier.get(entry.project)
        else entry
        for entry in entries
    ]


def _submit_anew(actor: User | None, entrant: Entrant, entries: Sequence[Entry], before: Sequence[Entry]) -> bool:
    if entries == before:
        return False
    second, student, now = entrant.second_round, entrant.student, timezone.now()
    since = dict(entrant.choices.values_list("project", "applied_at"))
    entrant.choices.delete()
    SecondChoice.objects.bulk_create(
        SecondChoice(
            second_round=second,
            student=student,
            project=project,
            rank=rank,
            motivation=text,
            applied_at=since.get(project.pk, now),
        )
        for (project, _tied, text), rank in zip(entries, ranks_of(entries), strict=True)
    )
    entrant.submitted_at = arrivals.moment()
    entrant.save(update_fields=["submitted_at"])
    is_own = permissions.acts_for_self(actor, student)
    own, entered = (
        gettext_noop("Submitted a list for a second round"),
        gettext_noop("Entered a list for a second round"),
    )
    record_change(student.round, actor, own if is_own else entered, student)
    receipts.confirm_list(student, entries, entered_by=None if is_own else actor, second=second)
    return True


@locks("student.round")
def remove_list(*, actor: User, student: Student) -> None:
    """They and their group stay enrolled, without a list. One who holds a receipt for it is told."""
    for member in (student, *partners_of(student)):
        remove_own_list(actor=actor, student=member)


def remove_own_list(*, actor: User, student: Student) -> None:
    """Of this student alone. Call it under the round's lock."""
    round = student.round
    student.refresh_from_db()
    if Entrant.of(student):
        raise ValidationError(
            _("%(student)s is in a second round, so their first list stays on record.") % {"student": student}
        )
    if student.leftover or not student.choices.exists():
        raise ValidationError(_("%(student)s has no list.") % {"student": student})
    if student.at_least:
        cause = _("%(student)s was promised %(project)s, which needs their list. Remove the promise under Rules first.")
        raise ValidationError(cause % {"student": student, "project": student.at_least})
    if student.submitted_at and not student.withdrawn_at:
        letters.send("student-list-removed", student, sender=actor)
    student.choices.all().delete()
    student.submitted_at = student.asked_again_at = None
    student.save(update_fields=["submitted_at", "asked_again_at"])
    record_change(round, actor, gettext_noop("Removed a student's list"), student)


def _store(student: Student, entries: Sequence[Entry]) -> None:
    now = timezone.now()
    if earlier := list(student.choices.values_list("project", "applied_at")):
        student.choices.all().delete()
    since = {} if student.leftover else dict(earlier)
    Choice.objects.bulk_create(
        Choice(student=student, project=project, rank=rank, motivation=text, applied_at=since.get(project.pk, now))
        for (project, _tied, text), rank in zip(entries, ranks_of(entries), strict=True)
    )
    student.submitted_at, student.leftover = arrivals.moment(), False
    student.save(update_fields=["submitted_at", "leftover"])


def faults_of(student: Student, ranking: Sequence[Sequence[Project]]) -> list[str]:
    # Read again, since a project may have been limited or removed while this request waited for the round.
    round, offer = student.round, eligibility.offer_to(student)
    is_second = Entrant.of(student) is not None
    promised = None if is_second else student.at_least
    breaches = list_rules.breaches_of(
        round,
        [[project.pk for project in tie] for tie in ranking],
        open_projects=offer.open,
        supervisors=supervisors_to_cap(round),
        obstacle=lambda pk: eligibility.describe(offer.closed[pk]) if pk in offer.closed else None,
        promised=promised.pk if promised and promised.upper and not promised.withdrawn_at else None,
    )
    named: dict[object, Project] = {each.pk: each for each in (promised, *chain.from_iterable(ranking)) if each}
    faults = [breach._replace(project=named.get(breach.project, "")).for_student() for breach in breaches]
    for partner in partners_of(student):
        needed = partner.at_least
        if needed and needed != promised and needed.pk in offer.open and needed not in chain.from_iterable(ranking):
            faults.append(_("Keep %(project)s on your group's list, or ask the coordinator.") % {"project": needed})
    unknown = [project for tie in ranking for project in tie if project.pk not in offer.projects]
    if is_second and unknown and (taken := round.projects.offered().filter(pk__in=[each.pk for each in unknown])):
        faults += [
            list_rules.ListBreach(list_rules.ListRule.OPEN, each, cause=eligibility.not_free()).for_student()
            for each in taken
        ]
    elif unknown:
        faults.append(_("Choose only projects of this round."))
    return faults
