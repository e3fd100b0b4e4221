"""A run's figures, and how comparisons list them. A new figure is one line here."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from django.template.defaultfilters import floatformat
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from allocation.models import Run
from matchround.facts import Category, Tally

CATEGORY_TITLES = {
    Category.RANKED: _("At a choice of theirs"),
    Category.OWN_PROJECT: _("Own project"),
    Category.BY_HAND: _("By hand"),
    Category.LEFTOVER: _("Leftover"),
    Category.SECOND_ROUND: _("Second round"),
    Category.UNPLACED: _("Unplaced"),
    Category.DECLINED: _("Declined"),
    Category.WITHDRAWN: _("Withdrawn"),
}


class Figures(NamedTuple):
    """From `services.runs.outcomes.figures.figures_of`."""

    tally: Tally
    by_type: Mapping[str, Tally]
    metrics: Mapping[str, Any]
    """The checker's figures of fairness, as the run was made. Students and ranks are counted in `tally`."""

    @property
    def envy(self) -> int | None:
        if "within_type_envy" not in self.metrics:
            return None
        return int(self.metrics["within_type_envy"] + self.metrics["cross_type_envy"])

    @property
    def pairs_without_envy(self) -> float | None:
        return 100 * self.metrics["envy_free_pairs"] if "envy_free_pairs" in self.metrics else None


class Figure(NamedTuple):
    title: StrOrPromise
    read: Callable[[Figures], float | None]
    better: int
    """1 where more is better, -1 where less is, 0 where neither."""
    decimals: int = 0
    is_rare: bool = False
    """Whether a comparison leaves it out while it is 0."""


def _metric(name: str) -> Callable[[Figures], float | None]:
    return lambda figures: figures.metrics.get(name)


FIGURES = {
    "placed": Figure(_("Placed"), attrgetter("tally.placed"), 1),
    "own": Figure(_("Of those, on their own project"), attrgetter("tally.own_project"), 0, is_rare=True),
    "by_hand": Figure(_("Of those, by hand"), attrgetter("tally.by_hand"), 0, is_rare=True),
    "leftover": Figure(_("Of those, in leftover seats"), attrgetter("tally.leftover"), 0, is_rare=True),
    "second_round": Figure(_("Of those, in a second round"), attrgetter("tally.second_round"), 0, is_rare=True),
    "unplaced": Figure(_("Unplaced"), attrgetter("tally.unplaced"), -1, is_rare=True),
    "declined": Figure(_("Declined"), attrgetter("tally.declined"), 0, is_rare=True),
    "withdrawn": Figure(_("Withdrawn"), attrgetter("tally.withdrawn"), 0, is_rare=True),
    "first": Figure(_("First choice"), attrgetter("tally.first_choices"), 1),
    "mean": Figure(_("Average choice"), attrgetter("tally.mean_rank"), -1, 2),
    "worst": Figure(_("Worst choice"), attrgetter("tally.worst_rank"), -1),
    "rank_sum": Figure(_("Rank sum"), attrgetter("tally.rank_sum"), -1),
    "envy": Figure(_("Justified envy"), attrgetter("envy"), -1),
    "within": Figure(_("Envy within a type"), _metric("within_type_envy"), -1),
    "blocking": Figure(_("Blocking pairs"), _metric("blocking_pairs"), -1),
    "open": Figure(_("Wishes for a free seat"), _metric("open_slots"), -1),
    "closed": Figure(_("Closed projects"), _metric("closed"), 0),
    "cutoff": Figure(_("Average cutoff"), _metric("mean_cutoff"), 0, 2),
    "rejections": Figure(_("Rejections"), _metric("rejections"), -1),
    "load_sum": Figure(_("Distance from the targets"), _metric("load_sum"), -1, 2),
    "load_worst": Figure(_("Farthest from a target"), _metric("load_worst"), -1, 2),
    "shares_missed": Figure(_("Shares missed"), _metric("shares_missed"), -1),
    "borda": Figure(_("Average Borda points"), _metric("mean_borda"), 1, 2),
    "envy_free": Figure(_("Pairs without envy, in percent"), attrgetter("pairs_without_envy"), 1, 2),
}
_OF_SCORES = ("envy", "within", "blocking", "envy_free")


def meaningful(runs: Iterable[Run], keys: Iterable[str] = FIGURES) -> list[str]:
    """Without the figures that compare scores, if none of the runs had any."""
    has_scores = any(run.has_scores for run in runs if run.has_assignment)
    return [key for key in keys if has_scores or key not in _OF_SCORES]


class Shift(NamedTuple):
    figure: Figure
    before: float | None
    after: float | None

    @property
    def by(self) -> float:
        """Between the figures as they are shown."""
        if self.before is None or self.after is None:
            return 0
        before, after = (float(floatformat(each, f"{self.figure.decimals}u")) for each in (self.before, self.after))
        return round(after - before, self.figure.decimals)

    @property
    def tone(self) -> str:
        gain = self.by * self.figure.better
        return "success" if gain > 0 else "error" if gain < 0 else ""


def value_of(figures: Figures | None, key: str) -> float | None:
    return None if figures is None else FIGURES[key].read(figures)


def shifts(before: Figures | None, after: Figures | None, keys: Sequence[str]) -> list[Shift]:
    """The figures that either run has."""
    rows = (Shift(FIGURES[key], value_of(before, key), value_of(after, key)) for key in keys)
    return [row for row in rows if {row.before, row.after} - ({None, 0} if row.figure.is_rare else {None})]
