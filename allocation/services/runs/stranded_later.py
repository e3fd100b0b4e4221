"""In a repair, whoever lost the project that a second round gave them goes by their list for that round."""

from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from allocation.models import Run, SecondChoice, SecondRound
from allocation.models.projects import admits
from allocation.services.runs.aftermath import declines_in
from matchround import Market


class LaterList(NamedTuple):
    second: SecondRound
    given: dict[int, list[str]]
    """By rank, the keys of projects."""
    choices: tuple[tuple[str, ...], ...]
    """Those that are still on offer."""


def later_lists(market: Market, published: Run) -> dict[str, LaterList]:
    """By ticket. With nothing left on that list, a student goes by their first."""
    offered = {project.id for project in market.projects}
    free = {student.id for student in market.students} - market.fixed.keys()
    rows = published.placements.exclude(later_round=None).exclude(team=None)
    seconds = {each.number: each for each in published.round.second_rounds.filter(is_cancelled=False)}
    lists = {}
    for ticket, key, number in rows.values_list("ticket", "team__key", "later_round"):
        if key in offered or ticket not in free or number not in seconds:
            continue
        given: dict[int, list[str]] = {}
        entries = SecondChoice.objects.filter(second_round=seconds[number], student__ticket=ticket)
        for rank, project in entries.order_by("rank", "pk").values_list("rank", "project__key"):
            given.setdefault(rank, []).append(project)
        if choices := tuple(filter(None, (tuple(filter(offered.__contains__, tie)) for tie in given.values()))):
            lists[ticket] = LaterList(seconds[number], given, choices)
    return lists


def with_later_lists(market: Market, published: Run, lists: dict[str, LaterList]) -> Market:
    """Scores stay the first round's: those of a second round compare only its own students."""
    if not lists:
        return market
    round = published.round
    open_to = dict(round.projects.values_list("key", "open_to"))
    shut = set(declines_in(round).values_list("project__key", "student__ticket"))
    for second in {each.second for each in lists.values()}:
        shut.update(second.assessments.filter(refused=True).values_list("project__key", "student__ticket"))
    barred: dict[str, set[str]] = {}
    for student in (each for each in market.students if each.id in lists):
        for key in chain.from_iterable(lists[student.id].choices):
            if (key, student.id) in shut or not admits(open_to[key], student.type or "", student.tags):
                barred.setdefault(key, set()).add(student.id)
    return replace(
        market,
        students=tuple(
            s._replace(choices=lists[s.id].choices, at_least=None, leftover=False) if s.id in lists else s
            for s in market.students
        ),
        projects=tuple(p._replace(refuses=p.refuses.union(barred.get(p.id, ()))) for p in market.projects),
    )
