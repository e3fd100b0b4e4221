from collections.abc import Collection, Sequence

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Count
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation.models import CommonQuota, Project, Quota, Round, StandingQuota
from allocation.services.base.audit import lock, record_change
from allocation.services.base.bulk import insert_rows
from allocation.services.base.keys import free_key


def check_bounds(lower: int, upper: int | None) -> None:
    if upper is not None and lower > upper:
        message = _("The minimum, %(lower)d, is above the maximum, %(upper)d.") % {"lower": lower, "upper": upper}
        raise ValidationError({"lower": message})


def _check_quota_bounds(lower: int, upper: int | None) -> None:
    check_bounds(lower, upper)
    if not lower and upper is None:
        raise ValidationError({"lower": _("Give a minimum, a maximum or both.")})


@transaction.atomic
def set_standing_quota(*, actor: User, round: Round, who: str, lower: int, upper: int | None) -> None:
    """Bounds the students of one type or tag in every project. It replaces an earlier such quota, exceptions too."""
    lock(round)
    _check_quota_bounds(lower, upper)
    round.standing_quotas.filter(who=who).delete()
    standing = round.standing_quotas.create(who=who, lower=lower, upper=upper)
    _copy_to_projects(standing, list(round.projects.order_by("pk")))
    record_change(round, actor, gettext_noop("Set a quota for every project"), who)


def apply_standing_quotas(round: Round, new_projects: Sequence[Project]) -> None:
    """Call this with every project that is added to a round, inside the transaction that adds it."""
    for standing in round.standing_quotas.order_by("pk"):
        _copy_to_projects(standing, new_projects)


def _copy_to_projects(standing: StandingQuota, projects: Sequence[Project]) -> None:
    taken = set(standing.round.quotas.values_list("key", flat=True))
    copies = Quota.objects.bulk_create(
        Quota(
            round=standing.round,
            key=free_key(f"{project.key}: {standing.who}", taken),
            who=standing.who,
            lower=standing.lower,
            upper=standing.upper,
            standing=standing,
        )
        for project in projects
    )
    links = ((copy.pk, project.pk) for copy, project in zip(copies, projects, strict=True))
    insert_rows(Quota.projects.through, ("quota", "project"), links)


@transaction.atomic
def save_quota(
    *,
    actor: User,
    round: Round,
    quota: Quota | None = None,
    key: str,
    who: str,
    lower: int,
    upper: int | None,
    projects: Collection[Project],
) -> Quota:
    """Adds or changes a quota over `projects` taken together, or over the whole round if there are none."""
    lock(round)
    _check_quota_bounds(lower, upper)
    quota = quota or Quota(round=round)
    if round.quotas.filter(key=key).exclude(pk=quota.pk).exists():
        raise ValidationError({"key": _("Another quota has this name.")})
    quota.key, quota.who, quota.lower, quota.upper = key, who, lower, upper
    quota.save()
    quota.projects.set(projects)
    record_change(round, actor, gettext_noop("Saved a quota"), quota)
    return quota


@transaction.atomic
def save_common_quota(
    *, actor: User, round: Round, quota: CommonQuota | None = None, key: str, upper: int, projects: Collection[Project]
) -> CommonQuota:
    lock(round)
    quota = quota or CommonQuota(round=round)
    if not projects:
        raise ValidationError({"projects": _("Choose the projects that share this limit.")})
    if round.common_quotas.filter(key=key).exclude(pk=quota.pk).exists():
        raise ValidationError({"key": _("Another shared limit has this name.")})
    quota.key, quota.upper = key, upper
    quota.save()
    quota.projects.set(projects)
    record_change(round, actor, gettext_noop("Saved a shared limit"), quota)
    return quota


@transaction.atomic
def remove_quota(*, actor: User, quota: Quota | StandingQuota | CommonQuota) -> None:
    lock(quota.round)
    record_change(quota.round, actor, gettext_noop("Removed a quota"), quota)
    quota.delete()


def drop_quotas_only_for(project: Project) -> None:
    """Call this before a project is deleted: a quota left without projects would come to mean the whole round."""
    for model in (Quota, CommonQuota):
        own = model.objects.filter(projects=project).values_list("pk", flat=True)
        model.objects.filter(pk__in=own).alias(size=Count("projects")).filter(size=1).delete()
