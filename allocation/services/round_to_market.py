"""A round as a market. The number of queries does not depend on the round's size."""

from collections import defaultdict
from itertools import groupby
from operator import itemgetter
from typing import Any, TypeAlias

from django.db import transaction
from django.db.models import QuerySet

import matchround
from allocation.models import Assessment, BasePlace, Choice, Group, Round
from allocation.services.audit import lock
from matchround.market import Score

Keys: TypeAlias = dict[int, str]


@transaction.atomic
def market_of(round: Round) -> matchround.Market:
    """The round as it stands, with the students' own ids, names and tickets. `round.revision` is the one that was read.

    The rows can break a rule of markets, so solve only what `readiness.valid_market_of` gives.
    """
    lock(round)
    students: Keys = dict(round.students.values_list("pk", "key"))
    projects: Keys = dict(round.projects.values_list("pk", "key"))
    quota_projects = _members(round.quotas.all(), "projects", projects)
    common_projects = _members(round.common_quotas.all(), "projects", projects)
    members = _members(round.groups.all(), "students", students)
    groups = list(round.groups.order_by("pk").values_list("pk", "kind"))
    base = BasePlace.objects.filter(student__round=round).order_by("pk").values_list("student", "project")
    return matchround.Market(
        students=_students(round, projects),
        projects=_projects(round, students),
        quotas=tuple(
            matchround.Quota(quota.key, quota_projects.get(quota.pk), quota.who or None, quota.lower, quota.upper)
            for quota in round.quotas.order_by("pk")
        ),
        common_quotas=tuple(
            matchround.CommonQuota(quota.key, common_projects[quota.pk], quota.upper)
            for quota in round.common_quotas.order_by("pk")
        ),
        reserves=tuple(
            matchround.Reserve(*row)
            for row in round.reserves.order_by("pk").values_list("project__key", "type", "seats")
        ),
        bonuses=tuple(
            matchround.Bonus(*row) for row in round.bonuses.order_by("pk").values_list("type", "points", "project__key")
        ),
        fixed=dict(round.pins.order_by("pk").values_list("student__key", "project__key")),
        together=tuple(members.get(pk, ()) for pk, kind in groups if kind == Group.Kind.TOGETHER),
        apart=tuple(members.get(pk, ()) for pk, kind in groups if kind == Group.Kind.APART),
        base={students[student]: projects.get(project) for student, project in base} if round.has_base else None,
    )


def _students(round: Round, projects: Keys) -> tuple[matchround.Student, ...]:
    entries = Choice.objects.filter(student__round=round).order_by("student", "rank", "pk")
    lists: dict[int, list[tuple[str, ...]]] = defaultdict(list)
    for (student, _rank), tie in groupby(entries.values_list("student", "rank", "project"), itemgetter(0, 1)):
        lists[student].append(tuple([projects[entry[2]] for entry in tie]))
    rows = round.students.order_by("pk").values_list(
        "pk", "key", "name", "type", "tags", "score", "ticket", "at_least", "leftover"
    )
    return tuple(
        matchround.Student(
            key,
            tuple(lists[pk]),
            name or None,
            kind or None,
            tuple(tags),
            score,
            ticket,
            projects.get(promised),
            leftover,
        )
        for pk, key, name, kind, tags, score, ticket, promised, leftover in rows
    )


def _projects(round: Round, students: Keys) -> tuple[matchround.Project, ...]:
    scores: dict[int, dict[str, Score]] = defaultdict(dict)
    refuses: dict[int, set[str]] = defaultdict(set)
    assessments = Assessment.objects.filter(project__round=round).order_by("pk")
    for project, student, score, refused in assessments.values_list("project", "student", "score", "refused"):
        if score is not None:
            scores[project][students[student]] = score
        if refused:
            refuses[project].add(students[student])
    return tuple(
        matchround.Project(
            id=project.key,
            upper=project.upper,
            name=project.name or None,
            lower=project.lower,
            may_close=project.may_close,
            scores=None if project.uses_marks else scores[project.pk],
            refuses=frozenset(refuses[project.pk]),
        )
        for project in round.projects.defer("description").order_by("pk")
    )


def _members(owners: QuerySet[Any], relation: str, keys: Keys) -> dict[int, tuple[str, ...]]:
    """For each owner that has any, the keys of its members, in the order in which they were added."""
    link = getattr(owners.model, relation)
    owner, member = link.field.m2m_field_name(), link.field.m2m_reverse_field_name()
    rows = link.through.objects.filter(**{f"{owner}__in": owners}).order_by(owner, "pk").values_list(owner, member)
    return {pk: tuple(keys[row[1]] for row in links) for pk, links in groupby(rows, itemgetter(0))}
