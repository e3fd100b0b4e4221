"""Several runs in one table or plot, for a study or a comparison."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _

from allocation.charts.scatter import Point, scatter
from allocation.figures import FIGURES, Figure, Figures, meaningful, shifts, value_of
from allocation.models import Run
from allocation.objectives import evenness_title
from allocation.services.runs.outcomes.figures import figures_of_each
from allocation.services.runs.studies import TIE_POLICIES, WITHOUT_FAIRNESS
from matchround import METHODS
from matchround.facts import GUARANTEES
from matchround.settings import SIDES

TRADE_OFF = ("placed", "first", "mean", "envy", "blocking")
# The figures that decide whether a run is beaten.
WEIGHED = ("placed", "mean", "envy", "blocking")
POLICY_FIGURES = {"placed": 0, "mean": 4, "cutoff": 4, "rejections": 0}
LOAD_FIGURES = ("placed", "first", "mean", "load_sum", "load_worst", "envy")
SEAT_FIGURES = ("placed", "first", "rank_sum", "envy")
_MECHANISMS = {method for guarantee in GUARANTEES for method in guarantee.methods}


def _figures(runs: Sequence[Run]) -> dict[Run, Figures]:
    return figures_of_each(run for run in runs if run.has_assignment)


def _unbeaten(gains: Mapping[Run, Sequence[float]]) -> set[Run]:
    """A run is beaten by one that gains as much on every figure, and more on one."""
    return {
        run
        for run, own in gains.items()
        if not any(other != own and all(a >= b for a, b in zip(other, own, strict=True)) for other in gains.values())
    }


def trade_off(runs: Sequence[Run]) -> dict[str, Any]:
    figures, shown, weighed = _figures(runs), meaningful(runs, TRADE_OFF), meaningful(runs, WEIGHED)
    gains = {run: [FIGURES[key].better * (value_of(own, key) or 0) for key in weighed] for run, own in figures.items()}
    unbeaten = _unbeaten(gains)
    points = [
        Point(str(run.number), mean, value_of(figures.get(run), "envy") or 0, run in unbeaten)
        for run in gains
        if (mean := value_of(figures.get(run), "mean")) is not None
    ]
    return {
        "columns": [FIGURES[key] for key in shown],
        "rows": [
            (run, run in unbeaten, [(FIGURES[key], value_of(figures.get(run), key)) for key in shown]) for run in runs
        ],
        "has_scores": "envy" in shown,
        "plot": scatter(points) if points and "envy" in shown else None,
        "resources": welfare_against_fairness(figures),
        "sizes_differ": len({value_of(figures.get(run), "placed") for run in gains}) > 1,
    }


def loads_against_choices(runs: Sequence[Run]) -> dict[str, Any]:
    figures, methods = _figures(runs), {run.job.method for run in runs}
    shown = meaningful(runs, LOAD_FIGURES)
    weighed = [key for key in ("placed", "mean", "load_sum", "envy") if key in shown]
    values = {run: {key: value_of(own, key) or 0 for key in weighed} for run, own in figures.items()}
    gains = {run: tuple(FIGURES[key].better * own[key] for key in weighed) for run, own in values.items()}
    unbeaten = _unbeaten(gains)
    points = [Point(str(run.number), own["mean"], own["load_sum"], run in unbeaten) for run, own in values.items()]
    are_alike = len(gains) == len(runs) and len({(run.job.method, gains[run]) for run in runs}) == len(methods)
    return {
        "columns": [FIGURES[key] for key in shown],
        "rows": [
            (
                run,
                evenness_title(METHODS[run.job.method], run.job.settings["objectives"]),
                [(FIGURES[key], value_of(figures.get(run), key)) for key in shown],
            )
            for run in runs
        ],
        "plot": scatter(points) if points and not are_alike else None,
        "are_alike": are_alike,
        "has_scores": "envy" in shown,
        "has_two_methods": len(methods) > 1,
        "fairness_comes_first": methods != {WITHOUT_FAIRNESS},
        "best_ranks": _(METHODS[WITHOUT_FAIRNESS].title),
        "sizes_differ": len({own["placed"] for own in values.values()}) > 1,
    }


def welfare_against_fairness(figures: Mapping[Run, Figures]) -> dict[str, Any]:
    """As in Yahiro and Yokoo (2020), with their Table 1. Empty unless some run has resources."""
    scores = {
        run: (welfare, value_of(figures.get(run), "envy_free") or 0)
        for run in figures
        if (welfare := value_of(figures.get(run), "borda")) is not None
    }
    if not scores:
        return {}
    unbeaten = _unbeaten(scores)
    # A change by hand voids what the method promised.
    mechanisms = [run for run in scores if run.job.method in _MECHANISMS and run.kind != Run.Kind.ADJUSTMENT]
    return {
        "plot": scatter([Point(str(run.number or run), *own, run in unbeaten) for run, own in scores.items()]),
        "rows": [(run, run in unbeaten, figures[run]) for run in scores],
        "mechanisms": mechanisms,
        "guarantees": [(each, [(run, run.job.method in each.methods) for run in mechanisms]) for each in GUARANTEES],
        "has_others": len(mechanisms) < len(scores),
    }


def tie_policies(runs: Sequence[Run]) -> dict[str, Any]:
    """As Table 4 of Ágoston, Biró, Kováts and Jankó (2022): each figure for the best and the worst for students."""
    titles = {
        "reject-all": (_("Reject the whole tie"), _("as in Hungary")),
        "lottery": (_("Draw lots"), _("as in Ireland")),
        "admit-all": (_("Admit the whole tie"), _("as in Chile")),
    }
    figures = _figures(runs)
    run_for = {(run.job.settings["ties"], run.job.settings["favour"]): run for run in runs}

    def cells(run: Run) -> list[tuple[Figure, float | None]]:
        return [
            (FIGURES[key]._replace(decimals=places), value_of(figures.get(run), key))
            for key, places in POLICY_FIGURES.items()
        ]

    def row(ties: str) -> tuple[Any, ...]:
        return *titles[ties], [(run_for[ties, side], cells(run_for[ties, side])) for side in SIDES]

    return {"columns": [FIGURES[key] for key in POLICY_FIGURES], "rows": [row(ties) for ties in TIE_POLICIES]}


def seat_gains(source: Run, runs: Sequence[Run]) -> dict[str, Any]:
    """The best first: most more students placed, then the least sum of ranks."""
    figures, shown = _figures([source, *runs]), meaningful([source], SEAT_FIGURES)

    def gain(run: Run) -> tuple[float, ...]:
        if not run.has_assignment:
            return (1, 0, 0)
        placed, ranks = shifts(figures[source], figures[run], ("placed", "rank_sum"))
        return (0, -placed.by, ranks.by)

    rows = [
        (
            run,
            shifts(figures[source], figures[run], shown) if run.has_assignment else None,
            gain(run) < (0, 0, 0),
        )
        for run in sorted(runs, key=gain)
    ]
    return {"source": source, "columns": [FIGURES[key] for key in shown], "rows": rows}
