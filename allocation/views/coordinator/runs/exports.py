"""A run as a workbook, a report, a CSV file or a bundle."""

from collections.abc import Iterator
from dataclasses import replace

from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from allocation.collation import reading_key
from allocation.downloads import download
from allocation.figures import CATEGORY_TITLES
from allocation.models import Round, Run
from allocation.services.base.engine_texts import in_own_nouns
from allocation.services.markets.importing.known import details_of
from allocation.services.markets.own_ids import OwnIds
from allocation.services.marking.checking import marker_names
from allocation.services.runs.bundles import bundle_of
from allocation.services.runs.outcomes.accounts import Entry, broken_rules, entries_of, remarks_on, scope_of
from allocation.services.runs.outcomes.figures import absentees_of, figures_of
from allocation.services.runs.outcomes.notes import count_decided_by_hand
from allocation.services.runs.outcomes.omissions import GivenLists
from allocation.views.base.access import SignedInRequest
from allocation.views.coordinator.runs import dashboard, run_rows
from allocation.views.coordinator.runs.frame import allocated_run_view, run_context
from matchround import Student
from matchround.facts import DEPARTED, team_name
from matchround.files import Account, Cell, Line, csv_bytes, load_table, result_xlsx

_WORDED_SETTINGS = ("seed", "time_limit", "objectives", "formulation", "ties", "favour")


REPORTED_ROWS = 2000


@allocated_run_view.get
def run_workbook(request: SignedInRequest, round: Round, run: Run) -> HttpResponse:
    own_ids, result, figures = OwnIds(round), run.job.result, figures_of(run)
    assert result is not None
    market, lists = run.job.market, GivenLists(run)
    with_lists = {student.id for student in market.students if lists.of(student)}
    markers = marker_names(run)
    lines = [
        _line(entry, own_ids, gave_list=entry.ticket in with_lists)._replace(marker=markers.get(entry.ticket))
        for entry in entries_of(run)
    ]
    result = replace(result, warnings=tuple(in_own_nouns(round, result.warnings)))
    content = result_xlsx(
        own_ids.market(market),
        replace(own_ids.result(result), metrics={**(result.metrics or {}), **figures.metrics}),
        details_of(round).students["email"],
        account=Account(lines, figures.tally, broken_rules(run), list(remarks_on(run))),
        reword=_,
    )
    return download(content, f"{round} {run}", "xlsx")


def _line(entry: Entry, own_ids: OwnIds, *, gave_list: bool) -> Line:
    name = entry.student.name if entry.student else None
    student = Student(own_ids.id(entry.ticket), (), name, entry.type, tuple(entry.tags), leftover=entry.leftover)
    # Programs look for these words, which differ between the workbook and the CSV file.
    note = "Placed by hand" if entry.note == _("Fixed by hand") else entry.note
    return Line(
        student,
        entry.team.key if entry.team else None,
        entry.category,
        entry.rank,
        note,
        gave_list,
        team=entry.team_number,
    )


@allocated_run_view.get
def report(request: SignedInRequest, round: Round, run: Run) -> HttpResponse:
    placements = run_rows.placements_of(run)
    placed = run_rows.explained(run, list(placements.filter(run_rows.HAS_PLACE)[:REPORTED_ROWS]))
    markers = marker_names(run)
    projects = round.projects.filter(pk__in=run.teams.filter(placed__gt=0).values("project")).with_supervisors()
    supervisors = {project.pk: project.supervisor_names for project in projects}
    context = run_context(run) | dashboard.allocation_context(run)
    context |= {
        "teams": run_rows.teams_of(run)[:REPORTED_ROWS],
        "unplaced": run_rows.explained(run, list(run_rows.unplaced_of(run)[:REPORTED_ROWS])),
        "placed": [
            (place, note, supervisors.get((place.team and place.team.project_id) or 0), markers.get(place.ticket, ""))
            for place, note in placed
        ],
        "has_markers": bool(markers),
        "departed": run_rows.explained(run, list(placements.filter(run_rows.HAS_LEFT)[:REPORTED_ROWS])),
        "absentees": absentees_of(run)[:REPORTED_ROWS],
        "by_hand": count_decided_by_hand(run),
        "quotas": run.quota_counts.filter(team=None).order_by("pk")[:REPORTED_ROWS],
        "is_cut_short": max(context["tally"].students, context["team_count"]) > REPORTED_ROWS,
        "other_settings": [item for item in run.job.settings.items() if item[0] not in _WORDED_SETTINGS],
        "scope": run.second_round and scope_of(run),
        "limit": REPORTED_ROWS,
        "faults": broken_rules(run),
    }
    return render(request, "allocation/coordinator/runs/report.html", context)


@allocated_run_view.get
def run_csv(request: SignedInRequest, round: Round, run: Run) -> HttpResponse:
    return download(csv_bytes(_csv_rows(run)), f"{round} {run}", "csv")


def _csv_rows(run: Run) -> Iterator[tuple[Cell, ...]]:
    """The columns that few runs need come last, so that the others are always in the same place."""
    entries = sorted(entries_of(run), key=lambda entry: reading_key(str(entry.student or "")))
    has_tags, has_departures = any(e.tags for e in entries), any(e.category in DEPARTED for e in entries)
    markers, has_teams = marker_names(run), run.teams.filter(teams__gt=1).exists()
    header = _("Id"), _("Name"), _("Email"), _("Ticket"), _("Type"), _("Project"), _("Company"), _("Rank"), _("Note")
    further = (_("Tags"),) * has_tags + (_("Left"),) * has_departures + (_("Second marker"),) * bool(markers)
    yield header + further + (_("Team"),) * has_teams
    for ticket, student, kind, tags, _leftover, team, rank, category, note, number in entries:
        person = (student.key, student.name, student.user.email if student.user else None) if student else ("",) * 3
        supervisors = "; ".join(map(str, team.project.supervisors)) if team and team.project else ""
        place = team.name if team else None, supervisors or None, rank
        left = str(CATEGORY_TITLES[category]) if category in DEPARTED else ""
        last = ("; ".join(tags),) * has_tags + (left,) * has_departures + (markers.get(ticket, ""),) * bool(markers)
        yield *person, ticket, kind, *place, note, *last, *(team_name(team.name, number) if team else "",) * has_teams


@allocated_run_view.get
def loads_csv(request: SignedInRequest, round: Round, run: Run) -> HttpResponse:
    assert run.job.result is not None
    return download(csv_bytes(load_table(run.job.market, run.job.result)), f"{round} {run} loads", "csv")


@allocated_run_view.get
def bundle(request: SignedInRequest, round: Round, run: Run) -> HttpResponse:
    return download(bundle_of(run), f"{round} {run} bundle", "zip")
