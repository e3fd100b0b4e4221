from collections.abc import Sequence

from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from allocation.bounds import describe_bounds
from allocation.forms.base.fields import TYPES_AND_TAGS, CountField, LabelField, RoundForm
from allocation.models import Project, Quota, Round, StandingQuota
from allocation.rule_kinds.kind import RuleKind
from allocation.rule_kinds.quotas import check_quota_bounds
from allocation.services.base.bulk import insert_rows
from allocation.services.base.keys import free_key


class StandingQuotas(RuleKind):
    slug = "every-project"
    title = _("Quotas for every project")
    summary = _("At least one foreign student in every project, in one step.")
    detail = _(
        "Each project gets its own copy, also those that you add later. For an exception, change or remove that "
        "project's copy under Quotas. A project that closes is let off."
    )
    columns = (_("Type or tag"), _("In every project"))
    model = StandingQuota
    saved, removed = gettext_noop("Set a quota for every project"), gettext_noop("Removed a quota")

    class Form(RoundForm):
        who = LabelField(label=_("Type or tag"), kinds=TYPES_AND_TAGS)
        lower = CountField(label=_("At least"), initial=1)
        upper = CountField(label=_("At most"), required=False, help_text=_("Leave it empty for no maximum."))

    def cells(self, row: StandingQuota) -> tuple[object, ...]:
        return row.who, describe_bounds(row.lower, row.upper)

    def write(self, round: Round, *, who: str, lower: int, upper: int | None) -> StandingQuota:
        """It replaces an earlier one for this type or tag, exceptions too."""
        check_quota_bounds(lower, upper)
        round.standing_quotas.filter(who=who).delete()
        standing = round.standing_quotas.create(who=who, lower=lower, upper=upper)
        _copy_to_projects(standing, list(round.projects.order_by("pk")))
        return standing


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
