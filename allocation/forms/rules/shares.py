import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.bounds import describe_percent
from allocation.forms.base.fields import CountField, LabelField, ProjectField, RoundForm
from allocation.models import Label
from allocation.services.rules.shares import cohort_mix

# A market keeps nine decimals of a share, which are seven of a percentage.
_PERCENTAGE = re.compile(r"([0-9]{1,3}(?:[.,][0-9]{1,7})?) ?%?")
_FRACTION = re.compile(r"([0-9]{1,10}) ?/ ?([1-9][0-9]{0,8})")
_TYPES_SHOWN = 8


class PercentField(forms.CharField):
    """Takes 30, 30%, 12,5 or 1/3, and gives an exact fraction of 1. Left empty, it gives `default`."""

    def __init__(self, *, default: Fraction, **arguments: Any) -> None:
        super().__init__(required=False, **arguments)
        self.default = default

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, Fraction | float | int):
            return value
        part = Fraction(str(value))
        if (part * 10**9).denominator != 1:
            return str(part)
        return format(Decimal(part.numerator * 100) / part.denominator, "f")

    def clean(self, value: Any) -> Fraction:
        text, part = super().clean(value), None
        if not text:
            return self.default
        if match := _PERCENTAGE.fullmatch(text):
            part = Fraction(match[1].replace(",", ".")) / 100
        elif match := _FRACTION.fullmatch(text):
            part = Fraction(int(match[1]), int(match[2]))
        if part is None or part > 1:
            raise ValidationError(gettext("Give a percentage from 0 to 100, such as 30, or a fraction such as 1/3."))
        return part


class ShareForm(RoundForm):
    type = LabelField(label=_("Type or tag"), kinds=(Label.Kind.TYPE, Label.Kind.TAG))
    lower = PercentField(
        label=_("At least, in percent"), default=Fraction(0), help_text=_("Such as 30, or exactly a third as 1/3.")
    )
    upper = PercentField(
        label=_("At most, in percent"), default=Fraction(1), help_text=_("Leave it empty for no maximum.")
    )
    project = ProjectField(required=False, empty_label=_("Every project"))


class CohortMixForm(RoundForm):
    points = CountField(label=_("Within how many percentage points?"), max_value=99, initial=10)

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        mix = sorted(cohort_mix(self.round).items(), key=lambda item: -item[1])
        parts = [f"{describe_percent(part)} {name}" for name, part in mix[:_TYPES_SHOWN]]
        today = gettext("Today's students are %s.") % ", ".join(parts + ["…"] * (len(mix) > _TYPES_SHOWN))
        effect = gettext(
            "This replaces each type's share for every project, and keeps single projects' own. "
            "The shares stay as they are when students are added, or the round is copied."
        )
        self.fields["points"].help_text = f"{today} {effect}" if mix else effect
