"""Stores a finished run: its summary here, and the rest through `rows`."""

from dataclasses import replace
from statistics import fmean
from typing import Any

import matchround
from allocation.models import Run
from allocation.services.base.locking import lock
from allocation.services.runs.outcomes.figures import stored_tally
from allocation.services.runs.outcomes.inputs import rule_checksums
from allocation.services.runs.outcomes.loads import load_rows, room_left
from allocation.services.runs.outcomes.measuring import Measurement, kept_places
from allocation.services.runs.outcomes.repairs import repair_summary
from allocation.services.runs.outcomes.rows import share_figures, store_rows
from allocation.services.runs.outcomes.second_rounds import still_missed
from matchround.facts import Wording, shortfall
from matchround.market import score_to_json
from solverworker.models import Job


def store_outcome(*, job: Job, **_signal: object) -> None:
    """Runs inside the transaction that finishes the job. A run without an answer gets the rows of its nearest miss."""
    run = Run.objects.filter(job=job).select_related("round").first()
    if run is None or job.result is None:
        return
    lock(run.round)
    market, result = job.market, job.result
    run.summary = _summary(market, result) | {"inputs": rule_checksums(market)}
    if result.assignment is None and result.nearest_miss:
        result = matchround.Result(
            "feasible", "best-ranks", assignment=result.nearest_miss.assignment, teams=result.nearest_miss.teams
        )
        result = replace(result, metrics=matchround.check(market, result).metrics)
    measurement = Measurement(run, market, result, kept_places(run, market))
    store_rows(run, market, result, measurement)
    if result.assignment is not None:
        run.summary["metrics"] = measurement.metrics | _cutoff_figures(result, measurement)
        run.summary["metrics"] |= share_figures(run) if market.shares else {}
        if market.loads:
            run.summary |= {"loads": load_rows(measurement.outcome), "load_room": room_left(measurement.outcome)}
        run.summary |= {"missed": still_missed(run, result)} if run.second_round else {}
        # Even without scores, a student with a list can be passed over for a leftover.
        has_envy = any(run.summary["metrics"][name] for name in ("within_type_envy", "cross_type_envy"))
        run.summary["has_scores"] = market.has_scores or has_envy
        run.summary["tally"] = stored_tally(run)
    run.save(update_fields=["summary"])


def _cutoff_figures(result: matchround.Result, measurement: Measurement) -> dict[str, float]:
    """The mean over all projects of the highest score turned away, or 0: the lowest that each cutoff could be.

    The published cutoffs would not compare across policies, which differ on whether a full project always has one.
    """
    queues = [queue for key, queue in measurement.outcome.queues.items() if key not in measurement.private]
    if not result.cutoffs or not queues:
        return {}
    return {"mean_cutoff": fmean(float(max(queue.scores, default=0)) for queue in queues)}


def _summary(market: matchround.Market, result: matchround.Result) -> dict[str, Any]:
    words = Wording(market)
    summary: dict[str, Any] = {"warnings": list(result.warnings), "repeatable": result.repeatable}
    if message := shortfall(market, result):
        summary["shortfall"] = {"message": message, "has_advantages": bool(market.reserves or market.bonuses)}
    if result.conflict:
        summary["conflict"] = result.conflict._asdict() | {"demands": [words.rule(r) for r in result.conflict.rules]}
    if result.repair:
        summary["repair"] = repair_summary(words, result.repair)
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
