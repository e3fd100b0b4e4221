"""A round and its workbook hold each student's own mark and scores. A group competes with one of each."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import TypeVar

from matchround.formats.tables.cells import as_score
from matchround.market import Market, Score

_Id = TypeVar("_Id", bound=Hashable)


def mean_marks(groups: Iterable[Sequence[_Id]], marks: Mapping[_Id, Score]) -> dict[_Id, Score]:
    """For each member, the mean of those of the group's marks that are known."""
    means: dict[_Id, Score] = {}
    for members in groups:
        if known := [marks[member] for member in members if member in marks]:
            means |= dict.fromkeys(members, as_score(round(Decimal(sum(known)) / len(known), 6)))
    return means


def lowest_scores(groups: Iterable[Sequence[str]], scores: Mapping[str, Score]) -> dict[str, Score]:
    """One project's scores, in which members who were scored apart all have the lowest."""
    joint = dict(scores)
    for members in groups:
        if apart := [scores[member] for member in members if member in scores]:
            joint |= dict.fromkeys(members, min(apart))
    return joint


def with_group_scores(market: Market, names: Mapping[str, str]) -> Market:
    """`names` is the Group column, by student. It counts for those whom the market keeps together, or keeps out."""
    bound = {id for members in market.together for id in members}
    bound |= {id for id, project in market.fixed.items() if project is None}
    by_name: dict[str, list[str]] = {}
    for id, name in names.items():
        if id in bound:
            by_name.setdefault(name, []).append(id)
    if not (groups := list(by_name.values())):
        return market
    means = mean_marks(groups, {s.id: s.score for s in market.students if s.score is not None})
    return replace(
        market,
        students=tuple(s._replace(score=means.get(s.id, s.score)) for s in market.students),
        projects=tuple(p._replace(scores=p.scores and lowest_scores(groups, p.scores)) for p in market.projects),
    )
