"""The full tables of a finished run."""

from collections.abc import Iterator
from functools import reduce
from operator import or_
from typing import Any

from django.contrib.humanize.templatetags.humanize import ordinal
from django.db.models import Q
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from allocation.models import QuotaCount, Round, Run
from allocation.tickets import with_names
from allocation.views.access import SignedInRequest, coordinator_view
from allocation.views.coordinator import dashboard
from allocation.views.coordinator.runs import find_run, run_context
from allocation.views.downloads import download
from allocation.views.paging import page_of, searched
from allocation.views.sorting import sorted_by
from matchround.formats.spreadsheet_output import Cell, csv_bytes

_STUDENT_FIELDS = ("student__name", "student__key", "student__user__email", "ticket", "type", "team__name")
_STUDENT_COLUMNS = {"student": "student__name", "project": "team__name", "choice": "rank", "score": "standing"}
_TEAM_COLUMNS = {"project": "name", "size": "placed", "turned_away": "turned_away"}


def run_with_rows(round: Round, run_id: int) -> Run:
    run = find_run(round, run_id)
    if "metrics" not in run.summary:
        raise Http404
    return run


def table_page(request: SignedInRequest, run: Run, template: str, **context: Any) -> HttpResponse:
    return render(request, f"allocation/coordinator/{template}.html", run_context(run) | {"sortable": True} | context)


def asked_number(request: SignedInRequest, name: str) -> int | None:
    text = request.GET.get(name, "")
    return int(text) if text.isdecimal() and len(text) < 10 else None


def _student_filters(request: SignedInRequest, run: Run) -> Iterator[tuple[str, Q]]:
    """What a figure's link asks for, in words and as a condition."""
    flags = {
        "unplaced": (_("Without a place"), Q(team=None)),
        "placed": (_("With a place"), ~Q(team=None)),
        "leftover": (_("Gave no list"), Q(leftover=True)),
    }
    yield from (flag for name, flag in flags.items() if name in request.GET)
    if rank := asked_number(request, "rank"):
        yield _("%(rank)s choice") % {"rank": ordinal(rank)}, Q(rank=rank)
    if rank := asked_number(request, "from_rank"):
        yield _("%(rank)s choice or later") % {"rank": ordinal(rank)}, Q(rank__gte=rank)
    if (kind := request.GET.get("type")) is not None:
        yield kind or _("No type"), Q(type=kind.replace("\x00", ""))
    for name, is_common in (("quota", False), ("limit", True)):
        key = request.GET.get(name, "").replace("\x00", "")
        if key and (quota := run.quota_counts.filter(key=key, is_common=is_common).first()):
            yield _("Counted by %(quota)s") % {"quota": quota}, _counted_by(quota)


def _counted_by(quota: QuotaCount) -> Q:
    counted = ~Q(team=None) if quota.teams is None else Q(team__in=quota.teams)
    if not quota.who:
        return counted
    # SQLite cannot ask whether a JSON list holds a value, so this finds the lists that do.
    lists = quota.run.placements.values_list("tags", flat=True).distinct()
    return counted & reduce(or_, (Q(tags=tags) for tags in lists if quota.who in tags), Q(type=quota.who))


@coordinator_view
@require_safe
def students(request: SignedInRequest, round: Round, run_id: int) -> HttpResponse:
    run = run_with_rows(round, run_id)
    filters = list(_student_filters(request, run))
    rows = searched(request, dashboard.placements_of(run), *_STUDENT_FIELDS).filter(*(q for _words, q in filters))
    page = page_of(request, sorted_by(request, rows, _STUDENT_COLUMNS))
    words = [words for words, _q in filters]
    return table_page(request, run, "run_students", page=page, rows=dashboard.explained(run, list(page)), filters=words)


@coordinator_view
@require_safe
def teams(request: SignedInRequest, round: Round, run_id: int) -> HttpResponse:
    run, only_closed = run_with_rows(round, run_id), "closed" in request.GET
    rows = sorted_by(request, searched(request, dashboard.teams_of(run), "name"), _TEAM_COLUMNS)
    page = page_of(request, rows.filter(closed=True) if only_closed else rows)
    return table_page(request, run, "run_teams", page=page, filters=[_("Closed")] if only_closed else [])


@coordinator_view
@require_safe
def team(request: SignedInRequest, round: Round, run_id: int, team_id: int) -> HttpResponse:
    """With `envied_by`, only those whom that student outscores."""
    run = run_with_rows(round, run_id)
    team = get_object_or_404(dashboard.teams_of(run), pk=team_id)
    rows = searched(request, dashboard.placements_of(run).filter(team=team), *_STUDENT_FIELDS)
    wish = team.wishes.filter(placement=asked_number(request, "envied_by") or 0).first()
    if wish is not None:
        rows = rows.filter(standing__lt=wish.envied)
    page = page_of(request, sorted_by(request, rows, _STUDENT_COLUMNS))
    rows_explained = dashboard.explained(run, list(page))
    return table_page(request, run, "run_team", team=team, teams=[team], wish=wish, page=page, rows=rows_explained)


@coordinator_view
@require_safe
def quotas(request: SignedInRequest, round: Round, run_id: int) -> HttpResponse:
    run = run_with_rows(round, run_id)
    rows = searched(request, run.quota_counts.select_related("team"), "key", "who").order_by("pk")
    page = page_of(request, sorted_by(request, rows, {"quota": "key", "placed": "placed"}))
    return table_page(request, run, "run_quotas", page=page)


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
