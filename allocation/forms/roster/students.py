from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.addresses import MAX_ADDRESS_LENGTH, is_address
from allocation.faults import refusal_for
from allocation.forms.base.fields import LabelField, RoundForm, ScoreField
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
            raise ValidationError(gettext("Either paste a list or choose a file."))
        source = (
            Source(file.name, file.read(MAX_FILE_BYTES + 1)) if file else Source(gettext("The list"), pasted.encode())
        )
        try:
            people = read_roster(source)
            cause = gettext("“%s” is not an email address.")
            if faults := [
                Problem(p.place, cause % p.email[:80]) for p in people if p.email and not is_address(p.email)
            ]:
                raise InputError(faults)
        except InputError as error:
            raise ValidationError({"file" if file else "pasted": refusal_for(error)}) from None
        return {
            "enrolments": [
                Enrolment(p.id, p.email or "", p.name or "", p.type or self.cleaned_data["type"], p.tags, p.score)
                for p in people
            ]
        }


class StudentForm(RoundForm):
    name = forms.CharField(label=_("Name"), required=False, max_length=300)
    email = forms.EmailField(
        label=_("Email address"),
        required=False,
        max_length=MAX_ADDRESS_LENGTH,
        help_text=_("Without one they cannot sign in."),
    )
    type = LabelField(label=_("Type"), blank=_("No type"), required=False)
    tags = forms.CharField(label=_("Tags"), required=False, max_length=2000, help_text=_("Separate them with commas."))
    score = ScoreField(label=_("Exam mark"), required=False, help_text=_("It counts where the round uses exam marks."))

    def clean_tags(self) -> list[str]:
        return [tag.strip() for tag in self.cleaned_data["tags"].split(",") if tag.strip()]
