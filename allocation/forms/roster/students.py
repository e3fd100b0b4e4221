from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from allocation.forms.base.fields import LabelField, RoundForm
from matchround.files import MAX_FILE_BYTES, Source


class RosterForm(RoundForm):
    pasted = forms.CharField(
        label=_("Paste a list"),
        required=False,
        widget=forms.Textarea({"rows": 8, "placeholder": "email, name, type\nana@example.edu, Ana Silva, foreign"}),
        help_text=_("Addresses, as a mail program lists them, or cells copied from a spreadsheet with their headings."),
    )
    file = forms.FileField(
        label=_("Or choose a file"),
        required=False,
        help_text=_("CSV or a workbook. Columns can be email, name, id, type, tags and score."),
    )
    type = LabelField(label=_("Type of those who have none in the list"), blank=_("No type"), required=False)

    def add_error(self, field: str | None, error: Any) -> None:
        """What a service finds wrong is wrong with the list."""
        is_read = field is None and "source" in self.cleaned_data
        super().add_error(("file" if self.files.get("file") else "pasted") if is_read else field, error)

    def clean(self) -> dict[str, Any]:
        if self.errors:
            return {}
        pasted, file = self.cleaned_data["pasted"], self.cleaned_data["file"]
        if bool(pasted) == bool(file):
            raise ValidationError(_("Either paste a list or choose a file."))
        source = (
            Source(file.name, file.read(MAX_FILE_BYTES + 1)) if file else Source(str(_("The list")), pasted.encode())
        )
        return {"source": source, "default_type": self.cleaned_data["type"]}
