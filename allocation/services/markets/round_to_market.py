"""A round as a market. The number of queries does not depend on the round's size."""

from collections import defaultdict
from functools import cache
from itertools import groupby
from operator import itemgetter
from typing import Any, TypeAlias

from django.db.models import QuerySet

import matchround
from allocation.models import Assessment, BasePlace, Choice, Group, Round
from allocation.services.base.snapshot import snapshot
from allocation.services.roster.eligibility import admits, barred_applicants
from allocation.services.roster.participation import declared_leftovers, projects_in_market
from allocation.services.rules.shares import shares_in_force
from matchround.market import Score

Keys: TypeAlias = dict[int, str]


def market_of(round: Round) -> matchround.Market:
    """The round as it stands, with the students' own ids, names and tickets. `round.revision` is the one that was read.

    Whoever is withdrawn is left out, and so is every rule that was only about them.
    The rows can break a rule of markets, so solve only what `readiness.valid_market_of` gives.
    """
    with snapshot(round):
        return _market(round)


def _market(round: Round) -> matchround.Market:
    students: Keys = dict(round.students.active().values_list("pk", "key"))
    projects: Keys = dict(projects_in_market(round).order_by("pk").values_list("pk", "key"))
    quota_projects = _members(round.quotas.all(), "projects", projects)
    common_projects = _members(round.common_quotas.all(), "projects", projects)
    resource_projects = _members(round.resources.all(), "projects", projects)
    members = _members(round.groups.all(), "students", students)
    groups = list(round.groups.order_by("pk").values_list("pk", "kind"))
    places: dict[int | None, str | None] = dict([(None, None), *projects.items()])

    def placings(rows: QuerySet[Any]) -> dict[str, str | None]:
        pairs = rows.order_by("pk").values_list("student", "project")
        return {students[s]: places[p] for s, p in pairs if s in students and p in places}

    return matchround.Market(
        students=_students(round, projects),
        projects=_projects(round, students, projects),
        quotas=tuple(
            matchround.Quota(quota.key, quota_projects.get(quota.pk), quota.who or None, quota.lower, quota.upper)
            for quota in round.quotas.order_by("pk")
            if quota_projects.get(quota.pk) != ()
        ),
        common_quotas=tuple(
            matchround.CommonQuota(quota.key, common_projects[quota.pk], quota.upper)
            for quota in round.common_quotas.order_by("pk")
            if common_projects[quota.pk]
        ),
        reserves=tuple(
            matchround.Reserve(projects[project], kind, seats)
            for project, kind, seats in round.reserves.order_by("pk").values_list("project", "type", "seats")
            if project in projects
        ),
        bonuses=tuple(
            matchround.Bonus(kind, points, places[project])
            for kind, points, project in round.bonuses.order_by("pk").values_list("type", "points", "project")
            if project in places
        ),
        fixed=placings(round.pins.all()),
        together=tuple(members.get(pk, ()) for pk, kind in groups if kind == Group.Kind.TOGETHER),
        apart=tuple(members.get(pk, ()) for pk, kind in groups if kind == Group.Kind.APART),
        base=placings(BasePlace.objects.filter(student__round=round)) if round.has_base else None,
        shares=tuple(
            matchround.Share(projects[project], share.type, share.lower, share.upper)
            for project, share in shares_in_force(round, projects)
        ),
        resources=tuple(
            matchround.Resource(resource.key, resource.seats, resource_projects[resource.pk])
            for resource in round.resources.order_by("pk")
            if resource_projects.get(resource.pk)
        ),
    )


def _students(round: Round, projects: Keys) -> tuple[matchround.Student, ...]:
    entries = Choice.objects.filter(student__round=round).order_by("student", "rank", "pk")
    lists: dict[int, list[tuple[str, ...]]] = defaultdict(list)
    for (student, _rank), tie in groupby(entries.values_list("student", "rank", "project"), itemgetter(0, 1)):
        if keys := [projects[entry[2]] for entry in tie if entry[2] in projects]:
            lists[student].append(tuple(keys))
    leftovers = _leftover_lists(round, projects)
    rows = (
        round.students.active()
        .order_by("pk")
        .values_list("pk", "key", "name", "type", "tags", "score", "ticket", "at_least", "leftover")
    )
    return tuple(
        matchround.Student(
            key,
            leftovers.get(pk) or tuple(lists[pk]),
            name or None,
            kind or None,
            tuple(tags),
            score,
            ticket,
            projects.get(promised),
            leftover or pk in leftovers,
        )
        for pk, key, name, kind, tags, score, ticket, promised, leftover in rows
    )


def _leftover_lists(round: Round, projects: Keys) -> dict[int, tuple[tuple[str, ...], ...]]:
    """Every project that each of them may take."""
    limits = dict(round.projects.values_list("pk", "open_to"))

    @cache
    def open_to(kind: str, tags: tuple[str, ...]) -> tuple[tuple[str, ...], ...]:
        return tuple((key,) for pk, key in projects.items() if admits(limits[pk], kind, tags))

    return {
        pk: open_to(kind, tuple(tags)) for pk, kind, tags in declared_leftovers(round).values_list("pk", "type", "tags")
    }


def _projects(round: Round, students: Keys, projects: Keys) -> tuple[matchround.Project, ...]:
    scores: dict[int, dict[str, Score]] = defaultdict(dict)
    refuses: dict[int, set[str]] = defaultdict(set)
    assessments = Assessment.objects.filter(project__round=round, student__withdrawn_at=None).order_by("pk")
    for project, student, score, refused in assessments.values_list("project", "student", "score", "refused"):
        if score is not None:
            scores[project][students[student]] = score
        if refused:
            refuses[project].add(students[student])
    for project, barred in barred_applicants(round).items():
        refuses[project].update(students[student] for student in barred if student in students)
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
        if project.pk in projects
    )


def _members(owners: QuerySet[Any], relation: str, keys: Keys) -> dict[int, tuple[str, ...]]:
    """For each owner that has any members, those that are among `keys`, in the order in which they were added."""
    link = getattr(owners.model, relation)
    owner, member = link.field.m2m_field_name(), link.field.m2m_reverse_field_name()
    rows = link.through.objects.filter(**{f"{owner}__in": owners}).order_by(owner, "pk").values_list(owner, member)
    return {pk: tuple(keys[row[1]] for row in links if row[1] in keys) for pk, links in groupby(rows, itemgetter(0))}
