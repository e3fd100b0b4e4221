"""Shares of a team, for one project or for all."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import ceil, floor

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Count
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation.bounds import describe_percent
from allocation.models import Project, Round, Share
from allocation.services.base.audit import lock, record_change

# The cohort's bands are widened to the next tenth of a point, so that they read as they are kept.
_STEPS = 1000
_NONE, _WHOLE = Fraction(0), Fraction(1)
_ANY_SHARE = (_NONE, _WHOLE)


@transaction.atomic
def save_share(
    *,
    actor: User,
    round: Round,
    share: Share | None = None,
    project: Project | None = None,
    type: str,
    lower: Fraction,
    upper: Fraction,
) -> Share:
    """Adds a share or changes `share`, in place of any other for this type and project. No project means all."""
    lock(round)
    _check_band(lower, upper, is_exception=project is not None)
    share = share or Share(round=round)
    is_exempt = project is not None and (lower, upper) == _ANY_SHARE
    if is_exempt and not round.shares.filter(project=None, type=type).exclude(pk=share.pk).exists():
        raise ValidationError({"lower": _("Give a minimum, a maximum or both.")})
    touched = {project.pk if project else None, *([share.project_id] if share.pk else [])}
    round.shares.filter(project=project, type=type).exclude(pk=share.pk).delete()
    share.project, share.type, share.lower, share.upper = project, type, lower, upper
    share.save()
    _check_minimums(round)
    _check_maximums(round, touched)
    record_change(round, actor, gettext_noop("Saved a share"), share)
    return share


@transaction.atomic
def remove_share(*, actor: User, share: Share) -> None:
    """The project falls back on the share for every project, which must then fit its others."""
    lock(share.round)
    record_change(share.round, actor, gettext_noop("Removed a share"), share)
    share.delete()
    _check_minimums(share.round)


def cohort_mix(round: Round) -> dict[str, Fraction]:
    """Each type's part of all the students who take part, those without a type included."""
    counts = Counter(dict(round.students.active().values_list("type").annotate(Count("pk")).order_by("type")))
    return {name: Fraction(count, counts.total()) for name, count in counts.items() if name}


@transaction.atomic
def mirror_cohort(*, actor: User, round: Round, points: int) -> None:
    """Gives each type a share in every project, within `points` of its part of today's students. Exceptions stay."""
    lock(round)
    mix, margin = cohort_mix(round), Fraction(points, 100)
    if not mix or 1 in mix.values():
        raise ValidationError(_("There is no mix to follow yet. Add students of at least two types first."))
    round.shares.filter(project=None, type__in=mix).delete()
    bands = {
        name: (
            Fraction(floor(max(part - margin, _NONE) * _STEPS), _STEPS),
            Fraction(ceil(min(part + margin, _WHOLE) * _STEPS), _STEPS),
        )
        for name, part in mix.items()
    }
    Share.objects.bulk_create(
        Share(round=round, type=name, lower=lower, upper=upper)
        for name, (lower, upper) in bands.items()
        if (lower, upper) != _ANY_SHARE
    )
    _check_minimums(round)
    _check_maximums(round, {None})
    record_change(round, actor, gettext_noop("Set shares by the cohort's mix"), f"±{points}")


def shares_in_force(round: Round, projects: Iterable[int]) -> list[tuple[int, Share]]:
    """Each share with each of these projects in which it holds, in the order in which they were added."""
    shares, present = list(round.shares.order_by("pk")), dict.fromkeys(projects)
    own = {(share.project_id, share.type) for share in shares}
    in_force = []
    for share in shares:
        if share.project_id is None:
            in_force += [(project, share) for project in present if (project, share.type) not in own]
        elif share.project_id in present:
            in_force.append((share.project_id, share))
    return in_force


def _check_band(lower: Fraction, upper: Fraction, *, is_exception: bool) -> None:
    if not (0 <= lower <= 1 and 0 <= upper <= 1):
        raise ValidationError({"upper" if 0 <= lower <= 1 else "lower": _("A share lies between 0% and 100%.")})
    if lower > upper:
        message = _("The minimum, %(lower)s, is above the maximum, %(upper)s.")
        raise ValidationError({"lower": message % {"lower": describe_percent(lower), "upper": describe_percent(upper)}})
    if (lower, upper) == _ANY_SHARE and not is_exception:
        raise ValidationError({"lower": _("Give a minimum, a maximum or both.")})


def _by_project(round: Round) -> dict[Project | None, dict[str, Share]]:
    """By type, the shares of each project that has its own. Under None are those of any other."""
    own: dict[Project | None, dict[str, Share]] = defaultdict(dict, {None: {}})
    for share in round.shares.select_related("project").order_by("pk"):
        own[share.project][share.type] = share
    return {project: own[None] | shares for project, shares in own.items()}


def _check_minimums(round: Round) -> None:
    message = _("At %(project)s the minimums would add up to %(sum)s (%(parts)s), which is more than a whole team.")
    for project, shares in _by_project(round).items():
        minimums = {name: share.lower for name, share in shares.items() if share.lower}
        if sum(minimums.values()) > 1:
            raise _refusal(message, project, minimums)


def _check_maximums(round: Round, touched: set[int | None]) -> None:
    """A market allows maximums that leave a project empty, so those that came in an upload bar no change elsewhere."""
    message = _("At %(project)s the maximums of all types would add up to only %(sum)s (%(parts)s), so no team fits.")
    types = set(round.students.active().values_list("type", flat=True).distinct())
    for project, shares in _by_project(round).items():
        if len(types) > 1 and types <= shares.keys() and (None in touched or (project and project.pk) in touched):
            maximums = {name: share.upper for name, share in shares.items() if name in types}
            if sum(maximums.values()) < 1:
                raise _refusal(message, project, maximums)


def _refusal(message: str, project: Project | None, parts: Mapping[str, Fraction]) -> ValidationError:
    words = {
        "project": project or _("every project"),
        "sum": describe_percent(sum(parts.values(), Fraction())),
        "parts": ", ".join(f"{describe_percent(part)} {name}" for name, part in parts.items()),
    }
    return ValidationError(message % words)
