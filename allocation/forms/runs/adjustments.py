from collections import Counter
from typing import Any

from django import forms
from django.db.models import Count
from django.utils.translation import gettext_lazy as _

from allocation.collation import by_name
from allocation.forms.base.fields import RoundForm, StudentField, SwitchField
from allocation.forms.base.widgets import LongSelect
from allocation.models import Run
from allocation.services.roster.participation import projects_in_market
from allocation.services.runs.aftermath import standing_places

NO_PLACE = 0


class MoveForm(RoundForm):
    """It offers today's projects, each with the seats that are still held in the run."""

    prefix = "move"
    student = StudentField()
    team = forms.TypedChoiceField(label=_("To"), coerce=int, widget=LongSelect)

    def __init__(self, *, run: Run, **arguments: Any) -> None:
        super().__init__(round=run.round, **arguments)
        held = Counter(dict(standing_places(run).values_list("team__project").annotate(Count("pk"))))
        projects = projects_in_market(run.round).only("round", "key", "name", "upper").order_by(by_name(), "pk")
        label = _("%(name)s (%(placed)d of %(upper)d)")
        self.fields["team"].choices = [  # type: ignore[attr-defined]
            ("", _("Choose…")),
            *((p.pk, label % {"name": p, "placed": held[p.pk], "upper": p.upper}) for p in projects),
            (NO_PLACE, _("No place")),
        ]


class SwapForm(RoundForm):
    prefix = "swap"
    student = StudentField(label=_("One student"))
    other = StudentField(label=_("The other"), help_text="")


class SaveMovesForm(forms.Form):
    reason = forms.CharField(
        label=_("Reason"),
        max_length=500,
        help_text=_("It stays on record with your name. Only coordinators see it."),
        widget=forms.Textarea({"rows": 2}),
    )
    pin = SwitchField(_("Also pin these students, so that later runs keep their places"))
