"""A run as a workbook, a report, a CSV file or a bundle."""

from collections.abc import Iterator

from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from allocation.downloads import download
from allocation.models import Round, Run
from allocation.services.markets.importing.known import details_of
from allocation.services.markets.own_ids import OwnIds
from allocation.services.runs.bundles import bundle_of
from allocation.tickets import with_names
from allocation.views.base.access import SignedInRequest
from allocation.views.coordinator.runs import dashboard, run_rows
from allocation.views.coordinator.runs.frame import allocated_run_view, run_context
from matchround.files import Cell, csv_bytes, result_xlsx

_WORDED_SETTINGS = ("seed", "time_limit", "objectives", "formulation", "ties", "favour")


REPORTED_ROWS = 2000


@allocated_run_view.get
def run_workbook(request: SignedInRequest, round: Round, run: Run) -> HttpResponse:
    own_ids, result = OwnIds(round), run.job.result
    assert result is not None
    content = result_xlsx(own_ids.market(run.job.market), own_ids.result(result), details_of(round).students["email"])
    return download(content, f"{round} {run}", "xlsx")


@allocated_run_view.get
def report(request: SignedInRequest, round: Round, run: Run) -> HttpResponse:
    placements = run_rows.placements_of(run)
    context = run_context(run) | dashboard.allocation_context(run)
    context |= {
        "teams": run_rows.teams_of(run)[:REPORTED_ROWS],
        "unplaced": run_rows.explained(run, list(placements.filter(team=None)[:REPORTED_ROWS])),
        "placed": placements.exclude(team=None)[:REPORTED_ROWS],
        "by_hand": placements.filter(fixed=True).count(),
        "quotas": run.quota_counts.filter(team=None).order_by("pk")[:REPORTED_ROWS],
        "is_cut_short": max(context["metrics"]["students"], context["team_count"]) > REPORTED_ROWS,
        "other_settings": [item for item in run.job.settings.items() if item[0] not in _WORDED_SETTINGS],
        "limit": REPORTED_ROWS,
        "faults": with_names(round, (fault["message"] for fault in (run.job.verdict or {}).get("faults", ()))),
    }
    return render(request, "allocation/coordinator/runs/report.html", context)


@allocated_run_view.get
def run_csv(request: SignedInRequest, round: Round, run: Run) -> HttpResponse:
    return download(csv_bytes(_csv_rows(run)), f"{round} {run}", "csv")


def _csv_rows(run: Run) -> Iterator[tuple[Cell, ...]]:
    person = ("student__key", "student__name", "student__user__email", "ticket", "type")
    place = ("team__name", "team__project__company__name", "rank")
    rows = list(run_rows.placements_of(run).values_list(*person, *place, "tags", "fixed", "leftover", "explanation"))
    has_tags = any(row[-4] for row in rows)
    header = _("Id"), _("Name"), _("Email"), _("Ticket"), _("Type"), _("Project"), _("Company"), _("Rank"), _("Note")
    yield (*header, _("Tags")) if has_tags else header
    by_hand, leftover_seat = _("Fixed by hand"), _("Gave no list")
    for (*cells, tags, fixed, leftover, _text), reason in zip(
        rows, with_names(run.round, (r[-1] for r in rows)), strict=True
    ):
        note = reason or (by_hand if fixed else leftover_seat if leftover else "")
        yield (*cells, note, "; ".join(tags)) if has_tags else (*cells, note)


@allocated_run_view.get
def bundle(request: SignedInRequest, round: Round, run: Run) -> HttpResponse:
    return download(bundle_of(run), f"{round} {run} bundle", "zip")
