"""A market as a new round. `market_of` gives the same market back, with a ticket for every student."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation.faults import MAX_FAULTS_SHOWN
from allocation.models import (
    Assessment,
    BasePlace,
    Bonus,
    Choice,
    CommonQuota,
    Group,
    Label,
    Phase,
    Pin,
    Project,
    Quota,
    Reserve,
    Resource,
    Round,
    Share,
    Student,
)
from allocation.services.base.audit import lock, record_change
from allocation.services.base.bulk import insert_rows
from allocation.services.rounds.rounds import create_round
from allocation.tickets import tickets_for
from matchround import Market
from matchround.market import Score

Ids: TypeAlias = dict[str, int]
Insert: TypeAlias = Callable[[type[models.Model], Sequence[str], Iterable[Sequence[Any]]], None]

MAX_ID_LENGTH = 500


@transaction.atomic
def create_round_from_market(*, actor: User, name: str, market: Market) -> Round:
    """A round that is ready to be allocated. Its students have no addresses and its projects no company."""
    round = create_round(actor=actor, name=name)
    fill_round(actor=actor, round=round, market=market)
    return round


@transaction.atomic
def fill_round(*, actor: User, round: Round, market: Market) -> None:
    """Stores a market in a round that has no projects, students or rules yet. It may have types and tags."""
    lock(round)
    held = (
        round.projects,
        round.students,
        round.quotas,
        round.standing_quotas,
        round.bonuses,
        round.shares,
        round.resources,
    )
    if round.phase == Phase.PUBLISHED or any(rows.exists() for rows in held):
        raise ValidationError(_("A whole market can only be stored in an empty round."))
    check_storable(market)
    store_market(actor=actor, round=round, market=market, insert=insert_rows)


def store_market(*, actor: User, round: Round, market: Market, insert: Insert) -> None:
    """It opens no transaction, so either the caller does or nobody can see the round yet."""
    _store_settings(round, market)
    projects = _store_projects(insert, round, market)
    students = _store_students(insert, round, market, projects)
    _store_labels(insert, round, market)
    _store_answers(insert, market, students, projects)
    _store_quotas(insert, round, market, projects)
    _store_rules(insert, round, market, students, projects)
    _store_resources(insert, round, market, projects)
    record_change(round, actor, gettext_noop("Uploaded a market"))


def _store_settings(round: Round, market: Market) -> None:
    round.max_choices = max([round.min_choices, *(sum(map(len, student.choices)) for student in market.students)])
    round.allow_ties = any(len(tie) > 1 for student in market.students for tie in student.choices)
    has_marks = any(student.score is not None for student in market.students)
    round.uses_marks = has_marks and all(project.scores is None for project in market.projects)
    round.phase, round.has_base = Phase.REVIEW, market.base is not None
    round.save()


def check_storable(market: Market) -> None:
    """PostgreSQL cannot index long text."""
    sections: dict[str, list[tuple[str | None, ...]]] = {
        "students": [(s.id, s.ticket, s.type, *s.tags) for s in market.students],
        "projects": [(project.id,) for project in market.projects],
        "quotas": [(quota.id, quota.who) for quota in market.quotas],
        "common_quotas": [(quota.id,) for quota in market.common_quotas],
        "reserves": [(reserve.type,) for reserve in market.reserves],
        "bonuses": [(bonus.type,) for bonus in market.bonuses],
        "shares": [(share.type,) for share in market.shares],
        "resources": [(resource.id,) for resource in market.resources],
    }
    cause = _("An id, ticket, type or tag may have at most %(limit)d characters.") % {"limit": MAX_ID_LENGTH}
    faults = [
        f"{section}[{at}]: {cause}"
        for section, entries in sections.items()
        for at, ids in enumerate(entries)
        if any(text and len(text) > MAX_ID_LENGTH for text in ids)
    ]
    if faults:
        raise ValidationError({"market": faults[:MAX_FAULTS_SHOWN]})


def _store_projects(insert: Insert, round: Round, market: Market) -> Ids:
    now = timezone.now()
    insert(
        Project,
        ("round", "key", "name", "lower", "upper", "may_close", "uses_marks", "ranked_at"),
        (
            (round.pk, p.id, p.name or "", p.lower, p.upper, p.may_close, p.scores is None, now if p.scores else None)
            for p in market.projects
        ),
    )
    return dict(round.projects.values_list("key", "pk"))


def _store_students(insert: Insert, round: Round, market: Market, projects: Ids) -> Ids:
    insert(
        Student,
        ("round", "key", "ticket", "name", "type", "tags", "score", "at_least", "leftover"),
        (
            (round.pk, s.id, ticket, s.name or "", s.type or "", s.tags, s.score, _id(projects, s.at_least), s.leftover)
            for s, ticket in zip(market.students, tickets_for(market.students), strict=True)
        ),
    )
    return dict(round.students.values_list("key", "pk"))


def _store_labels(insert: Insert, round: Round, market: Market) -> None:
    tags = {tag for student in market.students for tag in student.tags}
    types = {entry.type for entries in (market.students, market.reserves, market.bonuses) for entry in entries}
    types |= {*(quota.who for quota in market.quotas), *(share.type for share in market.shares)} - tags
    for kind, names in ((Label.Kind.TYPE, types), (Label.Kind.TAG, tags)):
        new = names - set(round.labels.filter(kind=kind).values_list("name", flat=True))
        insert(Label, ("round", "kind", "name"), ((round.pk, kind.value, name) for name in filter(None, new)))


def _store_answers(insert: Insert, market: Market, students: Ids, projects: Ids) -> None:
    def assessments() -> Iterator[tuple[int, int, Score | None, bool]]:
        for project in market.projects:
            scores = project.scores or {}
            for student in (*scores, *sorted(project.refuses - scores.keys())):
                yield projects[project.id], students[student], scores.get(student), student in project.refuses

    insert(
        Choice,
        ("student", "project", "rank"),
        (
            (students[student.id], projects[project], rank)
            for student in market.students
            for rank, tie in enumerate(student.choices, 1)
            for project in tie
        ),
    )
    insert(Assessment, ("project", "student", "score", "refused"), assessments())


def _store_quotas(insert: Insert, round: Round, market: Market, projects: Ids) -> None:
    insert(
        Quota,
        ("round", "key", "who", "lower", "upper"),
        ((round.pk, quota.id, quota.who or "", quota.lower, quota.upper) for quota in market.quotas),
    )
    insert(CommonQuota, ("round", "key", "upper"), ((round.pk, q.id, q.upper) for q in market.common_quotas))
    for model, quotas in ((Quota, market.quotas), (CommonQuota, market.common_quotas)):
        ids = dict(model.objects.filter(round=round).values_list("key", "pk"))
        insert(
            model.projects.through,
            (model.__name__.lower(), "project"),
            ((ids[quota.id], projects[project]) for quota in quotas for project in quota.projects or ()),
        )


def _store_rules(insert: Insert, round: Round, market: Market, students: Ids, projects: Ids) -> None:
    insert(
        Reserve,
        ("round", "project", "type", "seats"),
        ((round.pk, projects[reserve.project], reserve.type, reserve.seats) for reserve in market.reserves),
    )
    insert(
        Bonus,
        ("round", "project", "type", "points"),
        ((round.pk, _id(projects, bonus.project), bonus.type, bonus.points) for bonus in market.bonuses),
    )
    insert(
        Share,
        ("round", "project", "type", "lower", "upper"),
        ((round.pk, projects[share.project], share.type, share.lower, share.upper) for share in market.shares),
    )
    insert(
        Pin,
        ("round", "student", "project"),
        ((round.pk, students[student], _id(projects, project)) for student, project in market.fixed.items()),
    )
    insert(
        BasePlace,
        ("student", "project"),
        ((students[student], _id(projects, project)) for student, project in (market.base or {}).items()),
    )
    for kind, groups in ((Group.Kind.TOGETHER, market.together), (Group.Kind.APART, market.apart)):
        stored = Group.objects.bulk_create(Group(round=round, kind=kind) for _members in groups)
        insert(
            Group.students.through,
            ("group", "student"),
            ((group.pk, students[key]) for group, members in zip(stored, groups, strict=True) for key in members),
        )


def _store_resources(insert: Insert, round: Round, market: Market, projects: Ids) -> None:
    insert(Resource, ("round", "key", "seats"), ((round.pk, each.id, each.seats) for each in market.resources))
    ids = dict(round.resources.values_list("key", "pk"))
    insert(
        Resource.projects.through,
        ("resource", "project"),
        ((ids[each.id], projects[project]) for each in market.resources for project in each.projects),
    )


def _id(projects: Ids, key: str | None) -> int | None:
    return None if key is None else projects[key]
