"""What a finished run's page shows, from its summary and its rows."""

from itertools import groupby
from typing import Any

from django.db.models import BigIntegerField, F, Sum
from django.db.models.functions import Cast, Coalesce, Least

from allocation.charts.loads import load_chart
from allocation.charts.ranks import rank_chart
from allocation.charts.searches import SearchChart, searches
from allocation.collation import as_read, by_name
from allocation.figures import Figures
from allocation.listing_order import in_results
from allocation.models import Placement, Run, Team
from allocation.objectives import objective_title
from allocation.permissions import rankings_are_closed
from allocation.services.base.engine_texts import in_own_nouns, warnings_beside_reasons
from allocation.services.publishing import publications
from allocation.services.runs import advice
from allocation.services.runs.aftermath import changes_since
from allocation.services.runs.changes import merged, read_changes
from allocation.services.runs.outcomes.figures import figures_of, figures_of_each
from allocation.services.runs.outcomes.omissions import omitted_projects
from allocation.services.runs.studies import seats_study_of
from allocation.tickets import with_names
from allocation.views.coordinator.runs import run_rows
from matchround import METHODS
from matchround.facts import Tally, what_is_given_up

PREVIEW_ROWS = 6
PREVIEW_TEAMS = 8
DEMAND = F("placed") + F("turned_away")
_IN_ALL_TEAMS = F("upper") * Cast("teams", BigIntegerField())
SEATS = Least(
    _IN_ALL_TEAMS,
    Coalesce("resource_seats", _IN_ALL_TEAMS, output_field=BigIntegerField()),
    output_field=BigIntegerField(),
)
LISTED_RULES = 50
PREVIEW_SHARES = 8
# Up to this many students, the page names them all.
SMALL_RUN = 150


def objectives_of(run: Run) -> list[dict[str, Any]]:
    return [each | {"title": objective_title(each["name"])} for each in run.job.objectives]


def searches_of(run: Run) -> list[tuple[str, SearchChart]]:
    titles = {objective["name"]: objective["title"] for objective in objectives_of(run)}
    return [(titles.get(each.name, each.name), each) for each in searches(run.job.history, run.job.elapsed_seconds)]


def allocation_context(run: Run) -> dict[str, Any]:
    figures, loads = figures_of(run), run.summary.get("loads", [])
    return {
        "loads": loads,
        "load_chart": load_chart(loads),
        "load_scale": max((max(load["length"], load["mark"]) for load in loads), default=0),
        "figures": figures,
        "tally": figures.tally,
        "metrics": figures.metrics,
        "method": METHODS[run.job.method],
        "gives_up": what_is_given_up(METHODS[run.job.method], has_scores=run.has_scores),
        "chart": rank_chart(figures),
        "kept": run.placements.filter(kept=True).count(),
        "stranded": changes_since(run).stranded.count(),
        "omitted": omitted_projects(run),
        "objectives": objectives_of(run),
        "warnings": with_names(run.round, warnings_beside_reasons(run)),
        "shortfall": advice.shortfall_of(run),
        "teams": run_rows.teams_of(run)[:PREVIEW_TEAMS],
        "team_count": run.teams.count(),
        "unplaced": run_rows.explained(run, list(run_rows.unplaced_of(run)[:PREVIEW_ROWS])),
        "bonuses": run.summary.get("bonuses", [])[:LISTED_RULES],
    }


def dashboard_context(run: Run) -> dict[str, Any]:
    """What the cards in `dashboard/` need beyond the report's figures."""
    wanted = list(
        run.teams.annotate(demand=DEMAND, seats=SEATS).order_by(SEATS - DEMAND, as_read("name"), "pk")[:PREVIEW_ROWS]
    )
    idle = list(run.resource_uses.filter(team=None).order_by("pk")[: PREVIEW_ROWS + 1])
    context = allocation_context(run)
    is_small = context["tally"].students <= SMALL_RUN
    return context | {
        "places": _places(run) if is_small else [],
        "obstacle": publications.obstacle(run),
        "is_trial": not rankings_are_closed(run.round),
        "previewed": publications.version_without_preview(run) if is_small else "",
        "types": _types(context["figures"]),
        "fuller_run": advice.fuller_run(run) if context["shortfall"] else None,
        "vacancy": advice.vacancy_of(run),
        "is_full": context["tally"].placed >= run.teams.aggregate(seats=Sum(SEATS, default=0))["seats"],
        "wanted": wanted,
        "demand_scale": max((max(team.demand, team.seats) for team in wanted), default=0),
        "closed": run.teams.filter(closed=True).order_by(in_results(run.round), "pk")[:PREVIEW_ROWS],
        "cutoffs": run_rows.cutoffs_of(run)[:PREVIEW_ROWS],
        "shares": run_rows.share_counts_of(run)[:PREVIEW_SHARES],
        "holders": run_rows.teams_with_resources(run)[:PREVIEW_ROWS],
        "idle": idle[:PREVIEW_ROWS],
        "more_idle": idle[PREVIEW_ROWS:],
        "searches": searches_of(run),
        "seats_study": seats_study_of(run),
    }


def _places(run: Run) -> list[tuple[Team, str, list[Placement]]]:
    """Each team that has students, with its name and its members."""
    placed = run_rows.placements_of(run).filter(run_rows.HAS_PLACE)
    placed = placed.select_related("team__project__company").prefetch_related("team__project__co_supervisions__company")
    rows = placed.order_by(in_results(run.round, "team__"), "team", "team_number", by_name("student__"), "pk")
    teams = groupby(rows, lambda placement: (placement.team, placement.place))
    return [(team, name, list(members)) for (team, name), members in teams]


def _types(figures: Figures) -> list[tuple[str, Tally]]:
    """The largest types, where there are several."""
    rows = sorted(figures.by_type.items(), key=lambda item: (-item[1].students, item[0]))
    return rows[:LISTED_RULES] if len(rows) > 1 else []


def no_answer_context(run: Run) -> dict[str, Any]:
    conflict, repair, miss = (run.summary.get(part, {}) for part in ("conflict", "repair", "miss"))
    demands, faults = conflict.get("demands", []), miss.get("faults", [])
    alternatives = repair.get("alternatives", [])
    offers = with_names(run.round, (each["message"] for each in alternatives))
    conflict_message, repair_message = with_names(
        run.round, in_own_nouns(run.round, [conflict.get("message", ""), repair.get("message", "")])
    )
    return {
        "conflict": conflict,
        "conflict_message": conflict_message,
        "demands": with_names(run.round, demands[:LISTED_RULES]),
        "more_demands": len(demands[LISTED_RULES:]),
        "repair": repair,
        "repair_message": repair_message,
        "tried": _tried(run, repair),
        "alternatives": [(offer, _tried(run, each)) for offer, each in zip(offers, alternatives, strict=True)],
        "figures": figures_of_each([run]).get(run),
        "faults": with_names(run.round, faults[:LISTED_RULES]),
        "more_faults": len(faults[LISTED_RULES:]),
        "warnings": with_names(run.round, in_own_nouns(run.round, run.summary.get("warnings", []))),
    }


def _tried(run: Run, repair: dict[str, Any]) -> Run | None:
    return run.what_ifs.filter(changes=merged(run.unadopted_changes, read_changes(repair.get("changes", ())))).last()


def unfinished_context(run: Run) -> dict[str, Any]:
    error = with_names(run.round, [run.job.error])[0]
    return {"objectives": objectives_of(run), "searches": searches_of(run), "error": error}
