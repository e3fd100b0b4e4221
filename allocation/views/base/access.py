"""Every view declares who may reach it with one of these decorators. To anyone else it does not exist."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, wraps
from typing import Any, TypeAlias

from django.conf import settings
from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from accounts.models import User
from allocation import permissions
from allocation.models import Round, Student
from allocation.services.rounds.phases import follow_clock

View: TypeAlias = Callable[..., HttpResponseBase]


class SignedInRequest(HttpRequest):
    user: User
    round: Round
    role: str
    """Both are set only within a round."""


def round_context(request: HttpRequest) -> dict[str, object]:
    """A round's templates show a control only if `may_change`. That is a courtesy: the decorators do the refusing."""
    round, role = getattr(request, "round", None), getattr(request, "role", None)
    may_change = role in ("coordinator", "student", "company")
    return {"round": round, "may_change": may_change, "is_observing": role == "observer"}


@dataclass(frozen=True)
class Audience:
    """It decorates a view. So do its `get` and its `post`, which also refuse every other method."""

    rule: str
    guard: Callable[[View], View]

    def __call__(self, view: View) -> View:
        guarded = self.guard(view)
        guarded.__dict__["access_rule"] = self.rule
        return guarded

    def get(self, view: View) -> View:
        return self(require_safe(view))

    def post(self, view: View) -> View:
        return self(require_POST(view))


def _within_round(role: str, find: Callable[[SignedInRequest, int], Round | Student]) -> Audience:
    """The view sees the round in the phase that the clock gives, and shows and reads every time in the round's zone."""

    def guard(view: View) -> View:
        @wraps(view)
        def guarded(request: SignedInRequest, round_id: int, **route: Any) -> HttpResponseBase:
            request.role = role
            found = find(request, round_id)
            request.round = found if isinstance(found, Round) else found.round
            follow_clock(request.round)
            with timezone.override(request.round.zone):
                return view(request, found, **route)

        return login_required(guarded)

    return Audience(role, guard)


def _overseen(request: SignedInRequest, round_id: int, *, observers_may: tuple[str, ...]) -> Round:
    round = get_object_or_404(permissions.overseen_by(request.user), pk=round_id)
    if not permissions.is_coordinator(request.user, round):
        if request.method not in observers_may:
            raise PermissionDenied
        request.role = "observer"
    return round


def _enrolment(request: SignedInRequest, round_id: int) -> Student:
    return get_object_or_404(permissions.enrolments_of(request.user).select_related("round"), round=round_id)


def _hosted(request: SignedInRequest, round_id: int) -> Round:
    return get_object_or_404(permissions.rounds_as_contact(request.user), pk=round_id)


def _only_if(is_allowed: Callable[[SignedInRequest], bool], view: View) -> View:
    @wraps(view)
    def guarded(request: SignedInRequest, **route: Any) -> HttpResponseBase:
        if not is_allowed(request):
            raise Http404
        return view(request, **route)

    return guarded


def _for_creators(view: View) -> View:
    return login_required(_only_if(lambda request: permissions.may_create_rounds(request.user), view))


coordinator_view = _within_round("coordinator", partial(_overseen, observers_may=("GET", "HEAD")))
"""For the coordinators of the round `round_id`, and for its observers to look at. The view gets the round."""
change_view = _within_round("coordinator", partial(_overseen, observers_may=()))
"""Like `coordinator_view`, for a page that is only the first step of a change. Observers are refused."""
student_view = _within_round("student", _enrolment)
"""For the students of the round `round_id`. The view gets the asker's own `Student`."""
company_view = _within_round("company", _hosted)
"""For the company contacts of the round `round_id`. The view gets the round."""
creator_view = Audience("creator", _for_creators)
"""For those who may create rounds."""
signed_in_view = Audience("signed in", login_required)
"""For anyone who is signed in, about themselves."""
demo_view = Audience("demo", partial(_only_if, lambda _request: settings.DEMO))
"""For anyone, but only in the demo."""
public_view = Audience("public", lambda view: view)
