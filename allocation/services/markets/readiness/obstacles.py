"""What stands in a round's way whatever lists are still to come: the part of its readiness that needs no answers."""

from collections import defaultdict
from dataclasses import replace
from itertools import chain
from typing import TypeAlias

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

import matchround
from allocation.models import Round
from allocation.services.roster.eligibility import admits
from allocation.tickets import mention

Profile: TypeAlias = tuple[str, tuple[str, ...]]
"""A type and tags: all that decides which projects a student may take."""

NAMED = 5
# Counting imagines an application from each student without a list to each project with a minimum.
MAX_IMAGINED_APPLICATIONS = 2_000_000


def obstacles(round: Round, market: matchround.Market) -> list[str]:
    """`market` is the round's, by tickets, and so are the messages."""
    if not market.students or not market.projects:
        return []
    limits = dict(round.projects.values_list("key", "open_to"))
    alike: dict[Profile, list[matchround.Student]] = defaultdict(list)
    for student in market.students:
        alike[student.type or "", student.tags].append(student)
    with_seats = [project.id for project in market.projects if project.upper]
    open_to = {profile: [id for id in with_seats if admits(limits.get(id, ()), *profile)] for profile in alike}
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
    if (seats := sum(project.upper for project in market.projects)) < len(market.students):
        words = _("There are too few seats: %(seats)s for %(students)s students.")
        found.append(words % {"seats": f"{seats:,}", "students": f"{len(market.students):,}"})
    return [*found, *_unmeetable_rules(market, alike, open_to)]


def _closed_but_listed(market: matchround.Market) -> list[str]:
    closed = {project.id: project.name or project.id for project in market.projects if not project.upper}
    applicants = defaultdict(list)
    for student in market.students if closed else ():
        for id in () if student.leftover else filter(closed.__contains__, chain.from_iterable(student.choices)):
            applicants[id].append(student)
    words = _("%(project)s has no seats, so it is closed. It is on the list of %(students)s.")
    return [words % {"project": closed[id], "students": _names(students)} for id, students in applicants.items()]


def _unmeetable_rules(
    market: matchround.Market, alike: dict[Profile, list[matchround.Student]], open_to: dict[Profile, list[str]]
) -> list[str]:
    """Counts as if each student without a list had applied wherever they may, and a minimum needs them."""
    needy = {project.id for project in market.projects if project.lower}
    for quota in market.quotas:
        if quota.lower:
            needy.update(quota.projects or (project.id for project in market.projects))
    lists = {profile: tuple((key,) for key in keys if key in needy) for profile, keys in open_to.items()}
    imagined = {
        student.id: lists[profile]
        for profile, students in alike.items()
        for student in students
        if student.leftover or not student.choices
    }
    if sum(map(len, imagined.values())) > MAX_IMAGINED_APPLICATIONS:
        return [_("The minimums have not been counted: in a round of this size, that has to wait for more lists.")]
    hopeful = tuple(s._replace(choices=imagined[s.id]) if s.id in imagined else s for s in market.students)
    conflict = matchround.count_conflict(replace(market, students=hopeful))
    if conflict is None:
        return []
    if not imagined:
        return [conflict.message]
    return [
        _("%(conflict)s This counts each student without a list as applying everywhere.")
        % {"conflict": conflict.message}
    ]


def _names(students: list[matchround.Student]) -> str:
    names = ", ".join(mention(student.id) for student in students[:NAMED])
    if len(students) <= NAMED:
        return names
    return _("%(names)s and %(more)s more") % {"names": names, "more": f"{len(students) - NAMED:,}"}
