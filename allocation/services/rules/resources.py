"""Rooms, machines and tutors that give a project its seats."""

from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation.models import Project, Resource, Round
from allocation.services.base.audit import lock, record_change
from allocation.services.base.bulk import insert_rows


@transaction.atomic
def save_resource(
    *,
    actor: User,
    round: Round,
    resource: Resource | None = None,
    key: str,
    seats: int,
    projects: Collection[Project],
) -> Resource:
    """Adds a resource that any one of `projects` can use, or changes `resource`."""
    lock(round)
    resource = resource or Resource(round=round)
    if not projects:
        raise ValidationError({"projects": _("Choose the projects that can use it.")})
    if round.resources.filter(key=key).exclude(pk=resource.pk).exists():
        raise ValidationError({"key": _("Another resource has this name.")})
    resource.key, resource.seats = key, seats
    resource.save()
    list_projects(resource, [project.pk for project in projects])
    record_change(round, actor, gettext_noop("Saved a resource"), resource)
    return resource


def list_projects(resource: Resource, projects: list[int]) -> None:
    """Their order breaks ties between projects, so the same projects keep the order that they have."""
    if set(resource.projects.values_list("pk", flat=True)) != set(projects):
        resource.projects.clear()
        links = ((resource.pk, project) for project in dict.fromkeys(projects))
        insert_rows(Resource.projects.through, ("resource", "project"), links)


@transaction.atomic
def remove_resource(*, actor: User, resource: Resource) -> None:
    lock(resource.round)
    record_change(resource.round, actor, gettext_noop("Removed a resource"), resource)
    resource.delete()
