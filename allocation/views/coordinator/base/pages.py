"""The two plain kinds of page in a coordinator's frame."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render


def form_page(
    request: HttpRequest, form: forms.BaseForm, *, title: str, button: str, back: str, **extra: Any
) -> HttpResponse:
    """`extra` may hold a `lead`, and a `removal` address for the thing that is being changed."""
    context = {"form": form, "title": title, "button": button, "back": back}
    return render(request, "allocation/coordinator/base/form.html", context | extra)


def confirmation_page(
    request: HttpRequest, *, title: str, lead: str, button: str, back: str, form: forms.Form | None = None
) -> HttpResponse:
    """Asks before something that cannot be undone."""
    return form_page(request, form or forms.Form(), title=title, button=button, back=back, lead=lead, danger=True)
