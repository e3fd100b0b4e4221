from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from allocation.addresses import is_address
from allocation.faults import refusal_for
from allocation.forms.base.fields import LabelField, RoundForm
from allocation.services.roster.students import Enrolment
from matchround import InputError, Problem
from matchround.files import MAX_FILE_BYTES, Source, read_roster


class RosterForm(RoundForm):
    pasted = forms.CharField(
        label=_("Paste a list"),
        required=False,
        widget=forms.Textarea({"rows": 8, "placeholder": "email, name, type\nana@example.edu, Ana Silva, foreign"}),
        help_text=_(
            "One student on each line: plain addresses, or cells copied from a spreadsheet with their headings."
        ),
    )
    file = forms.FileField(
        label=_("Or choose a file"),
        required=False,
        help_text=_("CSV or a workbook. Columns can be email, name, id, type, tags and score."),
    )
    type = LabelField(label=_("Type of those who have none in the list"), blank=_("No type"), required=False)

    def clean(self) -> dict[str, Any]:
        if self.errors:
            return {}
        pasted, file = self.cleaned_data["pasted"], self.cleaned_data["file"]
        if bool(pasted) == bool(file):
            raise ValidationError(_("Either paste a list or choose a file."))
        source = (
            Source(file.name, file.read(MAX_FILE_BYTES + 1)) if file else Source(str(_("The list")), pasted.encode())
        )
        try:
            people = read_roster(source)
            cause = _("“%s” is not an email address.")
            if faults := [
                Problem(p.place, cause % p.email[:80]) for p in people if p.email and not is_address(p.email)
            ]:
                raise InputError(faults)
            return {"enrolments": [Enrolment.of(p._replace(type=p.type or self.cleaned_data["type"])) for p in people]}
        except InputError as error:
            raise ValidationError({"file" if file else "pasted": refusal_for(error)}) from None
