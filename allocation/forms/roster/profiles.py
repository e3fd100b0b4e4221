from typing import Any

from django import forms
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from allocation.forms.base.fields import ProseField
from allocation.models import Features
from allocation.services.roster.profiles import MAX_CV_BYTES, MAX_CV_MEGABYTES


class ProfileForm(forms.Form):
    about = ProseField(
        label=_("About you"),
        rows=7,
        max_length=1500,
        help_text=_("What you study, what you are good at, what you have done. Up to 1,500 characters."),
    )
    cv = forms.FileField(
        label=_("CV"),
        required=False,
        widget=forms.FileInput({"accept": "application/pdf,.pdf"}),
        help_text=format_lazy(_("A PDF of up to {} MB. It replaces any earlier one."), MAX_CV_MEGABYTES),
    )

    def __init__(self, *, features: Features, **arguments: Any) -> None:
        super().__init__(**arguments)
        if not features.profiles:
            del self.fields["about"]
        if not features.cvs:
            del self.fields["cv"]

    def clean_cv(self) -> bytes | None:
        """One byte more than the limit is enough for the service to refuse it."""
        upload = self.cleaned_data["cv"]
        return None if upload is None else bytes(upload.read(MAX_CV_BYTES + 1))


class DeclineForm(forms.Form):
    reason = ProseField(label=_("Why? (optional)"), max_length=1000, help_text=_("Only the coordinator reads this."))
