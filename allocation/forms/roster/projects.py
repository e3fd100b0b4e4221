from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from accounts.addresses import AddressField, fault_in_address
from allocation.forms.base.fields import SwitchField
from allocation.roster_fields.projects import PROPOSED_FIELDS, ProjectForm


class CoordinatorsProjectForm(ProjectForm):
    """It asks about a title that another project has, once the service has found one."""

    despite_namesake = SwitchField(_("It is another project with the same title"))

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.order_fields(["name", "despite_namesake"])
        self.fields["despite_namesake"].widget = forms.HiddenInput()

    def add_error(self, field: str | None, error: Any) -> None:
        if field == "despite_namesake":
            self.fields[field].widget = forms.CheckboxInput()
        super().add_error(field, error)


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
    email = AddressField(label=_("Their email address"))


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
            if cause := fault_in_address(address) or (len(name) > 200 and _("A name has at most 200 characters.")):
                faults.append(_("Line %(number)d: %(cause)s") % {"number": number, "cause": cause})
            contacts[address] = name
        if faults:
            raise ValidationError(faults)
        return contacts


def _split_contact(line: str) -> tuple[str, str]:
    name, _bracket, address = line.removesuffix(">").rpartition("<")
    return name.strip(' "'), address.strip()
