"""Says how one file is laid out. The page holds all that has been said, so that trying something stores nothing."""

import re
from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.forms.base.fields import CountField
from allocation.forms.markets.imports import meanings_for
from allocation.services.markets.importing.layouts import Said
from matchround.files import ColumnUse, Grid

_COLUMN = re.compile("column-([A-Z]{1,3}|[0-9]{1,7})")


class GridForm(forms.Form):
    direction = forms.ChoiceField(
        label=_("In the file, each entry is"),
        choices=[("rows", _("a row")), ("columns", _("a column, so turn the table"))],
        widget=forms.RadioSelect,
    )
    header_row = CountField()
    shown_direction = forms.CharField(widget=forms.HiddenInput)
    shown_header_row = CountField(widget=forms.HiddenInput)
    has_meanings = forms.BooleanField(required=False, widget=forms.HiddenInput)
    first = forms.ChoiceField(label=_("From"), required=False)
    last = forms.ChoiceField(label=_("To"), required=False)
    meaning = forms.ChoiceField(label=_("Meaning"), required=False)

    def __init__(self, role: str, letters: Sequence[str], **arguments: Any) -> None:
        super().__init__(**arguments)
        self.letters, meanings = list(letters), meanings_for(role)
        for letter in letters:
            label = gettext("Meaning of column %s") % letter
            self.fields[f"column-{letter}"] = forms.ChoiceField(label=label, choices=meanings, show_hidden_initial=True)
        both = [(letter, letter) for letter in letters]
        for name, choices in (("first", both), ("last", both), ("meaning", meanings)):
            self.fields[name].choices = choices  # type: ignore[attr-defined]

    @classmethod
    def posted(cls, role: str, data: Any) -> "GridForm":
        return cls(role, [found[1] for name in data if (found := _COLUMN.fullmatch(name))], data=data)

    @classmethod
    def showing(cls, role: str, grid: Grid, uses: Sequence[ColumnUse], said: Said) -> "GridForm":
        initial: dict[str, Any] = {f"column-{use.letter}": said.meanings.get(use.letter, use.meaning) for use in uses}
        initial |= {"direction": grid.direction, "header_row": grid.header_row, "has_meanings": bool(said.meanings)}
        initial |= {"shown_direction": grid.direction, "shown_header_row": grid.header_row}
        initial |= {"last": uses[-1].letter if uses else None, "meaning": "ignore"}
        return cls(role, [use.letter for use in uses], initial=initial)

    def said(self) -> Said:
        """Turning the table or moving its header makes the reader look afresh. One meaning fixes all the others."""
        values = self.cleaned_data
        if values["direction"] != values["shown_direction"]:
            return Said(values["direction"])
        if values["header_row"] != values["shown_header_row"]:
            return Said(values["direction"], values["header_row"])
        meanings = {letter: values[f"column-{letter}"] for letter in self.letters}
        is_said = values["has_meanings"] or any(name.startswith("column-") for name in self.changed_data)
        if "spread" in self.data and values["first"] and values["last"] and values["meaning"]:
            start, end = sorted(self.letters.index(values[name]) for name in ("first", "last"))
            meanings, is_said = meanings | dict.fromkeys(self.letters[start : end + 1], values["meaning"]), True
        return Said(values["direction"], values["header_row"], meanings if is_said else {})
