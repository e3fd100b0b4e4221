"""What pages and exports say beside a placement: who decided it by hand and why, and what has become of it."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from django.contrib.humanize.templatetags.humanize import ordinal
from django.utils.translation import gettext as _

from allocation.models import Adjustment, Run
from allocation.models.second_rounds import title_of_round
from allocation.services.base.engine_texts import reason_in
from allocation.services.runs.aftermath import Fate
from allocation.tickets import with_names
from matchround.facts import Category


class Notes:
    def __init__(self, run: Run) -> None:
        self._run = run

    def on(self, placements: Sequence[Any]) -> list[str]:
        """In names. Each placement comes with its `fate` and its team."""
        return with_names(self._run.round, (" ".join(self._sentences(placement)) for placement in placements))

    def _sentences(self, placement: Any) -> Iterator[str]:
        if placement.fate != Fate.STANDS:
            yield describe_fate(placement.fate, has_place=placement.team is not None)
        if placement.explanation:
            yield reason_in(self._run, placement.explanation)
        if placement.category == Category.SECOND_ROUND:
            words = {"stage": title_of_round(placement.later_round), "rank": ordinal(placement.later_rank)}
            yield _("Placed in %(stage)s, at the %(rank)s choice of their new list.") % words
        if decision := self._decision(placement):
            yield decision
        elif placement.category == Category.OWN_PROJECT:
            yield _("Own project")
        elif placement.category == Category.LEFTOVER:
            yield _("In a leftover seat") if placement.ticket in self._lost_choices else _("Gave no list")

    def _decision(self, placement: Any) -> str:
        if not placement.fixed and placement.ticket not in self._moved:
            return ""
        team = placement.team
        before, after, reason = self._moves.get(placement.ticket, (None, None, None))
        if reason is not None and (placement.ticket in self._moved or after == placement.place):
            what = _("Moved by hand from %(project)s") if before else _("Given a place by hand")
            return what % {"project": before} + (f": “{reason}”" if reason else "")
        if team is None:
            return ""
        return _("Kept where they were") if placement.kept else _("Fixed by hand")

    @cached_property
    def _moved(self) -> set[str]:
        return _moved_in(self._run)

    @cached_property
    def _moves(self) -> dict[str, tuple[str | None, str | None, str | None]]:
        """The latest of each student, in this run or one that it descends from."""
        moves: dict[str, tuple[str | None, str | None, str | None]] = {}
        run: Run | None = self._run
        while run is not None:
            if run.kind == Run.Kind.ADJUSTMENT:
                for move in run.adjustment.moves:
                    moves.setdefault(move["ticket"], (move["before"], move["after"], run.adjustment.reason))
            run = run.origin
        return moves

    @cached_property
    def _lost_choices(self) -> set[str]:
        return set(self._run.omissions.values_list("ticket", flat=True))


def count_decided_by_hand(run: Run) -> int:
    pinned = run.placements.filter(fixed=True).values_list("ticket", flat=True)
    return len(_moved_in(run).union(pinned))


def _moved_in(run: Run) -> set[str]:
    return set(Adjustment.objects.filter(run=run).values_list("tickets", flat=True).first() or ())


def describe_fate(fate: str, *, has_place: bool = False) -> str:
    if fate == Fate.DECLINED:
        return _("They declined this place.") if has_place else _("They declined the place that they were offered.")
    if fate == Fate.STRANDED:
        return _("The project has been withdrawn.")
    return _("They no longer take part.")
