"""The market of a second round: every held place is kept, and only its own students have anything to gain."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain

from allocation.models import Run, SecondRound
from allocation.models.projects import admits
from allocation.services.base.keys import free_key
from allocation.services.markets.team_numbers import kept_in_teams, numbers_in
from allocation.services.roster.held_teams import HeldTeams
from allocation.services.runs.aftermath import declines_in, standing_places
from matchround import Market, Project, Quota, Student
from matchround.market import Score

Lists = Mapping[str, Mapping[int, list[str]]]
"""By ticket and then by rank, the keys of projects."""


def second_lists(second: SecondRound, base: Run) -> Lists:
    """As they were given, for each of its students who takes part and holds no place in `base`."""
    seekers = second.entrants.filter(student__withdrawn_at=None).exclude(
        student__in=standing_places(base).values("student")
    )
    lists: dict[str, dict[int, list[str]]] = {t: {} for t in seekers.values_list("student__ticket", flat=True)}
    for ticket, rank, key in second.choices.order_by("rank", "pk").values_list(
        "student__ticket", "rank", "project__key"
    ):
        if ticket in lists:
            lists[ticket].setdefault(rank, []).append(key)
    return lists


def second_market(market: Market, second: SecondRound, base: Run, lists: Lists, source: Run | None = None) -> Market:
    """`market` is by ticket, with `base`'s places. `source` is a run of the second round, whose moves by hand stay."""
    offered = {project.id for project in market.projects}
    published = _places(base, offered)
    latest = published if source is None else _places(source, offered)
    held = {s.id: latest[s.id] for s in market.students if s.id in latest and s.id not in lists}
    fixed = {**held, **market.fixed}
    kept = frozenset(ticket for ticket, place in fixed.items() if place and published.get(ticket) == place)

    def entry(student: Student) -> Student:
        if student.id in held:
            return student._replace(at_least=None)
        ties = (tuple(key for key in tie if key in offered) for tie in lists.get(student.id, {}).values())
        return student._replace(choices=tuple(filter(None, ties)), at_least=None, leftover=False)

    students = tuple(map(entry, market.students))
    opinions = _Opinions(second, [student for student in students if student.id in lists])
    market = replace(
        market,
        base=None,
        base_teams={},
        students=students,
        projects=tuple(map(opinions.of, market.projects)),
        fixed=fixed,
        kept=kept,
    )
    if market.has_teams:
        market = kept_in_teams(market, held, numbers_in(source or base))
    rooms = dict(base.resource_uses.exclude(team=None).values_list("key", "team__key"))
    places = {ticket: published[ticket] for ticket in kept}
    return _with_plain_maximums(HeldTeams(market, places, rooms, numbers_in(base) if market.has_teams else {}).eased)


def _places(run: Run, offered: set[str]) -> dict[str, str]:
    return {ticket: key for ticket, key in standing_places(run).values_list("ticket", "team__key") if key in offered}


class _Opinions:
    """A project goes by its new ranking, or else by its first if that has all its new applicants, or else by marks."""

    def __init__(self, second: SecondRound, seekers: list[Student]) -> None:
        self._applicants: dict[str, list[Student]] = defaultdict(list)
        for student in seekers:
            for key in chain.from_iterable(student.choices):
                self._applicants[key].append(student)
        self._open_to = dict(second.round.projects.values_list("key", "open_to"))
        self._shut = set(declines_in(second.round).values_list("project__key", "student__ticket"))
        self._scores: dict[tuple[str, str], Score] = {}
        rows = second.assessments.values_list("project__key", "student__ticket", "score", "refused")
        for key, ticket, score, refused in rows:
            if score is not None:
                self._scores[key, ticket] = score
            if refused:
                self._shut.add((key, ticket))

    def of(self, project: Project) -> Project:
        key = project.id
        applicants = self._applicants[key]
        barred = {
            s.id
            for s in applicants
            if (key, s.id) in self._shut or not admits(self._open_to[key], s.type or "", s.tags)
        }
        ranked = {s.id: self._scores[key, s.id] for s in applicants if (key, s.id) in self._scores}
        if ranked:
            ranked |= _by_marks_below(min(ranked.values()), [each for each in applicants if each.id not in ranked])
        knows_all = all(student.id in (project.scores or ()) for student in applicants)
        scores = ranked or (project.scores if knows_all else None)
        return project._replace(scores=scores, refuses=project.refuses | barred)


def _by_marks_below(floor: Score, unranked: list[Student]) -> dict[str, Score]:
    marks = sorted({student.score for student in unranked if student.score is not None}, reverse=True)
    steps: dict[Score | None, int] = {mark: step for step, mark in enumerate(marks, 1)}
    return {student.id: floor - steps[student.score] for student in unranked if student.score in steps}


def _with_plain_maximums(market: Market) -> Market:
    """A common quota needs one ranking for all its projects, which only marks are sure to give."""
    ranking_apart = {project.id for project in market.projects if project.scores is not None}
    plain = [limit for limit in market.common_quotas if ranking_apart.intersection(limit.projects)]
    taken = {quota.id for quota in market.quotas}
    return replace(
        market,
        quotas=(*market.quotas, *(Quota(free_key(each.id, taken), each.projects, upper=each.upper) for each in plain)),
        common_quotas=tuple(limit for limit in market.common_quotas if limit not in plain),
    )
