from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.forms.rounds.rounds import CoordinatorForm
from allocation.models import Round
from allocation.services.rounds import observers
from allocation.views.base.access import SignedInRequest, change_view, coordinator_view
from allocation.views.base.submission import attempt, bind, submit
from allocation.views.coordinator.base.pages import form_page


@change_view
def add(request: SignedInRequest, round: Round) -> HttpResponse:
    form, back = bind(request, CoordinatorForm), reverse("round-settings", args=[round.pk])
    if submit(form, observers.add_observer, actor=request.user, round=round):
        messages.success(request, _("They now observe this round, and their invitation is in the outbox."))
        return redirect(back)
    lead = _("They see all that you see here, lists, scores and unpublished runs too. They can change nothing.")
    return form_page(request, round, form, title=_("Invite an observer"), lead=lead, button=_("Invite"), back=back)


@coordinator_view
@require_POST
def remove(request: SignedInRequest, round: Round, observer_id: int) -> HttpResponse:
    observer = get_object_or_404(round.observers, pk=observer_id)
    success = _("%(person)s no longer observes this round.") % {"person": observer}
    attempt(request, success, observers.remove_observer, actor=request.user, observer=observer)
    return redirect("round-settings", round.pk)
