"""Every view declares who may reach it with one of these decorators. To anyone else it does not exist."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeAlias

from django.conf import settings
from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone

from accounts.models import User
from allocation import permissions
from allocation.models import Round, Student
from allocation.services.rounds.phases import follow_clock

View: TypeAlias = Callable[..., HttpResponseBase]


class SignedInRequest(HttpRequest):
    user: User
    role: str
    """Set only within a round."""


def role_context(request: HttpRequest) -> dict[str, bool]:
    """A round's templates show a control only if `may_change`. That is a courtesy: the decorators do the refusing."""
    role = getattr(request, "role", None)
    return {"may_change": role in ("coordinator", "student", "company"), "is_observing": role == "observer"}


def _declare(rule: str, view: View) -> View:
    view.__dict__["access_rule"] = rule
    return view


def _within_round(rule: str, view: View, find: Callable[[User, int], Round | Student]) -> View:
    """The view sees the round in the phase that the clock gives, and shows and reads every time in the round's zone."""

    @wraps(view)
    def guarded(request: SignedInRequest, round_id: int, **route: Any) -> HttpResponseBase:
        found = find(request.user, round_id)
        round = found if isinstance(found, Round) else found.round
        request.role = rule
        follow_clock(round)
        with timezone.override(round.zone):
            return view(request, found, **route)

    return _declare(rule, login_required(guarded))


def coordinator_view(view: View) -> View:
    """For the coordinators of the round `round_id`, and for its observers to look at. The view gets the round."""
    return _overseen(view, observers_may=("GET", "HEAD"))


def change_view(view: View) -> View:
    """Like `coordinator_view`, for a page that is only the first step of a change. Observers are refused."""
    return _overseen(view, observers_may=())


def _overseen(view: View, *, observers_may: tuple[str, ...]) -> View:
    @wraps(view)
    def by_role(request: SignedInRequest, round: Round, **route: Any) -> HttpResponseBase:
        if not permissions.is_coordinator(request.user, round):
            if request.method not in observers_may:
                raise PermissionDenied
            request.role = "observer"
        return view(request, round, **route)

    return _within_round(
        "coordinator", by_role, lambda user, pk: get_object_or_404(permissions.overseen_by(user), pk=pk)
    )


def student_view(view: View) -> View:
    """For the students of the round `round_id`. The view gets the asker's own `Student`."""

    def find(user: User, round_id: int) -> Student:
        if student := permissions.enrolment_in(user, round_id):
            return student
        raise Http404

    return _within_round("student", view, find)


def company_view(view: View) -> View:
    """For the company contacts of the round `round_id`. The view gets the round."""
    return _within_round(
        "company", view, lambda user, pk: get_object_or_404(permissions.rounds_as_contact(user), pk=pk)
    )


def creator_view(view: View) -> View:
    """For those who may create rounds."""

    @wraps(view)
    def guarded(request: SignedInRequest, **route: Any) -> HttpResponseBase:
        if not permissions.may_create_rounds(request.user):
            raise Http404
        return view(request, **route)

    return _declare("creator", login_required(guarded))


def signed_in_view(view: View) -> View:
    """For anyone who is signed in, about themselves."""
    return _declare("signed in", login_required(view))


def demo_view(view: View) -> View:
    """For anyone, but only in the demo."""

    @wraps(view)
    def guarded(request: HttpRequest, **route: Any) -> HttpResponseBase:
        if not settings.DEMO:
            raise Http404
        return view(request, **route)

    return _declare("demo", guarded)


def public_view(view: View) -> View:
    return _declare("public", view)
