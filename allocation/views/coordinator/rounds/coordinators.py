from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.forms.rounds.rounds import CoordinatorForm
from allocation.models import Round
from allocation.permissions import is_coordinator
from allocation.services.rounds import coordinators
from allocation.views.base.access import SignedInRequest, change_view, coordinator_view
from allocation.views.base.submission import attempt, bind, submit
from allocation.views.coordinator.base.pages import form_page


@change_view
def add(request: SignedInRequest, round: Round) -> HttpResponse:
    form, back = bind(request, CoordinatorForm), reverse("round-settings", args=[round.pk])
    if submit(form, coordinators.add_coordinator, actor=request.user, round=round):
        messages.success(request, _("They now coordinate this round, and their invitation is in the outbox."))
        return redirect(back)
    lead = _("They can do everything in this round that you can.")
    return form_page(request, round, form, title=_("Invite a coordinator"), lead=lead, button=_("Invite"), back=back)


@coordinator_view
@require_POST
def remove(request: SignedInRequest, round: Round, coordinator_id: int) -> HttpResponse:
    coordinator = get_object_or_404(round.coordinators, pk=coordinator_id)
    success = _("%(person)s no longer coordinates this round.") % {"person": coordinator}
    attempt(request, success, coordinators.remove_coordinator, actor=request.user, coordinator=coordinator)
    return redirect("round-settings", round.pk) if is_coordinator(request.user, round) else redirect("home")
