from django import forms
from django.utils.translation import gettext_lazy as _

from allocation.forms.base.fields import (
    CountField,
    LabelField,
    ProjectField,
    ProjectsField,
    RoundForm,
    ScoreField,
    StudentField,
    StudentsField,
)
from allocation.models import Group, Label

_TYPES_AND_TAGS = (Label.Kind.TYPE, Label.Kind.TAG)


def _reason() -> forms.CharField:
    return forms.CharField(label=_("Reason"), required=False, max_length=500, help_text=_("Only coordinators see it."))


class LabelForm(RoundForm):
    name = forms.CharField(label=_("Name"), max_length=100, help_text=_("Such as “foreign” or “speaks German”."))
    kind = forms.ChoiceField(
        label=_("Kind"), choices=Label.Kind.choices, initial=Label.Kind.TYPE, widget=forms.RadioSelect
    )


class StandingQuotaForm(RoundForm):
    who = LabelField(label=_("Type or tag"), kinds=_TYPES_AND_TAGS)
    lower = CountField(label=_("At least"), initial=1)
    upper = CountField(label=_("At most"), required=False, help_text=_("Leave it empty for no maximum."))


class QuotaForm(RoundForm):
    key = forms.CharField(label=_("Name"), max_length=500, help_text=_("Results and explanations use it."))
    who = LabelField(label=_("Type or tag"), kinds=_TYPES_AND_TAGS, blank=_("Everyone"), required=False)
    lower = CountField(label=_("At least"), initial=0)
    upper = CountField(label=_("At most"), required=False, help_text=_("Leave it empty for no maximum."))
    projects = ProjectsField(required=False, help_text=_("Counted together. Tick none for the whole round."))


class CommonQuotaForm(RoundForm):
    key = forms.CharField(label=_("Name"), max_length=500, help_text=_("Such as the faculty or the supervisor."))
    upper = CountField(label=_("At most"))
    projects = ProjectsField()


class ResourceForm(RoundForm):
    key = forms.CharField(label=_("Name"), max_length=500, help_text=_("Such as “Room 2.14”. Companies see it."))
    seats = CountField(label=_("Seats"))
    projects = ProjectsField(help_text=_("Those that can use it. It goes to one of them."))


class ReserveForm(RoundForm):
    project = ProjectField()
    type = LabelField(label=_("Type"))
    seats = CountField(label=_("Seats"), min_value=1, initial=1)


class BonusForm(RoundForm):
    type = LabelField(label=_("Type"))
    points = ScoreField(label=_("Points"), help_text=_("Where companies rank in tiers, one point is one tier."))
    project = ProjectField(required=False, empty_label=_("Every project"))


class PinForm(RoundForm):
    student = StudentField()
    project = ProjectField(required=False)
    unplaced = forms.BooleanField(label=_("Leave them unplaced instead"), required=False)
    reason = _reason()

    def clean(self) -> None:
        if self.cleaned_data.pop("unplaced") == bool(self.cleaned_data.get("project")):
            self.add_error("project", _("Either choose a project or leave them unplaced."))


class StudentAndProjectForm(RoundForm):
    student = StudentField()
    project = ProjectField()


class GroupForm(RoundForm):
    kind = forms.ChoiceField(
        label=_("Rule"), choices=Group.Kind.choices, initial=Group.Kind.TOGETHER, widget=forms.RadioSelect
    )
    students = StudentsField()
    reason = _reason()


class LeftoverForm(RoundForm):
    student = StudentField(
        required=False, help_text=_("Their name, email address or id. Leave it empty for everyone who has no list now.")
    )
    projects = ProjectsField(required=False, help_text=_("Where they may go. Tick none for all of today's projects."))
