"""A form that arrives after its sender's sign-in has run out waits in the session until they are back.

Such a form names its sender in the hidden field `author`: see allocation/base/form_guard.html.
"""

from functools import wraps
from typing import Any, TypeVar

from django import forms
from django.contrib import messages
from django.http import HttpRequest, QueryDict
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext as _

from allocation.views.base.access import View
from allocation.views.base.submission import bind

F = TypeVar("F", bound=forms.BaseForm)

_KEY = "kept_work"
_LONGEST = 200_000


def keeps_work(view: View) -> View:
    """Goes outside the decorator that asks for a sign-in."""

    @wraps(view)
    def keeping(request: HttpRequest, **route: Any) -> HttpResponseBase:
        if request.method == "POST" and "author" in request.POST:
            if not request.user.is_authenticated:
                _keep(request)
            elif request.POST["author"] != str(request.user.pk):
                # Someone else has signed in on this browser since the page was drawn.
                return render(request, "403_csrf.html", status=403)
            elif _KEY in request.session and request.session[_KEY]["path"] == request.path:
                del request.session[_KEY]
        return view(request, **route)

    return keeping


def _keep(request: HttpRequest) -> None:
    if len(fields := request.POST.urlencode()) <= _LONGEST:
        request.session[_KEY] = {"path": request.path, "author": request.POST["author"], "fields": fields}
        if request.accepts("text/html"):
            news = _("You were signed out, so nothing was submitted. Sign in on this device to get your work back.")
            messages.warning(request, news)


def take_kept_work(request: HttpRequest) -> QueryDict | None:
    kept = request.session.get(_KEY)
    if request.method != "GET" or not kept or (kept["path"], kept["author"]) != (request.path, str(request.user.pk)):
        return None
    del request.session[_KEY]
    messages.warning(request, _("Here is what you entered before you were signed out. It is not submitted yet."))
    return QueryDict(kept["fields"])


def bind_kept(request: HttpRequest, form_class: type[F], **arguments: Any) -> F:
    """Like `bind`, but a form can be bound on a GET too. Submit it only on a POST."""
    kept = take_kept_work(request)
    return bind(request, form_class, **arguments) if kept is None else form_class(data=kept, **arguments)
