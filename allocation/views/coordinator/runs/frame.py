"""What the pages of one run share: finding it, and the frame around them."""

from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render

from allocation.models import Round, Run
from allocation.services.publishing import publications
from allocation.tickets import with_names
from allocation.views.base.access import SignedInRequest

LISTED_CHANGES = 3


def find_run(round: Round, run_id: int) -> Run:
    return get_object_or_404(round.runs.select_related("job", "author"), pk=run_id)


def run_with_assignment(round: Round, run_id: int) -> Run:
    run = find_run(round, run_id)
    if not run.has_assignment:
        raise Http404
    return run


def run_with_rows(round: Round, run_id: int) -> Run:
    run = find_run(round, run_id)
    if "metrics" not in run.summary:
        raise Http404
    return run


def run_context(run: Run) -> dict[str, Any]:
    """What `frame.html` needs."""
    is_published = run == publications.published_run(run.round)
    return {"run": run, "job": run.job, "is_published": is_published, "since": _changes_since(run)}


def _changes_since(run: Run) -> dict[str, Any]:
    """The latest of the changes that make a run stale."""
    if not run.is_stale:
        return {}
    entries = run.round.audit_entries.filter(revision__gt=run.revision).order_by("-pk")
    latest = list(entries[:LISTED_CHANGES])
    subjects = with_names(run.round, (entry.subject for entry in latest))
    return {"latest": list(zip(latest, subjects, strict=True)), "more": entries.count() - len(latest)}


def table_page(request: SignedInRequest, run: Run, template: str, **context: Any) -> HttpResponse:
    return render(
        request, f"allocation/coordinator/runs/tables/{template}.html", run_context(run) | {"sortable": True} | context
    )
