from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from allocation.forms.base.fields import SwitchField
from allocation.models import Run


class PublishForm(forms.Form):
    previewed = forms.CharField(widget=forms.HiddenInput, required=False)
    explains = SwitchField(
        _("Let each student see why they did not get their higher choices"),
        _("It names no other student and shows no scores. It does say where a project refused them."),
    )
    despite_faults = SwitchField(_("Publish it although it breaks the rules above"))
    at = forms.DateTimeField(
        label=_("Publish later"),
        required=False,
        widget=forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M"),
    )

    def __init__(self, *, run: Run, **arguments: Any) -> None:
        super().__init__(**arguments)
        note = _("A time in %(zone)s, or empty for now. A change to the round before then holds it back.")
        self.fields["at"].help_text = note % {"zone": run.round.time_zone}
        if not run.has_scores:
            self.fields["explains"].help_text = _("It names no other student.")
        if run.job.checked:
            del self.fields["despite_faults"]


def _switch(label: Any, off: Any, on: Any) -> forms.TypedChoiceField:
    return forms.TypedChoiceField(
        label=label, choices=[("0", off), ("1", on)], coerce=lambda v: v == "1", initial="0", widget=forms.RadioSelect
    )


class AmendmentForm(forms.Form):
    nobody_worse = _switch(
        _("What to protect"),
        _("The fewest moves. Someone may get a lower choice, or lose their place."),
        _("Nobody worse off, with the fewest moves that this allows."),
    )
    relaxed = _switch(
        _("Fairness"),
        _("Keep the method's fairness."),
        _("Keep only the hard rules. Fewer may move, and some may be passed over for a lower-scored student."),
    )
    keeps_by_hand = SwitchField(_("Keep the places that were given by hand"), initial=True)
    reoffers = SwitchField(
        _("Look for another place for those who declined"), _("Otherwise they leave the allocation.")
    )

    def __init__(self, *, has_by_hand: bool, has_declines: bool, has_fairness: bool, **arguments: Any) -> None:
        super().__init__(**arguments)
        for name, applies in (("relaxed", has_fairness), ("keeps_by_hand", has_by_hand), ("reoffers", has_declines)):
            if not applies:
                del self.fields[name]
