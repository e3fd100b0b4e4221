"""Who is in a group, and what holds for it as a whole. A round without groups asks nothing of the database."""

from collections.abc import Iterable, Sequence

from django.utils.text import get_text_list
from django.utils.translation import gettext as _

from allocation.models import Project, Round, Student
from allocation.models.projects import admits
from matchround import Market


def groups_of(round: Round) -> list[list[int]]:
    """Each as its members' ids, the lowest first."""
    return list(round.students.groups().values()) if round.has_groups else []


def partners_of(student: Student) -> list[Student]:
    """The others in their group, as it is stored now."""
    round = student.round
    if not round.has_groups:
        return []
    name = round.students.grouped().filter(pk=student.pk).values("group")
    return list(round.students.grouped().filter(group__in=name).exclude(pk=student.pk).order_by("pk"))


def names_of(students: Iterable[Student | str]) -> str:
    return str(get_text_list([str(student) for student in students], _("and")))


def hindrance(project: Project, partners: Sequence[Student]) -> str:
    """Why a student's group cannot go to a project, or "". It says neither whom it is closed to, nor why."""
    if partners and 0 < project.upper <= len(partners):
        cause = _("Too small for your group: it takes at most %(most)d, and you are %(size)d.")
        return cause % {"most": project.upper, "size": len(partners) + 1}
    if not all(admits(project.open_to, partner.type, partner.tags) for partner in partners):
        return _("Not open to everyone in your group, so the group cannot get it.")
    return ""


def groups_in(market: Market, round: Round) -> dict[str, tuple[str, ...]]:
    """By member, the groups that a run had, whatever has become of them: kept together, with one list and one mark."""
    if not round.has_groups:
        return {}
    shared = {student.id: (tuple(map(frozenset, student.choices)), student.score) for student in market.students}
    groups = (group for group in market.together if len(group) > 1 and len({shared[id] for id in group}) == 1)
    return {id: group for group in groups for id in group}


def scored_by_mean(market: Market, round: Round) -> set[str]:
    """The members of those groups whose mean mark can be their score somewhere."""
    if not (round.marks_decide or any(project.scores is None for project in market.projects)):
        return set()
    return groups_in(market, round).keys() & {student.id for student in market.students if student.score is not None}
