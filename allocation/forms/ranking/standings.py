from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from allocation.faults import refusal_for
from allocation.forms.base.fields import CountField, ScoreField
from allocation.models import Student
from allocation.services.ranking.applicants import Dossier
from allocation.services.ranking.assessments import MAX_TIER, Scale, Standing
from allocation.services.ranking.ranking_sheets import read_sheet
from matchround import InputError
from matchround.files import Source, check_size


class Row(NamedTuple):
    dossier: Dossier
    typed: str
    refused: bool
    faults: Sequence[str]


class StandingsForm(forms.Form):
    """`tier_ID` or `score_ID`, and `refused_ID`, for each applicant. Whoever was not sent keeps their standing."""

    version = forms.CharField(required=False)

    def __init__(self, *, applicants: Sequence[Student], scale: Scale, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.scale = scale
        self.unit = "tier" if scale == Scale.TIERS else "score"
        self.sent = [student.pk for student in applicants if f"{self.unit}_{student.pk}" in self.data]
        for pk in self.sent:
            self.fields[f"{self.unit}_{pk}"] = (
                CountField(min_value=1, max_value=MAX_TIER, required=False)
                if scale == Scale.TIERS
                else ScoreField(required=False)
            )

    def rows(self, dossiers: Sequence[Dossier], saved: Mapping[int, Standing]) -> Iterator[Row]:
        """Plain values, since 400 of Django's widgets take most of a second to draw."""
        for dossier in dossiers:
            pk = dossier.student.pk
            if (name := f"{self.unit}_{pk}") in self.fields:
                faults = [str(fault) for fault in self.errors.get(name, ())]
                yield Row(dossier, self.data[name], f"refused_{pk}" in self.data, faults)
            else:
                value, refused = saved.get(pk, Standing())
                yield Row(dossier, "" if value is None else format(Decimal(value), "f"), refused, ())

    def clean(self) -> dict[str, Any]:
        typed = self.cleaned_data
        standings = {pk: Standing(typed.get(f"{self.unit}_{pk}"), f"refused_{pk}" in self.data) for pk in self.sent}
        return {"standings": standings, "scale": self.scale, "version": typed.get("version", "")}


class SheetForm(forms.Form):
    sheet = forms.FileField(label=_("Your filled-in file"), widget=forms.FileInput({"accept": ".xlsx,.csv,.ods,.xls"}))

    def __init__(self, *, applicants: Sequence[Student], **arguments: Any) -> None:
        super().__init__(**arguments)
        self.applicants = applicants

    def clean(self) -> dict[str, Any]:
        if (upload := self.cleaned_data.get("sheet")) is None:
            return {}
        try:
            check_size(upload.name, upload.size)
            return read_sheet(Source(upload.name, upload.read()), self.applicants)._asdict()
        except InputError as error:
            raise ValidationError({"sheet": refusal_for(error)}) from error
