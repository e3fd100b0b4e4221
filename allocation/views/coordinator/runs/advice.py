from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from allocation.models import Round, Run
from allocation.services.runs import advice
from allocation.views.base.access import SignedInRequest, coordinator_view
from allocation.views.base.submission import attempt, request_key


@coordinator_view.post
def place_the_most(request: SignedInRequest, round: Round, run: Run) -> HttpResponse:
    success = _("%(run)s stays as it is. You choose which to publish.") % {"run": run}
    return _compared(run, attempt(request, success, advice.place_the_most, actor=request.user, run=run))


@coordinator_view.post
def fill_seats(request: SignedInRequest, round: Round, run: Run) -> HttpResponse:
    success = _("Students without a list may now take leftover seats. You can change that in the round's settings.")
    later = attempt(request, success, advice.fill_seats, actor=request.user, run=run, request_key=request_key(request))
    return _compared(run, later)


def _compared(run: Run, later: Run | None) -> HttpResponse:
    return redirect("run-compare", run.round_id, run.pk, later.pk) if later else redirect(run)
