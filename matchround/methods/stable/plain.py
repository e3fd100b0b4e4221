"""Deferred acceptance on a market of strict lists, scores and seats alone, straight from its records.

Importing NumPy and building arrays takes longer than this does. The result is that of `route` in every detail.
"""

import math
from bisect import bisect_left
from collections.abc import Mapping
from heapq import heappush, heappushpop
from itertools import chain
from typing import Any, TypeAlias

from matchround import lottery
from matchround.market import Market, Score, score_to_json
from matchround.result import ObjectiveValue, Result
from matchround.settings import Settings

Seat: TypeAlias = tuple[Score | float, int, int, str, tuple[tuple[str, ...], ...]]
"""Its holder's score, luck in the lottery, rank, id and choices. The weakest sorts first."""

_UNSCORED = -math.inf
# This route does not watch the clock, so it takes only what it finishes in a moment.
_MOST_APPLICATIONS = 250_000


def solve_if_plain(market: Market, settings: Settings) -> Result | None:
    if not _are_usual(settings) or not _is_plain(market):
        return None
    lucks = [-int.from_bytes(lottery.draw(settings.seed, student)) for student in market.students]
    teams = _defer(market, lucks)
    assignment: dict[str, str | None] = {student.id: None for student in market.students}
    assignment.update({seat[3]: project for project, team in teams.items() for seat in team})
    ranks = [seat[2] for team in teams.values() for seat in team]
    objectives = ObjectiveValue("size", len(ranks), len(ranks)), ObjectiveValue("rank", sum(ranks), sum(ranks))
    cutoffs = _cutoffs(market, teams, sorted(lucks))
    return Result("optimal", "stable", settings.to_json(), assignment, objectives, cutoffs=cutoffs, repeatable=True)


def _are_usual(settings: Settings) -> bool:
    chosen = settings.ties, settings.favour, settings.formulation, settings.objectives
    return chosen == ("lottery", "students", "auto", ("size", "rank"))


def _is_plain(market: Market) -> bool:
    if any(project.may_close or project.refuses or not project.upper for project in market.projects):
        return False
    lists = [student.choices for student in market.students]
    ranks = sum(map(len, lists))
    return ranks <= _MOST_APPLICATIONS and not market.rules() and sum(map(len, chain.from_iterable(lists))) == ranks


def _defer(market: Market, lucks: list[int]) -> dict[str, list[Seat]]:
    """Each project's seats, as a heap."""
    marks = {student.id: student.score for student in market.students if student.score is not None}
    teams: dict[str, list[Seat]] = {project.id: [] for project in market.projects}
    offers: dict[tuple[str, ...], tuple[Mapping[str, Score], int, list[Seat]]] = {
        (p.id,): (marks if p.scores is None else p.scores, p.upper, teams[p.id]) for p in market.projects
    }
    for student, luck in zip(market.students, lucks, strict=True):
        rank, proposer, choices = 0, student.id, student.choices
        while rank < len(choices):
            scores, upper, team = offers[choices[rank]]
            rank += 1
            score = scores.get(proposer, _UNSCORED)
            if len(team) < upper:
                heappush(team, (score, luck, rank, proposer, choices))
                break
            if score >= team[0][0]:
                # Whoever is left without a seat goes on down their own list.
                _, luck, rank, proposer, choices = heappushpop(team, (score, luck, rank, proposer, choices))
    return teams


def _cutoffs(market: Market, teams: dict[str, list[Seat]], ascending_lucks: list[int]) -> dict[str, Any]:
    """The score and the lottery position of each full project's last seat."""
    last = {project.id: teams[project.id][0] for project in market.projects if len(teams[project.id]) == project.upper}
    missing = _missing_score(market) if any(seat[0] == _UNSCORED for seat in last.values()) else 0
    scores: dict[str, object] = dict.fromkeys(teams)
    positions: dict[str, int | None] = dict.fromkeys(teams)
    for project, (score, luck, *_) in last.items():
        scores[project] = score_to_json(missing if isinstance(score, float) else score)
        positions[project] = len(ascending_lucks) - bisect_left(ascending_lucks, luck)
    return {"projects": scores, "common_quotas": {}, "lottery": {"projects": positions, "common_quotas": {}}}


def _missing_score(market: Market) -> Score:
    marks = (student.score for student in market.students if student.score is not None)
    return min(chain(marks, *(p.scores.values() for p in market.projects if p.scores)), default=0) - 1
