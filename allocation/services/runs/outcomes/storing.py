"""Stores a finished run: its summary here, and the rest through `rows`."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from statistics import fmean
from typing import Any

from django.utils.translation import gettext as _

import matchround
from allocation.models import Run
from allocation.rule_kinds.table import RULE_KINDS
from allocation.services.base.audit import lock
from allocation.services.runs.outcomes.rows import checksum, share_figures, store_rows
from matchround.facts import Outcome, ResourceAudit, Wording
from matchround.market import score_to_json
from solverworker.models import Job

_METRICS_KEPT_AS_ROWS = ("project_counts", "quota_counts", "common_quota_counts", "closed_projects")


def store_outcome(*, job: Job, **_signal: object) -> None:
    """Runs inside the transaction that finishes the job. A run without an answer gets the rows of its nearest miss."""
    run = Run.objects.filter(job=job).select_related("round").first()
    if run is None or job.result is None:
        return
    lock(run.round)
    market, result = job.market, job.result
    run.summary = _summary(market, result) | {"inputs": _inputs(market)}
    if result.assignment is None and result.nearest_miss:
        result = matchround.Result("feasible", "best-ranks", assignment=result.nearest_miss.assignment)
        result = replace(result, metrics=matchround.check(market, result).metrics)
    if result.assignment is not None and result.metrics is not None:
        outcome = ResourceAudit(market, result, result.assignment).outcome
        run.summary["metrics"] = _figures(outcome, result.metrics) | _cutoff_figures(result, outcome)
        store_rows(run, market, result, outcome)
        run.summary["metrics"] |= share_figures(run) if market.shares else {}
    else:
        store_rows(run, market, result, None)
    run.save(update_fields=["summary"])


def _figures(outcome: Outcome, metrics: Mapping[str, Any]) -> dict[str, Any]:
    """The checker's metrics without the long ones, and with `closed`, `rejections` and each type's `without_place`."""
    without_place = Counter(s.type or "" for s in outcome.market.students if outcome.assignment[s.id] is None)
    return {key: value for key, value in metrics.items() if key not in _METRICS_KEPT_AS_ROWS} | {
        "closed": len(metrics["closed_projects"]),
        "rejections": sum(len(queue.students) for queue in outcome.queues.values()),
        "by_type": {kind: own | {"without_place": without_place[kind]} for kind, own in metrics["by_type"].items()},
    }


def _cutoff_figures(result: matchround.Result, outcome: Outcome) -> dict[str, float]:
    """The mean over all projects of the highest score turned away, or 0: the lowest that each cutoff could be.

    The published cutoffs would not compare across policies, which differ on whether a full project always has one.
    """
    if not result.cutoffs or not outcome.projects:
        return {}
    return {"mean_cutoff": fmean(float(max(queue.scores, default=0)) for queue in outcome.queues.values())}


def _inputs(market: matchround.Market) -> dict[str, int]:
    """Checksums of those parts of a market that no row holds."""
    parts: dict[str, Any] = {"may_close": [project.id for project in market.projects if project.may_close]}
    for kind in RULE_KINDS.values():
        parts |= kind.compared(market)
    return {key: checksum(sorted(map(repr, entries))) for key, entries in parts.items()}


def _summary(market: matchround.Market, result: matchround.Result) -> dict[str, Any]:
    words = Wording(market)
    summary: dict[str, Any] = {"warnings": list(result.warnings), "repeatable": result.repeatable}
    if result.conflict:
        summary["conflict"] = result.conflict._asdict() | {"demands": [words.rule(r) for r in result.conflict.rules]}
    if result.repair:
        changes = [
            change._asdict() | {"label": _describe_minimum(words, change.rule)} for change in result.repair.changes
        ]
        summary["repair"] = result.repair._asdict() | {"changes": changes, "seats": result.repair.seats}
    if result.nearest_miss:
        summary["miss"] = {"faults": result.nearest_miss.faults}
    if result.bonuses:
        summary["bonuses"] = [
            {
                "type": bonus.type,
                "points": score_to_json(bonus.points),
                "project": bonus.project and words.project(bonus.project),
            }
            for bonus in result.bonuses
            if bonus.points
        ]
    return summary


def _describe_minimum(words: Wording, rule: str) -> str:
    """What a `lower:` or `quota:` rule counts."""
    quota = words.bounds(rule)
    assert quota is not None
    label = _("“%(who)s” students in %(place)s") if quota.who else _("Students in %(place)s")
    return label % {"who": quota.who, "place": words.place(quota.projects)}
