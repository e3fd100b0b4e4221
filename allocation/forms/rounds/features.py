from django import forms
from django.utils.translation import gettext_lazy as _


class FeaturesForm(forms.Form):
    profiles = forms.BooleanField(
        label=_("Students can write a short profile"),
        required=False,
        help_text=_("Only the companies that they apply to read it."),
    )
    motivations = forms.BooleanField(
        label=_("Students can give a motivation for each choice"),
        required=False,
        help_text=_("Only that project's company reads it."),
    )
    cvs = forms.BooleanField(
        label=_("Students can upload a CV"),
        required=False,
        help_text=_("A PDF, which only the companies that they apply to can download."),
    )
    proposals = forms.BooleanField(
        label=_("Companies can propose projects and changes"),
        required=False,
        help_text=_("Students see nothing of a proposal until you approve it."),
    )
    replies = forms.BooleanField(
        label=_("Students accept or decline their place"),
        required=False,
        help_text=_("They are asked once the allocation is published. You get a mail when someone declines."),
    )
