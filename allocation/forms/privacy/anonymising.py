from django import forms
from django.utils.translation import gettext_lazy as _


class PersonForm(forms.Form):
    who = forms.CharField(label=_("Email address or student id"), max_length=1000)


class ErasureForm(PersonForm):
    also = forms.CharField(
        label=_("Other names for them"),
        required=False,
        max_length=2000,
        widget=forms.Textarea({"rows": 2}),
        help_text=_("Optional, one on each line. Add a nickname or a first name if notes and reasons use it alone."),
    )
    understood = forms.BooleanField(label=_("I understand that this cannot be undone"))

    def clean_also(self) -> list[str]:
        return [name for line in self.cleaned_data["also"].splitlines() if (name := line.strip())]

    def clean(self) -> dict[str, object]:
        self.cleaned_data.pop("understood", None)
        return self.cleaned_data
