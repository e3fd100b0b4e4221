"""What stands in a round's way whatever lists are still to come: the part of its readiness that needs no answers."""

from collections import defaultdict
from dataclasses import replace
from itertools import chain
from typing import TypeAlias

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

import matchround
from allocation.models import Round
from allocation.models.projects import admits
from allocation.rule_kinds.loads import room_under
from allocation.services.ranking.list_rules import fewest_choices
from allocation.services.ranking.questions import unanswered
from allocation.services.roster.supervisors import supervisors_to_cap
from allocation.tickets import mention

Profile: TypeAlias = tuple[str, tuple[str, ...]]
"""A type and tags: all that decides which projects a student may take."""

NAMED = 5
MAX_IMAGINED_APPLICATIONS = 2_000_000


def obstacles(round: Round, market: matchround.Market) -> list[str]:
    """`market` is the round's, by tickets, and so are the messages."""
    if not market.students or not market.projects:
        return []
    alike, open_to = _profiles(round, with_any_answers(round, market))
    found = _closed_but_listed(market)
    if shut_out := [student for profile in alike if not open_to[profile] for student in alike[profile]]:
        found.append(_("No project is open to %(students)s.") % {"students": _names(shut_out)})
    if len(market.projects) < round.min_choices:
        words = ngettext(
            "A list is to have at least %(fewest)d projects, but the round has only %(count)d project.",
            "A list is to have at least %(fewest)d projects, but the round has only %(count)d projects.",
            len(market.projects),
        )
        found.append(words % {"fewest": round.min_choices, "count": len(market.projects)})
    elif short := [s for profile in alike if 0 < len(open_to[profile]) < round.min_choices for s in alike[profile]]:
        words = _("A list is to have at least %(fewest)d projects, but fewer are open to %(students)s.")
        found.append(words % {"fewest": round.min_choices, "students": _names(short)})
    found += _short_by_the_cap(round, alike, open_to)
    if (seats := sum(project.seats for project in market.projects)) < len(market.students):
        words = _("There are too few seats: %(seats)s for %(students)s students.")
        found.append(words % {"seats": f"{seats:,}", "students": f"{len(market.students):,}"})
    elif (room := room_under(market.loads, {p.id: p.seats for p in market.projects}, {})) < len(market.students):
        words = _("The maximum loads leave room for at most %(room)s of the %(students)s students.")
        found.append(words % {"room": f"{room:,}", "students": f"{len(market.students):,}"})
    return found + _offered_in_vain(market)


def _offered_in_vain(market: matchround.Market) -> list[str]:
    titles = {project.id: project.name or project.id for project in market.projects if project.upper}
    words = _("%(name)s has a maximum load of 0, so students can list %(projects)s, but nobody can be placed there.")
    return [
        words % {"name": load.name or load.id, "projects": _first_few([f"“{title}”" for title in offered])}
        for load in market.loads
        if load.upper == 0 and (offered := [titles[key] for key in load.projects if key in titles])
    ]


def _short_by_the_cap(
    round: Round, alike: dict[Profile, list[matchround.Student]], open_to: dict[Profile, list[str]]
) -> list[str]:
    supervisors, fewest = supervisors_to_cap(round, "key"), round.min_choices
    short = [p for p in alike if fewest_choices(round, open_to[p], supervisors) < fewest <= len(open_to[p])]
    words = _("With at most %(cap)d from one supervisor, fewer than %(fewest)d projects are asked of %(students)s.")
    students = [student for profile in short for student in alike[profile]]
    return [words % {"cap": round.max_per_supervisor, "fewest": fewest, "students": _names(students)}] if short else []


def with_any_answers(round: Round, market: matchround.Market) -> matchround.Market:
    """As if each open question had got all its answers, which then count towards minimums alone.

    It is `market` itself if no question is open.
    """
    possible = {
        student.ticket: [answer for question in questions for answer in question.answers]
        for student, questions in unanswered(round).items()
    }
    if not possible:
        return market
    labels = set(chain.from_iterable(possible.values()))
    return replace(
        market,
        students=tuple(s._replace(tags=(*s.tags, *possible.get(s.id, ()))) for s in market.students),
        quotas=tuple(quota._replace(upper=None) if quota.who in labels else quota for quota in market.quotas),
        shares=tuple(share for share in market.shares if share.type not in labels),
    )


def hopeful_market(round: Round, market: matchround.Market) -> matchround.Market | None:
    """As if each student without a list had applied wherever they may, and a rule could need them.

    It is `market` itself if all have a list, and None if there would be too many applications.
    """
    alike, open_to = _profiles(round, market)
    needy = {project.id for project in market.projects if project.lower} | {share.project for share in market.shares}
    for quota in market.quotas:
        if quota.lower:
            needy.update(quota.projects or (project.id for project in market.projects))
    needy.update(key for load in market.loads if load.lower for key in load.projects)
    in_groups, imagined = set(chain.from_iterable(market.together)), {}
    for profile, students in alike.items():
        everywhere = tuple((key,) for key in open_to[profile])
        where_needed = tuple(tie for tie in everywhere if tie[0] in needy)
        for student in students:
            if student.leftover or not student.choices:
                imagined[student.id] = everywhere if student.id in in_groups else where_needed
    if not imagined:
        return market
    if sum(map(len, imagined.values())) > MAX_IMAGINED_APPLICATIONS:
        return None
    hopeful = tuple(s._replace(choices=imagined[s.id]) if s.id in imagined else s for s in market.students)
    return replace(market, students=hopeful)


def _profiles(
    round: Round, market: matchround.Market
) -> tuple[dict[Profile, list[matchround.Student]], dict[Profile, list[str]]]:
    """The students of each profile, and the projects that are open to it."""
    limits = dict(round.projects.values_list("key", "open_to"))
    private = set(round.projects.private().values_list("key", flat=True))
    alike: dict[Profile, list[matchround.Student]] = defaultdict(list)
    for student in market.students:
        alike[student.type or "", student.tags].append(student)
    with_seats = [project.id for project in market.projects if project.upper and project.id not in private]
    return alike, {profile: [id for id in with_seats if admits(limits.get(id, ()), *profile)] for profile in alike}


def _closed_but_listed(market: matchround.Market) -> list[str]:
    closed = {project.id: project.name or project.id for project in market.projects if not project.upper}
    applicants = defaultdict(list)
    for student in market.students if closed else ():
        for id in () if student.leftover else filter(closed.__contains__, chain.from_iterable(student.choices)):
            applicants[id].append(student)
    words = _("%(project)s has no seats, so it is closed. It is on the list of %(students)s.")
    return [words % {"project": closed[id], "students": _names(students)} for id, students in applicants.items()]


def _names(students: list[matchround.Student]) -> str:
    return _first_few([mention(student.id) for student in students])


def _first_few(names: list[str]) -> str:
    first = ", ".join(names[:NAMED])
    if len(names) <= NAMED:
        return first
    return _("%(names)s and %(more)s more") % {"names": first, "more": f"{len(names) - NAMED:,}"}
