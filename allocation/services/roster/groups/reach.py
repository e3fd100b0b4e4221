"""What a group has listed and cannot get."""

from django.db.models import Q

from allocation.models import Choice, Round
from allocation.models.projects import admits
from allocation.rule_kinds.groups import applying_together


def choices_out_of_reach(round: Round) -> list[int]:
    """The ids of its members' choices of a project that is too small for it, or closed to one of them."""
    groups = {member: members for members in applying_together(round).values() for member in members}
    if not groups:
        return []
    narrow = round.projects.filter(Q(upper__lt=max(map(len, groups.values()))) | ~Q(open_to=[]))
    limits = {pk: (most, open_to) for pk, most, open_to in narrow.values_list("pk", "upper", "open_to")}
    choices = Choice.objects.filter(project__in=limits, student__in=round.students.grouped())
    rows = [
        row
        for row in choices.values_list("pk", "student", "project", "student__type", "student__tags")
        if row[1] in groups
    ]
    missed = {
        (groups[student][0], project)
        for _pk, student, project, type, tags in rows
        for most, open_to in [limits[project]]
        if most < len(groups[student]) or not admits(open_to, type, tags)
    }
    return [pk for pk, student, project, *_labels in rows if (groups[student][0], project) in missed]
