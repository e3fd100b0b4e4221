from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from allocation.forms.fields import CountField
from allocation.models import Student
from allocation.services.assessments import Standing

MAX_TIER = 1_000_000


class TiersForm(forms.Form):
    def __init__(self, *, applicants: Sequence[Student], standings: Mapping[int, Standing], **arguments: Any) -> None:
        super().__init__(**arguments)
        self.applicants = applicants
        for student in applicants:
            tier, refused = standings.get(student.pk, Standing())
            self.fields[f"tier_{student.pk}"] = CountField(
                label=_("Tier of %(student)s") % {"student": student},
                min_value=1,
                max_value=MAX_TIER,
                required=False,
                initial=tier,
            )
            self.fields[f"refused_{student.pk}"] = forms.BooleanField(
                label=_("%(student)s is not acceptable") % {"student": student}, required=False, initial=refused
            )

    def rows(self) -> Iterator[tuple[Student, forms.BoundField, forms.BoundField]]:
        for student in self.applicants:
            yield student, self[f"tier_{student.pk}"], self[f"refused_{student.pk}"]

    def clean(self) -> dict[str, Any]:
        # An applicant who was not on the page that was sent keeps their standing.
        shown = [student.pk for student in self.applicants if f"tier_{student.pk}" in self.data]
        typed = self.cleaned_data
        return {"standings": {pk: Standing(typed.get(f"tier_{pk}"), typed[f"refused_{pk}"]) for pk in shown}}
