"""Runs with resources, side by side as in Yahiro and Yokoo (2020): welfare against fairness, and their Table 1."""

from collections.abc import Sequence
from typing import Any

from allocation.charts.scatter import Point, scatter
from allocation.figures import value_of
from allocation.models import Run
from matchround.methods.resources.guarantees import GUARANTEES

_MECHANISMS = {method for guarantee in GUARANTEES for method in guarantee.methods}


def welfare_against_fairness(runs: Sequence[Run]) -> dict[str, Any]:
    """Empty unless some run has resources."""
    scores = {
        run: (welfare, value_of(run, "envy_free") or 0)
        for run in runs
        if (welfare := value_of(run, "borda")) is not None
    }
    if not scores:
        return {}

    def is_unbeaten(own: tuple[float, float]) -> bool:
        return not any(other != own and other[0] >= own[0] and other[1] >= own[1] for other in scores.values())

    # A change by hand voids what the method promised.
    mechanisms = [run for run in scores if run.job.method in _MECHANISMS and run.kind != Run.Kind.ADJUSTMENT]
    return {
        "plot": scatter([Point(str(run.number or run), *own, is_unbeaten(own)) for run, own in scores.items()]),
        "rows": [(run, is_unbeaten(own)) for run, own in scores.items()],
        "mechanisms": mechanisms,
        "guarantees": [(each, [(run, run.job.method in each.methods) for run in mechanisms]) for each in GUARANTEES],
        "has_others": len(mechanisms) < len(scores),
    }
