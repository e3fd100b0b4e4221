from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from accounts.addresses import AddressField, fault_in_address
from allocation.forms.base.fields import CompanyField, PercentField, SwitchField
from allocation.models import Company, Project
from allocation.roster_fields.projects import PROPOSED_FIELDS, ProjectForm
from allocation.rule_kinds.questions import shown_labels
from allocation.services.base.features import has_teams
from allocation.services.roster.supervisors import has_supervisors, says_supervisor
from allocation.services.roster.team_needs import labels_to_need


def _offer_teams(form: ProjectForm) -> None:
    if not has_teams(form.round) and form.initial.get("teams", 1) == 1:
        del form.fields["teams"]


def _offer_needs(form: ProjectForm, labels: Sequence[str]) -> None:
    widget = form.fields["team_needs"].widget
    widget.labels = list(dict.fromkeys([*labels, *form.initial.get("team_needs", ())]))
    if not widget.labels:
        del form.fields["team_needs"]


class CoordinatorsProjectForm(ProjectForm):
    """It asks about a title that another project has, once the service has found one."""

    despite_namesake = SwitchField(_("It is another project with the same title"))

    def __init__(self, *, project: Project | None = None, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.fields["despite_namesake"].widget = forms.HiddenInput()
        _offer_teams(self)
        _offer_needs(self, [] if project and project.is_private else labels_to_need(self.round))
        self.pairs = self._add_co_supervisors(project) if has_supervisors(self.round) else []
        self.edited_together = self.pairs
        self.order_fields(["name", "despite_namesake", "company", *(name for pair in self.pairs for name in pair)])

    def _add_co_supervisors(self, project: Project | None) -> list[tuple[str, str]]:
        """Two fields for each, and two more for the next one."""
        main, further, its_share = _("Main company"), _("Partner company %d"), _("Share of partner %d, in percent")
        about_shares = _("Their part of the load. Those without one, and the main company, divide the rest.")
        if says_supervisor(self.round):
            main, further = _("Main supervisor"), _("Co-supervisor %d")
            its_share = _("Share of co-supervisor %d, in percent")
            about_shares = _("Their part of the load. Those without one, and the main supervisor, divide the rest.")
        self.fields["company"].label = main
        held = list(project.co_supervisions.values_list("company", "share")) if project else []
        pairs = []
        for number, (company, share) in enumerate([*held, (None, None)], 1):
            who = CompanyField(label=further % number, required=False, empty_label=_("Nobody"), initial=company)
            who.pick_from(self.round)
            part = PercentField(label=its_share % number, default=Fraction())
            part.initial = share
            pairs.append((f"co_supervisor_{number}", f"share_{number}"))
            self.fields |= dict(zip(pairs[-1], (who, part), strict=True))
        who.help_text = _("They see the project and rank its applicants too. Save to add another.")
        part.help_text = about_shares
        return pairs

    def clean(self) -> dict[str, Any]:
        typed, shares = dict(self.cleaned_data), dict[Company, Fraction | None]()
        for who, part in self.pairs:
            company, share, is_given = typed.pop(who, None), typed.pop(part, None), self.data.get(part, "").strip()
            if company in shares:
                self.add_error(who, _("%(name)s is listed twice.") % {"name": company})
            elif company:
                shares[company] = share if is_given else None
        return typed | ({"co_supervisors": shares} if self.pairs else {})

    def add_error(self, field: str | None, error: Any) -> None:
        if field == "despite_namesake":
            self.fields[field].widget = forms.CheckboxInput()
        super().add_error(field, error)


class ProposalForm(ProjectForm):
    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.fields = {name: field for name, field in self.fields.items() if name in PROPOSED_FIELDS}
        _offer_teams(self)
        # A company that could ask for an answer would learn from its applicants who gave it.
        shown = shown_labels(self.round)
        _offer_needs(self, [label for label in labels_to_need(self.round) if label in shown])
        if isinstance(open_to := self.fields.get("open_to"), forms.MultipleChoiceField):
            hidden = {answer for question in self.round.questions.all() for answer in question.answers}
            hidden -= {*shown, *self.initial.get("open_to", ())}
            open_to.choices = [choice for choice in open_to.widget.choices if choice[0] not in hidden]
            if not open_to.choices:
                del self.fields["open_to"]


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
