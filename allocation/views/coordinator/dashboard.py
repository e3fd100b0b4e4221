"""What a finished run's page shows, from its summary and its rows."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from allocation.charts import rank_chart
from allocation.models import Placement, Run, Team
from allocation.tickets import with_names
from matchround import METHODS, OBJECTIVES

PREVIEW_ROWS = 8
LISTED_RULES = 50


def objectives_of(run: Run) -> list[dict[str, Any]]:
    titles = OBJECTIVES | {"leftover": _("Place the most students who gave no list")}
    return [
        objective | {"title": _(titles.get(objective["name"], objective["name"]))} for objective in run.job.objectives
    ]


def teams_of(run: Run) -> QuerySet[Team]:
    return run.teams.prefetch_related("quota_counts").order_by("name", "pk")


def placements_of(run: Run) -> QuerySet[Placement]:
    return run.placements.select_related("student", "team").order_by("student__name", "pk")


def explained(run: Run, placements: list[Placement]) -> list[tuple[Placement, str]]:
    """Each placement with the reason why it has no team, in names."""
    return list(zip(placements, with_names(run.round, (row.explanation for row in placements)), strict=True))


def allocation_context(run: Run) -> dict[str, Any]:
    metrics = run.summary["metrics"]
    ranked = sum(metrics["rank_profile"])
    without_place = metrics["unplaced"] + metrics["leftover_unplaced"]
    return {
        "metrics": metrics,
        "method": METHODS[run.job.method],
        "with_place": metrics["students"] - without_place,
        "without_place": without_place,
        "first_choices": sum(metrics["rank_profile"][:1]),
        "ranked": ranked,
        "mean_rank": metrics["rank_sum"] / ranked if ranked else None,
        "envy": metrics["within_type_envy"] + metrics["cross_type_envy"],
        "chart": rank_chart(metrics),
        "objectives": objectives_of(run),
        "warnings": with_names(run.round, run.summary["warnings"]),
        "teams": teams_of(run)[:PREVIEW_ROWS],
        "team_count": run.teams.count(),
        "unplaced": explained(run, list(placements_of(run).filter(team=None)[:PREVIEW_ROWS])),
        "bonuses": run.summary.get("bonuses", [])[:LISTED_RULES],
    }


def no_answer_context(run: Run) -> dict[str, Any]:
    conflict, repair, miss = (run.summary.get(part, {}) for part in ("conflict", "repair", "miss"))
    demands, faults = conflict.get("demands", []), miss.get("faults", [])
    conflict_message, repair_message = with_names(run.round, [conflict.get("message", ""), repair.get("message", "")])
    return {
        "conflict": conflict,
        "conflict_message": conflict_message,
        "demands": with_names(run.round, demands[:LISTED_RULES]),
        "more_demands": len(demands[LISTED_RULES:]),
        "repair": repair,
        "repair_message": repair_message,
        "tried": run.what_ifs.order_by("number").last(),
        "metrics": run.summary.get("metrics"),
        "faults": with_names(run.round, faults[:LISTED_RULES]),
        "more_faults": len(faults[LISTED_RULES:]),
        "warnings": with_names(run.round, run.summary.get("warnings", [])),
    }


def unfinished_context(run: Run) -> dict[str, Any]:
    return {"objectives": objectives_of(run), "error": with_names(run.round, [run.job.error])[0]}
