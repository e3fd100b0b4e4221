"""Fields that pick from one round. `RoundForm` tells them which."""

import re
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from allocation.bounds import describe_amount
from allocation.collation import as_read
from allocation.forms.base.widgets import Counters, LongChecklist, LongSelect
from allocation.listing_order import in_catalogue
from allocation.models import Label, Round, Student
from allocation.tickets import mention
from matchround.files import MAX_COUNT, ValueReader
from matchround.market import Amount, Score

TYPES_AND_TAGS = (Label.Kind.TYPE, Label.Kind.TAG)
_CHOOSE = _("Choose…")
# A market keeps nine decimals of a share, which are seven of a percentage.
_PERCENTAGE = re.compile(r"([0-9]{1,3}(?:[.,][0-9]{1,7})?) ?%?")
_FRACTION = re.compile(r"([0-9]{1,10}) ?/ ?([1-9][0-9]{0,8})")


class RoundForm(forms.Form):
    def __init__(self, *, round: Round, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.round = round
        for field in self.fields.values():
            if hasattr(field, "pick_from"):
                field.pick_from(round)


class CountField(forms.IntegerField):
    def __init__(self, *, min_value: int = 0, max_value: int = MAX_COUNT, **arguments: Any) -> None:
        super().__init__(min_value=min_value, max_value=max_value, **arguments)


class SwitchField(forms.BooleanField):
    """A box that may stay unticked."""

    def __init__(self, label: StrOrPromise, help_text: StrOrPromise = "", *, initial: bool | None = None) -> None:
        super().__init__(label=label, help_text=help_text, initial=initial, required=False)


class ProseField(forms.CharField):
    """Optional text on several lines. A line break counts as one character, as it does in the browser."""

    def __init__(self, *, rows: int = 3, **arguments: Any) -> None:
        super().__init__(required=False, widget=forms.Textarea({"rows": rows}), **arguments)

    def to_python(self, value: Any) -> str:
        return (super().to_python(value) or "").replace("\r\n", "\n")


class WordsField(forms.CharField):
    """An optional list, typed with commas."""

    def __init__(self, **arguments: Any) -> None:
        super().__init__(required=False, max_length=2000, help_text=_("Separate them with commas."), **arguments)

    def prepare_value(self, value: Any) -> Any:
        return ", ".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        return [word.strip() for word in super().clean(value).split(",") if word.strip()]


class LinesField(forms.CharField):
    """A list, typed with an entry on each line."""

    def __init__(self, **arguments: Any) -> None:
        super().__init__(max_length=10_000, widget=forms.Textarea({"rows": 4}), **arguments)

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        return [
            " ".join(line.split()) for line in super().clean(self.prepare_value(value)).splitlines() if line.strip()
        ]


class NeedsField(forms.Field):
    """Counts above 0, by type or tag."""

    widget = Counters

    def __init__(self, **arguments: Any) -> None:
        super().__init__(required=False, **arguments)

    def clean(self, value: Any) -> dict[str, int]:
        needs = {}
        for label, given in sorted((value or {}).items()):
            try:
                needs[label] = CountField(required=False).clean(given)
            except ValidationError as fault:
                raise ValidationError(f"{label}: {fault.messages[0]}") from None
        return {label: count for label, count in needs.items() if count}


class ScoreField(forms.DecimalField):
    def __init__(self, **arguments: Any) -> None:
        super().__init__(max_digits=24, decimal_places=9, widget=forms.NumberInput({"step": "any"}), **arguments)

    def clean(self, value: Any) -> Score | None:
        score: Decimal | None = super().clean(value)
        return None if score is None else int(score) if score == int(score) else score.normalize()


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


class AmountField(forms.CharField):
    """Takes 3, 2.5 or 4/3, and gives it exactly. Left empty, it gives None."""

    def __init__(self, **arguments: Any) -> None:
        super().__init__(required=False, **arguments)

    def prepare_value(self, value: Any) -> Any:
        return describe_amount(value) if isinstance(value, Fraction | int) else value

    def clean(self, value: Any) -> Amount | None:
        if not (text := super().clean(value)):
            return None
        reader = ValueReader()
        amount = reader.amount(text, "")
        if reader.problems:
            raise ValidationError(gettext("Give a number from 0 to a million, such as 3, 2.5 or 4/3."))
        return amount


class WeightsField(forms.Field):
    """Amounts above 0 by the ids of projects. On a page each is a line."""

    def __init__(self) -> None:
        help_text = _("Only for projects that do not count 1. One on each line, with the project's id: “Kiln: 1/2”.")
        super().__init__(label=_("Weights"), required=False, help_text=help_text, widget=forms.Textarea({"rows": 2}))

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return "\n".join(f"{key}: {describe_amount(Fraction(weight))}" for key, weight in value.items())

    def clean(self, value: Any) -> dict[str, Amount]:
        if not isinstance(value, dict):
            lines = (line.rpartition(":") for line in (value or "").splitlines() if line.strip())
            value = {key.strip(): weight for key, _colon, weight in lines}
        weights = {}
        for key, given in value.items():
            with suppress(ValidationError):
                if weight := AmountField().clean(given):
                    weights[key] = weight
                    continue
            raise ValidationError(gettext("“%(id)s” needs a weight above 0, such as 1/2.") % {"id": key or given})
        return weights


class ReasonField(forms.CharField):
    def __init__(self) -> None:
        super().__init__(label=_("Reason"), required=False, max_length=500, help_text=_("Only coordinators see it."))


class ProjectField(forms.ModelChoiceField):  # type: ignore[type-arg]
    def __init__(self, **arguments: Any) -> None:
        super().__init__(None, **{"label": _("Project"), "widget": LongSelect, "empty_label": _CHOOSE, **arguments})

    def pick_from(self, round: Round) -> None:
        self.queryset = round.projects.public().order_by(in_catalogue(round), "pk")


class ProjectsField(forms.ModelMultipleChoiceField):  # type: ignore[type-arg]
    def __init__(self, **arguments: Any) -> None:
        super().__init__(None, label=_("Projects"), widget=LongChecklist, **arguments)

    def pick_from(self, round: Round) -> None:
        self.queryset = round.projects.public().order_by(in_catalogue(round), "pk")


class CompanyField(forms.ModelChoiceField):  # type: ignore[type-arg]
    def __init__(self, **arguments: Any) -> None:
        super().__init__(None, widget=LongSelect, **arguments)

    def pick_from(self, round: Round) -> None:
        self.queryset = round.companies.order_by(as_read("name"))


class LabelField(forms.ChoiceField):
    def __init__(self, *, kinds: tuple[str, ...] = (Label.Kind.TYPE,), blank: Any = _CHOOSE, **arguments: Any) -> None:
        super().__init__(widget=LongSelect, **arguments)
        self.kinds, self.blank = kinds, blank

    def pick_from(self, round: Round) -> None:
        names = (
            round.labels.filter(kind__in=self.kinds).order_by(as_read("name")).values_list("name", flat=True).distinct()
        )
        self.choices = [("", self.blank), *((name, name) for name in names)]


class LabelsField(forms.MultipleChoiceField):
    def __init__(self, **arguments: Any) -> None:
        super().__init__(required=False, widget=LongChecklist, **arguments)

    def pick_from(self, round: Round) -> None:
        names = round.labels.order_by(as_read("name")).values_list("name", flat=True).distinct()
        self.choices = [(name, name) for name in names]


class StudentField(forms.CharField):
    """Typed and not picked, since a round may have tens of thousands."""

    round: Round

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**{"label": _("Student"), "help_text": _("Their name, email address or id."), **arguments})

    def pick_from(self, round: Round) -> None:
        self.round = round

    def prepare_value(self, value: Any) -> Any:
        """A student is written in the plainest way that leads back to them."""
        if not isinstance(value, Student):
            return value
        for text in filter(None, (value.name, value.user.email if value.user else "")):
            with suppress(ValidationError):
                if self.find(text) == value:
                    return text
        return value.key

    def clean(self, value: Any) -> Any:
        text = super().clean(value)
        return self.find(text) if text else None

    def by_ticket(self, text: str) -> str:
        """The students whom `text` names, as the log knows them."""
        found = []
        for line in filter(None, map(str.strip, text.splitlines())):
            with suppress(ValidationError):
                found.append(mention(self.find(line).ticket))
        return ", ".join(found)

    def find(self, text: str) -> Student:
        students = self.round.students
        alike = Q(key__iexact=text) | Q(number__iexact=text) | Q(user__email__iexact=text) | Q(name__iexact=text)
        found = students.with_id(text) or list(students.filter(alike)[:2])
        if not found:
            raise ValidationError(gettext("No student in this round is called “%(text)s”.") % {"text": text})
        if len(found) > 1:
            raise ValidationError(
                gettext("Several students are called “%(text)s”. Use the address or id.") % {"text": text}
            )
        return found[0]


class StudentsField(StudentField):
    def __init__(self) -> None:
        help_text = _("One on each line: a name, an email address or an id.")
        super().__init__(
            label=_("Students"), help_text=help_text, widget=forms.Textarea({"rows": 4}), max_length=20_000
        )

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(map(super().prepare_value, value)) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[Student]:
        students, faults = [], []
        for number, line in enumerate(forms.CharField.clean(self, value).splitlines(), 1):
            try:
                students += [self.find(line.strip())] if line.strip() else []
            except ValidationError as fault:
                faults.append(gettext("Line %(number)d: %(cause)s") % {"number": number, "cause": fault.messages[0]})
        if faults:
            raise ValidationError(faults)
        return students
