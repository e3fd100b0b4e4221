from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from allocation.models import Round
from allocation.services import letters, publishing
from allocation.views.access import SignedInRequest, coordinator_view
from allocation.views.coordinator.pages import confirmation_page
from allocation.views.coordinator.runs import find_run
from allocation.views.submission import attempt


@coordinator_view
def publish(request: SignedInRequest, round: Round, run_id: int) -> HttpResponse:
    run = find_run(round, run_id)
    if request.method == "POST":
        attempt(request, _("The allocation is published."), publishing.publish_run, actor=request.user, run=run)
        return redirect(run)
    context = {
        "round": round,
        "run": run,
        "obstacle": publishing.obstacle(run),
        "replaced": publishing.published_run(round),
        "unplaced": run.placements.filter(team=None).count(),
        "students": letters.students_with_address(round).count(),
        "unreachable": round.students.filter(user=None).count(),
        "contacts": letters.contacts_with_projects(round).order_by().values("user").distinct().count(),
    }
    return render(request, "allocation/coordinator/publish.html", context)


@coordinator_view
def withdraw(request: SignedInRequest, round: Round) -> HttpResponse:
    if request.method == "POST":
        attempt(
            request, _("The allocation is withdrawn."), publishing.withdraw_publication, actor=request.user, round=round
        )
        return redirect(round)
    return confirmation_page(
        request,
        round,
        title=_("Withdraw the allocation?"),
        lead=_(
            "Students and companies no longer see their places. They get no mail about it, and keep the one they have."
        ),
        button=_("Withdraw the allocation"),
        back=round.get_absolute_url(),
    )
