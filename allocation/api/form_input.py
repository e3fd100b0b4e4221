"""Bodies that are judged by the form of the matching page, so that the two cannot come to differ."""

from fractions import Fraction
from typing import Any, ClassVar

from django import forms
from django.utils.translation import gettext as _

from allocation.api.fields import field_like
from allocation.api.reading import Faults, Input, Values
from allocation.forms.base.fields import PercentField, RoundForm, StudentField, StudentsField, WordsField


class FormFields(Input):
    form: ClassVar[type[forms.Form]]

    def get_fields(self) -> dict[str, Any]:
        return {name: field_like(field) for name, field in self.form.base_fields.items()} | super().get_fields()


class FormInput(FormFields):
    def refine(self, values: Values, faults: Faults) -> Values:
        initial = {name: field.initial for name, field in self.form.base_fields.items() if field.initial is not None}
        form = self._bind(initial | self.context["current"] | values)
        for name, causes in form.errors.items():
            faults.setdefault(name, list(causes))
        return {name: value for name, value in values.items() if name not in form.fields} | form.cleaned_data

    def _bind(self, data: Values) -> forms.Form:
        if not issubclass(self.form, RoundForm):
            return self.form(data=data)
        for name, field in self.form.base_fields.items():
            if isinstance(field, PercentField) and name in data:
                data[name] = field.prepare_value(Fraction(data[name]))
            elif isinstance(field, WordsField) and name in data:
                data[name] = field.prepare_value(data[name])
        form = self.form(data=data, round=self.context["round"])
        for name, field in form.fields.items():
            # On a page a student's name is typed. Here it is their id.
            if isinstance(field, StudentField):
                kind = forms.ModelMultipleChoiceField if isinstance(field, StudentsField) else forms.ModelChoiceField
                field = form.fields[name] = kind(form.round.students.all(), required=field.required)
            if isinstance(field, forms.ChoiceField):
                field.error_messages["invalid_choice"] = _("The round has no “%(value)s” to choose here.")
        return form
