from collections.abc import Collection
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from accounts.addresses import AddressField
from allocation.forms.base.fields import CountField, SwitchField
from allocation.models import RoundKind
from allocation.models.rounds import CompanyPhase, GroupPolicy, OwnProjectPolicy
from allocation.models.students import LARGEST_GROUP


class RoundSettingsForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=200, help_text=_("Students and companies will see it."))
    kind = forms.ChoiceField(
        label=_("Kind of round"),
        choices=RoundKind,
        initial=RoundKind.PROJECTS,
        required=False,
        help_text=_("It sets the words on pages and in letters, and which pages come first. It changes no rule."),
    )
    introduction = forms.CharField(
        label=_("Introduction"),
        required=False,
        max_length=5000,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("Optional. What people should know before they rank, such as how the places are given out."),
    )
    min_choices = CountField(label=_("Fewest projects on a student's list"), min_value=1, initial=1)
    max_choices = CountField(
        label=_("Most projects on a student's list"),
        min_value=1,
        initial=5,
        help_text=_("Longer lists leave fewer students unplaced."),
    )
    allow_ties = SwitchField(_("Students may rank projects as equally good"))
    uses_marks = SwitchField(
        _("Use one exam mark for each student"),
        _("Companies then rank nobody, and every project prefers the higher mark."),
    )
    company_phase = forms.TypedChoiceField(
        label=_("Companies rank their applicants"),
        choices=CompanyPhase,
        initial=CompanyPhase.AFTER,
        required=False,
        empty_value=CompanyPhase.AFTER,
        widget=forms.RadioSelect,
    )
    help_contact = forms.CharField(
        label=_("Whom to contact"),
        required=False,
        max_length=300,
        help_text=_(
            "Optional. Letters name this person or office, such as to a student who gets no place. If it is blank, "
            "they name the coordinators."
        ),
    )

    def __init__(self, *, locked: Collection[str] = (), **arguments: Any) -> None:
        super().__init__(**arguments)
        for name in locked:
            self.fields[name].disabled = True

    def clean_kind(self) -> str:
        kind: str = self.cleaned_data["kind"] or self.initial.get("kind", RoundKind.PROJECTS)
        return kind


class ChoosingForm(forms.Form):
    max_per_supervisor = CountField(
        label=_("Most projects from one company on a list"),
        min_value=1,
        required=False,
        help_text=_("Leave it empty for no limit. A shared project counts for each of its companies."),
    )
    shows_popularity = SwitchField(
        _("Students see how popular each project is"),
        _("Roughly how many submitted lists have it, and never whose or at which rank."),
    )
    own_project_policy = forms.TypedChoiceField(
        label=_("A student's own project"),
        choices=OwnProjectPolicy,
        initial=OwnProjectPolicy.NONE,
        required=False,
        empty_value=OwnProjectPolicy.NONE,
        widget=forms.RadioSelect,
    )
    group_policy = forms.TypedChoiceField(
        label=_("Groups that apply together"),
        choices=GroupPolicy,
        initial=GroupPolicy.NONE,
        required=False,
        empty_value=GroupPolicy.NONE,
        widget=forms.RadioSelect,
    )
    max_group_size = CountField(
        label=_("Largest group that students can form"), min_value=2, max_value=LARGEST_GROUP, initial=4, required=False
    )

    def clean_max_group_size(self) -> int:
        size: int = self.cleaned_data["max_group_size"] or self.fields["max_group_size"].initial
        return size


class RoundCopyForm(forms.Form):
    name = forms.CharField(label=_("Name of the new round"), max_length=200)


class CoordinatorForm(forms.Form):
    email = AddressField(label=_("Email address"))


class RoundRemovalForm(forms.Form):
    name = forms.CharField(label=_("Type the round's name to confirm"))

    def __init__(self, *, expected: str, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.expected = expected

    def clean(self) -> dict[str, Any]:
        if self.cleaned_data.get("name", self.expected) != self.expected:
            raise ValidationError({"name": _("That is not the round's name.")})
        return {}


class FeaturesForm(forms.Form):
    profiles = SwitchField(_("Students can write a short profile"), _("Only the companies that they apply to read it."))
    motivations = SwitchField(
        _("Students can give a motivation for each choice"), _("Only that project's company reads it.")
    )
    cvs = SwitchField(
        _("Students can upload a CV"), _("A PDF, which only the companies that they apply to can download.")
    )
    proposals = SwitchField(
        _("Companies can propose projects and changes"), _("Students see nothing of a proposal until you approve it.")
    )
    teams = SwitchField(
        _("Projects can run as several teams"), _("Such as up to 3 teams of 4 to 6. Students rank the project once.")
    )
    co_supervisors = SwitchField(
        _("Projects can have several companies"),
        _("Each sees the project and ranks its applicants. In a round with loads they always can."),
    )
    replies = SwitchField(
        _("Students accept or decline their place"),
        _("They are asked once the allocation is published. You get a mail when someone declines."),
    )
