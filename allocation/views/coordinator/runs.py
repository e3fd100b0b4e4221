from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from allocation.models import Round, Run
from allocation.services import publishing, repairs, runs
from allocation.views.access import SignedInRequest, coordinator_view
from allocation.views.coordinator import dashboard
from allocation.views.paging import page_of
from allocation.views.submission import attempt


def find_run(round: Round, run_id: int) -> Run:
    return get_object_or_404(round.runs.select_related("job", "author"), pk=run_id)


def run_context(run: Run) -> dict[str, Any]:
    """What `run_frame.html` needs."""
    return {"round": run.round, "run": run, "job": run.job, "is_published": run == publishing.published_run(run.round)}


@coordinator_view
@require_safe
def index(request: SignedInRequest, round: Round) -> HttpResponse:
    listed = (
        round.runs.exclude(kind=Run.Kind.SIDE)
        .select_related("job")
        .defer("summary", "job__history")
        .order_by("-number")
    )
    context = {"round": round, "page": page_of(request, listed), "published": publishing.published_run(round)}
    return render(request, "allocation/coordinator/runs.html", context)


@coordinator_view
@require_safe
def detail(request: SignedInRequest, round: Round, run_id: int) -> HttpResponse:
    run = find_run(round, run_id)
    if run.has_assignment:
        template, context = "run_dashboard", dashboard.allocation_context(run)
    elif run.job.status:
        template, context = f"run_{run.job.status}", dashboard.no_answer_context(run)
    else:
        template, context = "run_unfinished", dashboard.unfinished_context(run)
    return render(request, f"allocation/coordinator/{template}.html", run_context(run) | context)


@coordinator_view
@require_safe
def progress(request: SignedInRequest, round: Round, run_id: int) -> HttpResponse:
    run = find_run(round, run_id)
    if not run.job.is_active:
        return HttpResponseClientRefresh()
    context = {"job": run.job, "objectives": dashboard.objectives_of(run)}
    return render(request, "allocation/coordinator/run_progress.html", context)


@coordinator_view
@require_POST
def cancel(request: SignedInRequest, round: Round, run_id: int) -> HttpResponse:
    run = find_run(round, run_id)
    attempt(request, _("The run is cancelled."), runs.cancel_run, actor=request.user, run=run)
    return redirect(run)


@coordinator_view
@require_POST
def stop(request: SignedInRequest, round: Round, run_id: int) -> HttpResponse:
    run = find_run(round, run_id)
    attempt(request, _("The run stops with its best answer so far."), runs.stop_run, actor=request.user, run=run)
    return redirect(run)


@coordinator_view
@require_POST
def try_repair(request: SignedInRequest, round: Round, run_id: int) -> HttpResponse:
    run = find_run(round, run_id)
    success = _("Trying the repair. The round itself is unchanged.")
    return redirect(attempt(request, success, repairs.try_repair, actor=request.user, run=run) or run)


@coordinator_view
@require_POST
def adopt(request: SignedInRequest, round: Round, run_id: int) -> HttpResponse:
    run = find_run(round, run_id)
    attempt(request, _("The round now has these minimums."), repairs.adopt_changes, actor=request.user, run=run)
    return redirect(run)
