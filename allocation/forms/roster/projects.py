from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.addresses import MAX_ADDRESS_LENGTH, is_address
from allocation.forms.base.fields import CountField, RoundForm
from allocation.forms.base.widgets import LongChecklist, LongSelect
from allocation.models import Company


class ProposalForm(RoundForm):
    """What a company may say of a project."""

    name = forms.CharField(label=_("Title"), max_length=300)
    description = forms.CharField(
        label=_("Description"),
        required=False,
        max_length=20_000,
        widget=forms.Textarea({"rows": 8}),
        help_text=_("Students read this when they rank. You can use **bold**, - lists and [links](https://…)."),
    )
    lower = CountField(label=_("Fewest students"), initial=0)
    upper = CountField(label=_("Most students"))
    open_to = forms.MultipleChoiceField(
        label=_("Open only to"),
        required=False,
        widget=LongChecklist,
        help_text=_("Tick nothing to let every student apply. Otherwise a student needs one of those that you tick."),
    )

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        open_to = self.fields["open_to"]
        assert isinstance(open_to, forms.MultipleChoiceField)
        names = self.round.labels.order_by("name").values_list("name", flat=True).distinct()
        open_to.choices = [(name, name) for name in names]
        if not open_to.choices:
            del self.fields["open_to"]


class ProjectForm(ProposalForm):
    field_order = ["name", "company", "description", "lower", "upper", "may_close", "open_to"]

    company = forms.ModelChoiceField(
        Company.objects.none(), label=_("Company"), required=False, empty_label=_("No company"), widget=LongSelect
    )
    may_close = forms.BooleanField(
        label=_("May close"),
        required=False,
        help_text=_("It then takes either nobody or at least its minimum. Otherwise the minimum must be met."),
    )

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        company = self.fields["company"]
        assert isinstance(company, forms.ModelChoiceField)
        company.queryset = self.round.companies.order_by("name")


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
                fault = gettext("Line %(number)d: “%(line)s” is not one email address.")
                faults.append(fault % {"number": number, "line": line.strip()[:80]})
            contacts[address] = name
        if faults:
            raise ValidationError(faults)
        return contacts


def _split_contact(line: str) -> tuple[str, str]:
    name, _bracket, address = line.removesuffix(">").rpartition("<")
    return name.strip(' "'), address.strip()
