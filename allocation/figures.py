"""A run's figures as comparisons list them. A new figure is one line here."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from allocation.models import Run

Metrics = Mapping[str, Any]


def with_place(metrics: Metrics) -> int:
    return int(metrics["placed"] + metrics["leftover_placed"])


def first_choices(metrics: Metrics) -> int:
    return sum(metrics["rank_profile"][:1])


def mean_rank(metrics: Metrics) -> float | None:
    ranked = sum(metrics["rank_profile"])
    return metrics["rank_sum"] / ranked if ranked else None


def worst_rank(metrics: Metrics) -> int | None:
    return max((rank for rank, count in enumerate(metrics["rank_profile"], 1) if count), default=None)


def envy(metrics: Metrics) -> int:
    return int(metrics["within_type_envy"] + metrics["cross_type_envy"])


def pairs_without_envy(metrics: Metrics) -> float | None:
    return 100 * metrics["envy_free_pairs"] if "envy_free_pairs" in metrics else None


class Figure(NamedTuple):
    title: StrOrPromise
    read: Callable[[Metrics], float | None]
    better: int
    """1 where more is better, -1 where less is, 0 where neither."""
    decimals: int = 0


def _key(name: str) -> Callable[[Metrics], float | None]:
    return lambda metrics: metrics.get(name)


FIGURES = {
    "placed": Figure(_("Placed"), with_place, 1),
    "first": Figure(_("First choice"), first_choices, 1),
    "mean": Figure(_("Average choice"), mean_rank, -1, 3),
    "worst": Figure(_("Worst choice"), worst_rank, -1),
    "rank_sum": Figure(_("Rank sum"), _key("rank_sum"), -1),
    "envy": Figure(_("Justified envy"), envy, -1),
    "within": Figure(_("Envy within a type"), _key("within_type_envy"), -1),
    "blocking": Figure(_("Blocking pairs"), _key("blocking_pairs"), -1),
    "open": Figure(_("Wishes for a free seat"), _key("open_slots"), -1),
    "closed": Figure(_("Closed projects"), _key("closed"), 0),
    "cutoff": Figure(_("Average cutoff"), _key("mean_cutoff"), 0, 2),
    "rejections": Figure(_("Rejections"), _key("rejections"), -1),
    "shares_missed": Figure(_("Shares missed"), _key("shares_missed"), -1),
    "borda": Figure(_("Average Borda points"), _key("mean_borda"), 1, 2),
    "envy_free": Figure(_("Pairs without envy, in percent"), pairs_without_envy, 1, 2),
}


class Shift(NamedTuple):
    figure: Figure
    before: float | None
    after: float | None

    @property
    def by(self) -> float:
        return 0 if self.before is None or self.after is None else round(self.after - self.before, self.figure.decimals)

    @property
    def tone(self) -> str:
        gain = self.by * self.figure.better
        return "success" if gain > 0 else "error" if gain < 0 else ""


def value_of(run: Run, key: str) -> float | None:
    return FIGURES[key].read(run.summary["metrics"]) if run.has_assignment else None


def shifts(before: Run, after: Run, keys: Sequence[str] = tuple(FIGURES)) -> list[Shift]:
    """The figures that either run has."""
    rows = (Shift(FIGURES[key], value_of(before, key), value_of(after, key)) for key in keys)
    return [row for row in rows if row.before is not None or row.after is not None]
