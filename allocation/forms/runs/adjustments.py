from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from allocation.forms.base.fields import RoundForm, StudentField, SwitchField
from allocation.forms.base.widgets import LongSelect
from allocation.models import Placement, Run

NO_PLACE = 0


class _RunForm(RoundForm):
    """Its students are cleaned into their placements in one run."""

    def __init__(self, *, run: Run, **arguments: Any) -> None:
        super().__init__(round=run.round, **arguments)
        self.run = run

    def placement(self, field: str) -> Placement:
        student = self.cleaned_data[field]
        if placement := self.run.placements.filter(student=student).first():
            return placement
        raise ValidationError(_("%(student)s is not in this run.") % {"student": student})

    def clean_student(self) -> Placement:
        return self.placement("student")


class MoveForm(_RunForm):
    prefix = "move"
    student = StudentField()
    team = forms.TypedChoiceField(label=_("To"), coerce=int, widget=LongSelect)

    def __init__(self, *, run: Run, **arguments: Any) -> None:
        super().__init__(run=run, **arguments)
        teams = run.teams.order_by("name", "pk").values_list("pk", "name", "placed", "upper")
        label = _("%(name)s (%(placed)d of %(upper)d)")
        self.fields["team"].choices = [  # type: ignore[attr-defined]
            ("", _("Choose…")),
            *((pk, label % {"name": name, "placed": placed, "upper": upper}) for pk, name, placed, upper in teams),
            (NO_PLACE, _("No place")),
        ]


class SwapForm(_RunForm):
    prefix = "swap"
    student = StudentField(label=_("One student"))
    other = StudentField(label=_("The other"), help_text="")

    def clean_other(self) -> Placement:
        return self.placement("other")


class SaveMovesForm(forms.Form):
    reason = forms.CharField(
        label=_("Reason"),
        max_length=500,
        help_text=_("It stays on record with your name. Only coordinators see it."),
        widget=forms.Textarea({"rows": 2}),
    )
    pin = SwitchField(_("Also pin these students, so that later runs keep their places"))
