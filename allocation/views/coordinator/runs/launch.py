from math import ceil
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRefresh

from allocation.forms.runs.launch import MAX_TIME_LIMIT, LaunchForm
from allocation.models import Phase, Round
from allocation.permissions import rankings_are_closed
from allocation.services.base.engine_texts import in_own_nouns
from allocation.services.markets.readiness.checking import is_large, known_readiness, readiness_of
from allocation.services.markets.readiness.findings import MOST_PROBLEMS, rules_check, waived_minimums
from allocation.services.markets.readiness.refreshing import ask_for_check
from allocation.services.runs import allocating
from allocation.services.runs.runs import launch_run
from allocation.tickets import with_names
from allocation.views.base.access import SignedInRequest, change_view
from allocation.views.base.paging import asked_number
from allocation.views.base.submission import bind, request_key, submit
from matchround import METHODS


@change_view.post
def allocate(request: SignedInRequest, round: Round) -> HttpResponse:
    was_open, seen = round.phase != Phase.REVIEW, request.POST.get("seen", "")
    try:
        run = allocating.allocate(actor=request.user, round=round, seen=seen, request_key=request_key(request))
    except ValidationError as refusal:
        messages.error(request, " ".join(with_names(round, refusal.messages[:MOST_PROBLEMS])))
        return redirect(round)
    if was_open:
        messages.success(request, _("Ranking is closed."))
    if run is None:
        messages.warning(request, _("The round has to be checked first, so no run was started. Start it here."))
        return redirect("launch", round.pk)
    return redirect("join-projector", round.pk) if "projected" in request.POST else redirect(run)


@change_view
def launch(request: SignedInRequest, round: Round) -> HttpResponse:
    readiness = known_readiness(round)
    if readiness is None and is_large(round):
        if request.method == "POST":
            messages.warning(request, _("The round has just changed, so no run was started. Start it again."))
        ask_for_check(round.pk)
        return render(request, "allocation/coordinator/runs/launch_checking.html")
    readiness = readiness or readiness_of(round)
    form = bind(request, LaunchForm, round=round, readiness=readiness, initial=_longer_run(request, round))
    if run := submit(form, launch_run, actor=request.user, round=round, request_key=request_key(request)):
        return redirect(run)
    context = {
        "form": form,
        "readiness": readiness,
        "rules": rules_check(round, readiness, as_lists_are=True),
        "warnings": [*with_names(round, in_own_nouns(round, readiness.warnings)), *waived_minimums(round)],
        "is_trial": not rankings_are_closed(round),
    }
    return render(request, "allocation/coordinator/runs/launch.html", context)


@change_view.get
def check(request: SignedInRequest, round: Round) -> HttpResponse:
    """Asks for a reload once the worker has checked the round, or the round has changed and needs another check."""
    is_over = known_readiness(round) is not None or request.GET.get("revision") != str(round.revision)
    return HttpResponseClientRefresh() if is_over else HttpResponse()


def _longer_run(request: SignedInRequest, round: Round) -> dict[str, Any]:
    """The settings of the run that `?longer=NUMBER` names, with five times its time."""
    number = asked_number(request, "longer")
    run = None if number is None else round.runs.filter(number=number).first()
    if run is None:
        return {}
    settings = run.job.settings
    objectives = {f"objective_{position}": name for position, name in enumerate(settings["objectives"], 1)}
    if tuple(settings["objectives"]) == METHODS[run.job.method].default_objectives:
        objectives = {}
    objectives["leaves_sizes"] = "even-sizes" not in settings["objectives"]
    time_limit = min(ceil(5 * settings["time_limit"]), MAX_TIME_LIMIT)
    return {**settings, **objectives, "method": run.job.method, "base": run.base_id, "time_limit": time_limit}
