from django.db.models import BigIntegerField, Count, F, Sum
from django.db.models.functions import Cast
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from allocation.models import Phase, Round, SecondRound
from allocation.permissions import running_extensions
from allocation.services.markets.readiness.findings import check_of, rules_check
from allocation.services.markets.readiness.refreshing import latest_readiness
from allocation.services.publishing import publications
from allocation.services.ranking import progress
from allocation.services.roster import invitations
from allocation.services.roster.participation import unranked_projects
from allocation.services.rounds import rounds
from allocation.views.base.access import SignedInRequest, coordinator_view
from allocation.views.base.submission import attempt, of_mail


@coordinator_view.get
def overview(request: SignedInRequest, round: Round) -> HttpResponse:
    phases = round.phases
    position = phases.index(Phase(round.phase))
    context = {
        "position": position,
        "previous_phase": phases[position - 1] if position and round.phase != Phase.PUBLISHED else None,
        "projects": round.projects.offered().aggregate(
            count=Count("pk"),
            seats=Sum(F("upper") * Cast("teams", BigIntegerField()), default=0),
            least=Sum("lower", default=0),
            ranked=Count("ranked_at"),
        ),
        "unranked": unranked_projects(round).count() if round.phase == Phase.COMPANIES else 0,
        "students": round.students.active().aggregate(count=Count("pk"), reachable=Count("user")),
        "headcount": progress.headcount(round),
        "troubled": progress.troubled_letters(round).count(),
        "extensions": running_extensions(round),
        "check": None if round.phase == Phase.PUBLISHED else check_of(round),
        "has_companies": round.companies.exists(),
        "has_quotas": round.quotas.exists() or round.projects.exclude(team_needs={}).exists(),
        "uninvited_students": invitations.students_to_let_in(round).count(),
        "uninvited_contacts": invitations.uninvited_contacts(round).count(),
        "published": publications.published_run(round),
        "second": SecondRound.under_way(round),
        "latest": round.runs.exclude(number=None).select_related("job").order_by("number").last(),
    }
    return render(request, "allocation/coordinator/rounds/overview.html", context)


@coordinator_view.get
def readiness(request: SignedInRequest, round: Round) -> HttpResponse:
    """The overview's card, or the notice of another `page`. Each asks for itself again while the worker checks."""
    if "HX-Request" not in request.headers:
        return redirect(round)
    if "page" not in request.GET:
        return render(request, "allocation/coordinator/markets/readiness.html", {"check": check_of(round)})
    is_launch = request.GET["page"] == "launch"
    rules = rules_check(round, latest_readiness(round), as_lists_are=True) if is_launch else check_of(round).rules
    context = {"rules": rules, "is_launch": is_launch, "is_update": True}
    return render(request, "allocation/coordinator/markets/rules_check.html", context)


@coordinator_view.post
def move(request: SignedInRequest, round: Round) -> HttpResponse:
    phase = request.POST.get("phase", "")
    success = _("The round is now in the phase “%(phase)s”.") % {"phase": dict(Phase.choices).get(phase)}
    seen = request.POST.get("seen", "")
    attempt(request, success, rounds.move_to_phase, actor=request.user, round=round, phase=phase, seen=seen)
    return redirect(round)


@coordinator_view.post
def invite(request: SignedInRequest, round: Round) -> HttpResponse:
    attempt(
        request,
        of_mail(_("The invitations are in the outbox.")),
        invitations.send_invitations,
        actor=request.user,
        round=round,
    )
    return redirect(round)
