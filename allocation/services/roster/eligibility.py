"""A project may be open only to some types and tags. One without seats is open to nobody."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.utils.text import get_text_list
from django.utils.translation import gettext as _

from allocation.models import Choice, Entrant, Project, Round, Student
from allocation.models.projects import admits
from allocation.services.base.editions import per_edition
from allocation.services.roster.vacancies import Vacancies


def obstacle(project: Project, student: Student) -> str:
    """Why the student may not take the project, or "" if they may."""
    if not project.upper:
        return describe(())
    return "" if admits(project.open_to, student.type, student.tags) else describe(project.open_to)


def describe(open_to: Sequence[str]) -> str:
    """Why a project is closed to a student, given whom it does take."""
    if not open_to:
        return _("It has no seats")
    return _("Only for students listed as %(who)s") % {"who": get_text_list([f"“{name}”" for name in open_to])}


def not_free() -> str:
    return _("It has no place free for you")


class Eligibility(NamedTuple):
    """A round's projects as they stand for one student, by id."""

    projects: set[int]
    closed: dict[int, list[str]]
    """Those that the student may not take, and whom each is open to."""
    limits: Sequence[list[str]] = ()
    keywords: tuple[str, ...] = ()
    """Both are of the projects that have any, for the catalogue's filters."""
    is_narrowed: bool = False
    """Whether it has only what a second round has free."""

    @property
    def open(self) -> list[int]:
        return sorted(self.projects - self.closed.keys())


def offer_to(student: Student) -> Eligibility:
    """In a second round it has only what is free."""
    rows = _terms_of_offers(student.round)
    if entrant := Entrant.of(student):
        free = free_to(student, Vacancies.of(entrant.second_round))
        rows = [row for row in rows if row[0] in free]
    limits = {pk: open_to for pk, open_to, _seats, _keywords in rows if open_to}
    closed = {pk: open_to for pk, open_to in limits.items() if not admits(open_to, student.type, student.tags)}
    closed |= {pk: [] for pk, _open_to, seats, _keywords in rows if not seats}
    keywords = tuple(row[3] for row in rows if row[3])
    return Eligibility({row[0] for row in rows}, closed, list(limits.values()), keywords, entrant is not None)


@per_edition
def _terms_of_offers(round: Round) -> list[tuple[int, list[str], int, str]]:
    return list(round.projects.offered().values_list("pk", "open_to", "upper", "keywords"))


def free_to(student: Student, vacancies: Vacancies) -> set[int]:
    return {each.pk for each in vacancies.free_for(student) if admits(each.open_to, student.type, student.tags)}


def barred_applicants(round: Round) -> dict[int, set[int]]:
    """By project, those who list it and may not take it: the limit came later, or the list was not their own."""
    limits = dict(round.projects.exclude(open_to=[]).values_list("pk", "open_to"))
    barred: dict[int, set[int]] = defaultdict(set)
    if limits:
        choices = Choice.objects.filter(project__in=round.projects.exclude(open_to=[]))
        for project, student, type, tags in choices.values_list("project", "student", "student__type", "student__tags"):
            if not admits(limits[project], type, tags):
                barred[project].add(student)
    return barred


def check_labels(round: Round, open_to: Collection[str]) -> None:
    if open_to and (unknown := set(open_to) - set(round.labels.values_list("name", flat=True))):
        raise ValidationError({"open_to": _("The round has no type or tag “%(name)s”.") % {"name": min(unknown)}})
