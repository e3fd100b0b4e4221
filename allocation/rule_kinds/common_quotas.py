from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

import matchround
from allocation.bounds import describe_bounds
from allocation.forms.base.fields import CountField, ProjectsField, RoundForm
from allocation.models import CommonQuota
from allocation.rule_kinds.records import RecordKind, describe_projects
from matchround import Market


class CommonQuotas(RecordKind):
    slug = "shared-limits"
    title = _("Shared limits")
    summary = _("A faculty's or a supervisor's total, filled with the best-scored students.")
    detail = _(
        "Also called common quotas. Each student needs the same score at all of its projects, as with exam marks. "
        "If the projects rank separately, use a quota."
    )
    columns = (_("Name"), _("In"), _("Students"))
    model, record = CommonQuota, matchround.CommonQuota
    nouns = {"common_quotas": _("shared limits")}
    compared_as = _("Projects that share a limit")
    saved, removed = gettext_noop("Saved a shared limit"), gettext_noop("Removed a quota")
    key_taken, no_projects = _("Another shared limit has this name."), _("Choose the projects that share this limit.")
    is_editable, occupies_round = True, False

    class Form(RoundForm):
        key = forms.CharField(label=_("Name"), max_length=500, help_text=_("Such as the faculty or the supervisor."))
        upper = CountField(label=_("At most"))
        projects = ProjectsField()

    def cells(self, row: CommonQuota) -> tuple[object, ...]:
        return row.key, describe_projects(row.projects.all()), describe_bounds(0, row.upper)

    def compared(self, market: Market) -> dict[str, Any]:
        # A run's rows hold the limits.
        return {self.key: [(quota.id, sorted(quota.projects)) for quota in market.common_quotas]}
