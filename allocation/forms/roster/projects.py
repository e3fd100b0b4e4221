from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from allocation.addresses import MAX_ADDRESS_LENGTH, is_address
from allocation.roster_fields.projects import PROPOSED_FIELDS, ProjectForm


class ProposalForm(ProjectForm):
    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.fields = {name: field for name, field in self.fields.items() if name in PROPOSED_FIELDS}


class ReturnForm(forms.Form):
    note = forms.CharField(
        label=_("What should change?"),
        max_length=2000,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("The company gets this by mail, and can change or withdraw its proposal."),
    )


class ColleagueForm(forms.Form):
    name = forms.CharField(label=_("Their name"), max_length=200, required=False)
    email = forms.EmailField(label=_("Their email address"), max_length=MAX_ADDRESS_LENGTH)


class CompanyForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=200)
    contacts = forms.CharField(
        label=_("Contacts"),
        required=False,
        max_length=10_000,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("One on each line: an email address, or Name <address>. They rank the applicants."),
    )

    def clean_contacts(self) -> dict[str, str]:
        """Names by address."""
        contacts, faults = {}, []
        for number, line in enumerate(self.cleaned_data["contacts"].splitlines(), 1):
            if not line.strip():
                continue
            name, address = _split_contact(line.strip())
            if not is_address(address) or len(name) > 200:
                fault = _("Line %(number)d: “%(line)s” is not one email address.")
                faults.append(fault % {"number": number, "line": line.strip()[:80]})
            contacts[address] = name
        if faults:
            raise ValidationError(faults)
        return contacts


def _split_contact(line: str) -> tuple[str, str]:
    name, _bracket, address = line.removesuffix(">").rpartition("<")
    return name.strip(' "'), address.strip()
