"""What the pages of one run share: finding it, and the frame around them."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import render

from allocation.models import Round, Run
from allocation.services.publishing import publications
from allocation.tickets import with_names
from allocation.views.base.access import SignedInRequest, coordinator_view, find_run

LISTED_CHANGES = 3


def _run_that(is_wanted: Callable[[Run], bool], round: Round, run_id: int) -> Run:
    if not is_wanted(run := find_run(round, run_id)):
        raise Http404
    return run


allocated_run_view = coordinator_view.finding(run=partial(_run_that, lambda run: run.has_assignment))
run_table_view = coordinator_view.finding(run=partial(_run_that, lambda run: "metrics" in run.summary))
"""The nearest miss of a run without an answer has rows too."""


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
