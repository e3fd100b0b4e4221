"""What claims are held against. It counts from the market and the result, not from the proposer's `Outcome`."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import cached_property, wraps
from itertools import takewhile
from typing import Any, NamedTuple, TypeVar, cast

from matchround.checker import lottery
from matchround.checker.methods import PROMISES, Promise
from matchround.checker.reasons.claims import Students, Under
from matchround.checker.resources import MECHANISMS, Turns
from matchround.checker.scores import LEFTOVER, Scores, Standing
from matchround.market import Assignment, Market, Project, Resource, Student
from matchround.result import Result

_Fact = TypeVar("_Fact", bound=Callable[..., Any])
_WITH_OWN_PROCEDURE = ("stable", "reserved-seats", "proportional", *MECHANISMS)
_OBJECTIVES_OF_SCORES = {"deficiency", "blocking-pairs", "cross-type-envy", "envy"}


def remembered(fact: _Fact) -> _Fact:
    """For a function of a scene and hashable values. Thousands of claims rest on the same few facts."""

    @wraps(fact)
    def recall(scene: "Scene", *values: Hashable) -> Any:
        key = (fact, *values)
        if key not in scene.memory:
            scene.memory[key] = fact(scene, *values)
        return scene.memory[key]

    return cast(_Fact, recall)


class Seats(NamedTuple):
    """A project's own, or those of a common quota."""

    projects: tuple[str, ...]
    upper: int
    held: Students
    held_before: Students
    """Before any change by hand."""

    def is_full(self, student: Student, *, before: bool = False) -> bool:
        held = self.held_before if before else self.held
        return len(held) - (student.id in held) >= self.upper


class Scene:
    def __init__(self, market: Market, result: Result) -> None:
        assert result.assignment is not None
        self.market, self.result, self.places = market, result, result.assignment
        self.moved = {
            each: origin for each, origin in (result.by_hand or {}).items() if origin != self.places.get(each)
        }
        """To another project. A change of team gives nobody a seat, and takes none."""
        self.students = {student.id: student for student in market.students}
        self.projects = {project.id: project for project in market.projects}
        self.quotas = {quota.id: quota for quota in market.quotas}
        self.fairness = PROMISES.get(result.method, Promise()).fairness
        self.optimises = result.method not in _WITH_OWN_PROCEDURE
        self.ties = result.settings.get("ties", "lottery") if result.method == "stable" else "lottery"
        self.draws_lots = not self.optimises and self.ties == "lottery"
        self.bonuses = market.bonuses or result.bonuses or ()
        self._scores = {False: Scores(market), True: Scores(market, self.bonuses)}
        self.memory: dict[Hashable, Any] = {}

    def score(self, student: Student, project: str, with_bonuses: bool = False) -> Standing:
        """The one that was given, even to a pinned student. A leftover has none."""
        if student.leftover:
            return LEFTOVER
        return self._scores[with_bonuses].of_applicants([student], self.projects[project])[0]

    @remembered
    def span(self, holders: Students, with_bonuses: bool) -> tuple[Standing, Standing]:
        """The lowest and the highest of their scores, each at their own place."""
        scores = [self.score(self.students[each], self.places[each] or "", with_bonuses) for each in holders]
        return min(scores), max(scores)

    def rank(self, student: Student, project: str | None) -> int:
        """One past the end of the list, for no place or one that is not on it."""
        if project is not None:
            for at, tie in enumerate(student.choices):
                if project in tie:
                    return at
        return len(student.choices)

    def applies(self, student: Student, project: str) -> bool:
        is_free = student.id not in self.market.fixed and student.id not in self.projects[project].refuses
        return is_free and self.rank(student, project) < len(student.choices)

    def wants(self, student: Student, project: str) -> bool:
        is_better = self.rank(student, project) < self.rank(student, self.places[student.id])
        return is_better and not student.leftover and self.applies(student, project)

    @remembered
    def applicants(self, project: str) -> list[Student]:
        """Leftovers too."""
        return [student for student in self.listers[project] if self.applies(student, project)]

    @remembered
    def waiting(self, project: str) -> Students:
        return frozenset(student.id for student in self.listers[project] if self.wants(student, project))

    def team(self, project: str) -> Students:
        """All who are there, in however many teams."""
        return self._teams.get(project, frozenset())

    @remembered
    def running(self, project: str) -> list[Students]:
        """Its teams that have a student."""
        numbers, teams = self.result.teams or {}, defaultdict(set)
        for student in self.team(project):
            teams[numbers.get(student, 1)].add(student)
        return [frozenset(teams[number]) for number in sorted(teams)]

    def team_with(self, student: str) -> Students:
        """Empty for a student without a place."""
        place = self.places[student]
        return frozenset() if place is None else next(team for team in self.running(place) if student in team)

    @remembered
    def teams_to_join(self, project: str) -> list[Students]:
        """Those with a free seat. An empty one counts if it is the first, or if one student is enough for it."""
        record, running = self.projects[project], self.running(project)
        may_start = len(running) < record.teams and (not running or record.lower <= 1)
        return [team for team in running if len(team) < record.upper] + [frozenset()] * may_start

    def is_closed(self, project: Project) -> bool:
        return project.may_close and not self.team(project.id)

    @remembered
    def limits(self, project: str) -> dict[Under, Seats]:
        """Its own seats, as far as its resources give them, and those of each common quota over it."""
        upper = self.projects[project].seats
        if rooms := self.rooms(project):
            upper = min(upper, sum(room.seats for room in rooms if self.holder_of(room) == project))
        limits: dict[Under, Seats] = {None: self._seats((project,), upper)}
        for quota in self.market.common_quotas:
            if project in quota.projects:
                limits[quota.id] = self._seats(quota.projects, quota.upper)
        return limits

    def is_full(self, student: Student, project: str, *, before: bool = False) -> bool:
        return any(seats.is_full(student, before=before) for seats in self.limits(project).values())

    @remembered
    def rooms(self, project: str) -> list[Resource]:
        return [resource for resource in self.market.resources if project in resource.projects]

    def holder_of(self, room: Resource) -> str | None:
        holder = (self.result.resources or {}).get(room.id)
        return holder if holder in room.projects else None

    def standing(self, student: Student, project: str) -> tuple[Standing, int]:
        """The higher is ahead: by score, and then by the lottery if the method has one."""
        return self.score(student, project, True), -self.drawn[student.id] if self.draws_lots else 0

    @remembered
    def weakest_first(self, project: str) -> list[tuple[tuple[Standing, int], Student]]:
        """Its team, without the pinned, whose seats nobody can take."""
        team = (self.students[each] for each in self.team(project) if each not in self.market.fixed)
        return sorted(((self.standing(holder, project), holder) for holder in team), key=lambda pair: pair[0])

    def behind(self, student: Student, project: str) -> list[Student]:
        own = self.standing(student, project)
        return [holder for _, holder in takewhile(lambda pair: pair[0] < own, self.weakest_first(project))]

    @cached_property
    def weighs_scores(self) -> bool:
        """Whether one of the objectives looks at them."""
        stages = [self.result.settings.get("objectives"), *(each.name for each in self.result.objectives)]
        return not _OBJECTIVES_OF_SCORES.isdisjoint(re.findall(r"[a-z-]+", str(stages)))

    @cached_property
    def drawn(self) -> dict[str, int]:
        return lottery.positions(self.market.students, str(self.result.settings.get("seed", 0)))

    @cached_property
    def turns(self) -> Turns:
        return Turns(self.market, self.result.settings)

    @remembered
    def _seats(self, projects: tuple[str, ...], upper: int) -> Seats:
        now = frozenset().union(*(self.team(project) for project in projects))
        before = frozenset().union(*(self._teams_before.get(project, ()) for project in projects))
        return Seats(projects, upper, now, before)

    @cached_property
    def _teams(self) -> dict[str | None, Students]:
        return _by_place(self.places)

    @cached_property
    def _teams_before(self) -> dict[str | None, Students]:
        return _by_place({**self.places, **self.moved}) if self.moved else self._teams

    @cached_property
    def listers(self) -> dict[str, list[Student]]:
        listers = defaultdict(list)
        for student in self.market.students:
            for tie in student.choices:
                for project in tie:
                    listers[project].append(student)
        return listers


def _by_place(places: Assignment) -> dict[str | None, Students]:
    teams = defaultdict(list)
    for student, place in places.items():
        teams[place].append(student)
    return {place: frozenset(team) for place, team in teams.items()}
