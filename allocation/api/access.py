"""Who may reach an operation. Within a round, it does not exist for anyone else."""

from typing import Any, NamedTuple

from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from rest_framework.exceptions import PermissionDenied

from accounts.models import User
from allocation import permissions
from allocation.models import Round, Run
from allocation.services.base.visibility import Role, rounds_of


class Rule(NamedTuple):
    name: str
    audience: str
    roles: tuple[Role, ...] = ()
    """In the round that the route names, by `round_id` or by `run_id`. Observers may read what coordinators may."""


ANY_TOKEN = Rule("any token", "anyone with a token")
CREATOR = Rule("creator", "those who may create rounds")
COORDINATOR = Rule("coordinator", "the round's coordinators", (Role.COORDINATOR,))
STUDENT = Rule("student", "the round's students", (Role.STUDENT,))
HOST = Rule("host", "the round's coordinators, and a company's own contacts", (Role.COORDINATOR, Role.CONTACT))
MEMBER = Rule("member", "everyone in the round, each for their own part", (*HOST.roles, Role.STUDENT))


def admit(rule: Rule, user: User, route: dict[str, Any], *, only_looks: bool) -> Round | Run | None:
    """The round or the run that the route names, which is taken out of `route`."""
    if rule == CREATOR and not permissions.may_create_rounds(user):
        raise PermissionDenied(_("Only a coordinator can create rounds."))
    if not rule.roles:
        return None
    observers = [Role.OBSERVER] if only_looks and Role.COORDINATOR in rule.roles else []
    rounds = rounds_of(user, *rule.roles, *observers)
    if "run_id" in route:
        runs = Run.objects.filter(round__in=rounds).select_related("round", "job")
        return get_object_or_404(runs, pk=route.pop("run_id"))
    return get_object_or_404(rounds, pk=route.pop("round_id"))
