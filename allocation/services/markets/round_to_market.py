"""A round as a market. The number of queries does not depend on the round's size."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from functools import cache
from itertools import groupby
from operator import itemgetter
from typing import Any, TypeAlias

from django.db.models import Model, QuerySet

import matchround
from allocation.models import Assessment, BasePlace, Choice, Project, Round, Student
from allocation.models.projects import admits
from allocation.models.rounds import SilentCompanies
from allocation.roster_fields.projects import PROJECT_FIELDS
from allocation.roster_fields.students import STUDENT_FIELDS
from allocation.rule_kinds.fixed_places import places_in_market, teams_in_market
from allocation.rule_kinds.table import RULE_KINDS
from allocation.services.base.snapshot import snapshot
from allocation.services.roster.eligibility import barred_applicants
from allocation.services.roster.groups.members import groups_of
from allocation.services.roster.participation import declared_leftovers, projects_in_market
from allocation.services.roster.team_needs import quotas_of_needs
from matchround.files import as_score, lowest_scores, mean_marks
from matchround.market import Score

Keys: TypeAlias = dict[int, str]


def market_of(round: Round, *, with_absent: bool = False, as_entered: bool = False) -> matchround.Market:
    """The round as it stands, with the students' own ids, names and tickets. `round.revision` is the one that was read.

    Whoever is withdrawn is left out, and so is every rule that was only about them, unless `with_absent`.
    That gives what a file can change, so it has no own projects, and their students have the lists that they made.
    With `as_entered`, marks do not complete a project's ranking, and a group's members keep their own marks and scores.
    The rows can break a rule of markets, so solve only what `readiness.valid_market_of` gives.
    """
    with snapshot(round):
        in_force = round.own_projects.in_force().select_related("project", "student").order_by("pk")
        own = {each.student: each.project for each in in_force if each.project and not with_absent}
        return _with_own_projects(_market(round, with_absent, as_entered, own), own)


def _with_own_projects(market: matchround.Market, own: Mapping[Student, Project]) -> matchround.Market:
    """Each is its student's only choice, and on nobody else's list. The pin holds it against loads and objectives."""
    if not own:
        return market
    places = {student.key: project.key for student, project in own.items()}
    students = tuple(
        s._replace(choices=((places[s.id],),), at_least=None, leftover=False) if s.id in places else s
        for s in market.students
    )
    projects = (matchround.Project(project.key, 1, project.name, scores={}) for project in own.values())
    return replace(market, students=students, projects=(*market.projects, *projects), fixed={**market.fixed, **places})


def _market(round: Round, with_absent: bool, as_entered: bool, own: Mapping[Student, Project]) -> matchround.Market:
    enrolled = round.students.all() if with_absent else round.students.active()
    offered = round.projects.public() if with_absent else projects_in_market(round)
    students: Keys = dict(enrolled.values_list("pk", "key"))
    projects: Keys = dict(offered.order_by("pk").values_list("pk", "key"))
    keys: dict[type[Model], Keys] = {Student: students, Project: projects}
    owners = {student.pk for student in own}
    competing: dict[type[Model], Keys] = keys | {Student: {pk: id for pk, id in students.items() if pk not in owners}}
    everything: dict[type[Model], Keys] = keys | {Project: projects | {each.pk: each.key for each in own.values()}}
    rules: dict[str, Any] = {}
    for kind in RULE_KINDS.values():
        rules |= kind.to_market(round, everything if kind.covers_own_projects else competing)
    rules["quotas"] += tuple(quotas_of_needs(round, projects))
    groups = [] if as_entered else groups_of(round)
    means = mean_marks(groups, dict(round.students.exclude(score=None).values_list("pk", "score"))) if groups else {}
    if round.has_base:
        base = BasePlace.objects.filter(student__round=round)
        rules |= {"base": places_in_market(base, keys), "base_teams": teams_in_market(base, keys)}
    return matchround.Market(
        students=_students(round, enrolled, projects, means),
        projects=_projects(round, students, projects, groups, as_entered=as_entered),
        **rules,
    )


def _students(
    round: Round, enrolled: QuerySet[Student], projects: Keys, means: Mapping[int, Score]
) -> tuple[matchround.Student, ...]:
    entries = Choice.objects.filter(student__round=round).order_by("student", "rank", "pk")
    lists: dict[int, list[tuple[str, ...]]] = defaultdict(list)
    for (student, _rank), tie in groupby(entries.values_list("student", "rank", "project"), itemgetter(0, 1)):
        if keys := [projects[entry[2]] for entry in tie if entry[2] in projects]:
            lists[student].append(tuple(keys))
    leftovers = _leftover_lists(round, projects)
    fields = ("pk", "key", "ticket", "at_least", "leftover", *STUDENT_FIELDS.in_market)
    return tuple(
        matchround.Student(
            id=row["key"],
            choices=leftovers.get(row["pk"]) or tuple(lists[row["pk"]]),
            ticket=row["ticket"],
            at_least=projects.get(row["at_least"]),
            leftover=row["leftover"] or row["pk"] in leftovers,
            **STUDENT_FIELDS.to_market(row | {"score": means.get(row["pk"], row["score"])}),
        )
        for row in enrolled.order_by("pk").values(*fields)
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


def _projects(
    round: Round, students: Keys, projects: Keys, groups: list[list[int]], *, as_entered: bool
) -> tuple[matchround.Project, ...]:
    scores: dict[int, dict[str, Score]] = defaultdict(dict)
    refuses: dict[int, set[str]] = defaultdict(set)
    assessments = Assessment.objects.filter(project__round=round).order_by("pk")
    for project, student, score, refused in assessments.values_list("project", "student", "score", "refused"):
        if student not in students:
            continue
        if score is not None:
            scores[project][students[student]] = score
        if refused:
            refuses[project].add(students[student])
    if members := [[students[pk] for pk in pks] for pks in groups]:
        scores.update({project: lowest_scores(members, given) for project, given in scores.items()})
    for project, barred in barred_applicants(round).items():
        refuses[project].update(students[student] for student in barred if student in students)
    if round.silent_companies == SilentCompanies.BY_MARKS and not as_entered:
        _add_marks(round, students, scores, refuses)
    return tuple(
        matchround.Project(
            id=row["key"],
            scores=None if row["uses_marks"] else scores[row["pk"]],
            refuses=frozenset(refuses[row["pk"]]),
            **PROJECT_FIELDS.to_market(row),
        )
        for row in round.projects.order_by("pk").values("pk", "key", "uses_marks", *PROJECT_FIELDS.in_market)
        if row["pk"] in projects
    )


def _add_marks(round: Round, students: Keys, scores: dict[int, dict[str, Score]], refuses: dict[int, set[str]]) -> None:
    """Those whom a project left unranked follow by their marks: below tiers, a mark of 67 scores 0.67.

    It is the same score at every project, as a shared limit needs.
    """
    choices = Choice.objects.filter(student__round=round, student__leftover=False).exclude(student__score=None)
    marks = dict(round.students.exclude(score=None).values_list("pk", "score"))
    if not marks or not any(scores.values()):
        return
    marks |= mean_marks(groups_of(round), marks)
    least = min(0, *marks.values())
    scale = 10 ** len(str(int(max(marks.values()) - least)))
    floor = min(score for given in scores.values() for score in given.values()) - 1
    below = {pk: as_score(floor + Decimal(mark - least) / scale) for pk, mark in marks.items()}
    for project, student in choices.filter(project__uses_marks=False).order_by("pk").values_list("project", "student"):
        if student in students and students[student] not in refuses[project]:
            scores[project].setdefault(students[student], below[student])
