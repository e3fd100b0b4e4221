"""The full tables of a finished run."""

from collections.abc import Iterator

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from allocation.models import Round, Run
from allocation.tickets import with_names
from allocation.views.access import SignedInRequest, coordinator_view
from allocation.views.coordinator import dashboard
from allocation.views.coordinator.runs import find_run, run_context
from allocation.views.downloads import download
from allocation.views.paging import page_of, searched
from matchround.formats.spreadsheet_output import Cell, csv_bytes

_STUDENT_FIELDS = ("student__name", "student__key", "student__user__email", "ticket", "type", "team__name")


def _run_with_rows(round: Round, run_id: int) -> Run:
    run = find_run(round, run_id)
    if "metrics" not in run.summary:
        raise Http404
    return run


@coordinator_view
@require_safe
def students(request: SignedInRequest, round: Round, run_id: int) -> HttpResponse:
    run = _run_with_rows(round, run_id)
    rows = searched(request, dashboard.placements_of(run), *_STUDENT_FIELDS)
    only_unplaced = "unplaced" in request.GET
    page = page_of(request, rows.filter(team=None) if only_unplaced else rows)
    context = {"page": page, "rows": dashboard.explained(run, list(page)), "only_unplaced": only_unplaced}
    return render(request, "allocation/coordinator/run_students.html", run_context(run) | context)


@coordinator_view
@require_safe
def teams(request: SignedInRequest, round: Round, run_id: int) -> HttpResponse:
    run = _run_with_rows(round, run_id)
    page = page_of(request, searched(request, dashboard.teams_of(run), "name"))
    return render(request, "allocation/coordinator/run_teams.html", run_context(run) | {"page": page})


@coordinator_view
@require_safe
def team(request: SignedInRequest, round: Round, run_id: int, team_id: int) -> HttpResponse:
    run = _run_with_rows(round, run_id)
    team = get_object_or_404(dashboard.teams_of(run), pk=team_id)
    page = page_of(request, dashboard.placements_of(run).filter(team=team))
    context = {"team": team, "teams": [team], "page": page, "rows": dashboard.explained(run, list(page))}
    return render(request, "allocation/coordinator/run_team.html", run_context(run) | context)


@coordinator_view
@require_safe
def quotas(request: SignedInRequest, round: Round, run_id: int) -> HttpResponse:
    run = _run_with_rows(round, run_id)
    page = page_of(request, searched(request, run.quota_counts.select_related("team"), "key", "who").order_by("pk"))
    return render(request, "allocation/coordinator/run_quotas.html", run_context(run) | {"page": page})


@coordinator_view
@require_safe
def csv(request: SignedInRequest, round: Round, run_id: int) -> HttpResponse:
    run = find_run(round, run_id)
    if not run.has_assignment:
        raise Http404
    return download(csv_bytes(_csv_rows(run)), f"{round.name} run {run.number}", "csv")


def _csv_rows(run: Run) -> Iterator[tuple[Cell, ...]]:
    yield _("Id"), _("Name"), _("Email"), _("Ticket"), _("Type"), _("Project"), _("Company"), _("Rank"), _("Note")
    person = ("student__key", "student__name", "student__user__email", "ticket", "type")
    place = ("team__name", "team__project__company__name", "rank")
    rows = list(dashboard.placements_of(run).values_list(*person, *place, "fixed", "leftover", "explanation"))
    by_hand, leftover_seat = _("Fixed by hand"), _("Gave no list")
    for (*cells, fixed, leftover, _text), reason in zip(
        rows, with_names(run.round, (r[-1] for r in rows)), strict=True
    ):
        yield *cells, reason or (by_hand if fixed else leftover_seat if leftover else "")
