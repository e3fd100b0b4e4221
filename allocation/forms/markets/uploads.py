from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

import matchround
from allocation.faults import refusal_for
from allocation.services.markets.uploads import LARGE_FILE_BYTES
from matchround.files import MAX_JSON_BYTES


class MarketUploadForm(forms.Form):
    """Its data holds a small file's `market`, or a large file's `content` for the worker to read."""

    name = forms.CharField(label=_("Name"), max_length=200)
    market = forms.FileField(label=_("Market file"), widget=forms.FileInput({"accept": ".json,application/json"}))

    def clean_market(self) -> matchround.Market | bytes:
        content: bytes = self.cleaned_data["market"].read(MAX_JSON_BYTES + 1)
        if LARGE_FILE_BYTES < len(content) <= MAX_JSON_BYTES:
            return content
        try:
            return matchround.parse(content)
        except matchround.InputError as error:
            raise refusal_for(error) from None

    def clean(self) -> dict[str, Any]:
        if isinstance(self.cleaned_data.get("market"), bytes):
            self.cleaned_data["content"] = self.cleaned_data.pop("market")
        return self.cleaned_data
