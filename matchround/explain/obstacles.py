"""Why a student did not get a project. Every statement is a fact of the assignment that the checker can see.

The reasons of the unplaced and a student's full explanation both come from here.
"""

from collections.abc import Sequence
from functools import cached_property

from matchround.checker import Outcome
from matchround.checker.cutoffs import Admissions, Cutoffs, read_cutoffs
from matchround.checker.limit import Limit
from matchround.checker.resources import MECHANISMS, Allocation
from matchround.checker.scores import FIXED, Scores, Standing, type_of
from matchround.checker.teams import teams_of
from matchround.explain.obstacle import Obstacle
from matchround.explain.resources import ResourceObstacles
from matchround.explain.shares import ShareObstacles
from matchround.explain.side_rules import SideRules
from matchround.explain.wording import Wording
from matchround.fairness import Fairness
from matchround.market import Market, Project, Rule, Score, Student
from matchround.methods.table import METHODS
from matchround.phrases import counted, listing
from matchround.result import Result

OUTSCORED = Obstacle("outscored", "", "")
"""Enough students score at least as high. `Obstacles.between` says more, which is too slow to do for everyone."""

_WITH_LOTTERY = ("reserved-seats", "proportional", *MECHANISMS)


class Obstacles:
    """For a result that has passed the checker, or that departs from such a result by hand."""

    def __init__(self, market: Market, result: Result) -> None:
        assert result.assignment is not None
        allocation = Allocation(market, result.resources, result.assignment) if market.resources else None
        seated = allocation.seated_market() if allocation else market
        self.outcome = Outcome(seated, result.assignment, market.bonuses or result.bonuses or ())
        self.words = Wording(market)
        self.side_rules = SideRules(self.outcome, result.shares or market.shares, self.words)
        self.follows_mechanism = result.method in MECHANISMS and not result.by_hand
        self._market, self._result, self._allocation = market, result, allocation
        self._fairness = METHODS[result.method].fairness if result.method in METHODS else Fairness.NONE
        self._moved = result.by_hand or {}
        self._seed = str(result.settings.get("seed", 0))
        self._weakest: dict[str, list[Student]] = {}

    def at(self, project: Project, students: list[Student]) -> list[Obstacle]:
        """For applicants who would rather have this project."""
        outcome, name = self.outcome, self.words.project(project.id)
        if self.follows_mechanism:
            return [self._resources.under_mechanism(student, project.id) or OUTSCORED for student in students]
        if project.id in outcome.closed and project.lower > 1:
            clause = f"{name} closed, as it needs {counted(project.lower, 'student')}"
            return [Obstacle.impersonal("closed", clause, Rule("lower", project.id))] * len(students)
        if self._allocation and (shortage := self._resources.shortage(project.id)):
            return [shortage] * len(students)
        if self._result.cutoffs is not None:
            return [OUTSCORED] * len(students)
        scores = outcome.scores.of_applicants(students, project)
        rooms = zip(*(limit.room_for(students, scores) for limit in outcome.limits_of[project.id]), strict=True)
        by_score = self._result.method != "best-ranks"
        return [
            OUTSCORED if by_score and min(room) <= 0 else self._passed_over(student, project, score)
            for student, score, room in zip(students, scores, rooms, strict=True)
        ]

    def between(self, student: Student, project: Project) -> Obstacle:
        """In full, for one project that the student listed and would rather have."""
        name = self.words.project(project.id)
        if student.id in project.refuses:
            return Obstacle("refused", f"{name} found them not acceptable", f"{name} did not accept your application")
        if not project.upper:
            return Obstacle.impersonal("no-seats", f"{name} has no seats")
        [obstacle] = self.at(project, [student])
        return self._outscored(student, project) if obstacle is OUTSCORED else obstacle

    def envied(self, student: Student, project: Project) -> list[str]:
        """Those who hold the project with a lower score than the student's, bonuses apart."""
        if student.id in project.refuses:
            return []
        [score], holders = self._plain_scores.of_applicants([student], project), self.outcome.holders[project.id]
        held = self._plain_scores.of_holders(holders, project)
        return sorted(holder.id for holder, standing in zip(holders, held, strict=True) if standing < score)

    def _outscored(self, student: Student, project: Project) -> Obstacle:
        [score] = self.outcome.scores.of_applicants([student], project)
        rooms = {limit: limit.room_for([student], [score])[0] for limit in self._rejecting(student, project, score)}
        if not rooms:
            return Obstacle.impersonal("closed", f"{self.words.project(project.id)} closed")
        limit = min(rooms, key=lambda limit: (rooms[limit], limit.kind != "projects", limit.id))
        if rooms[limit] > 0:
            whole = "cannot take the next group of equally scored applicants whole, so its cutoff is above"
            where = self._subject(limit, project)
            return Obstacle("cutoff", f"{where} {whole} their score", f"{where} {whole} your score")
        full = f"{self._subject(limit, project)} is full"
        if not limit.upper:
            return Obstacle.impersonal("no-seats", f"{self._subject(limit, project)} has no seats")
        ahead = {holder: held for holder, held in limit.held.items() if held >= score and holder != student.id}
        by_hand = [holder for holder, held in ahead.items() if held == FIXED or holder in self._moved]
        if rooms[limit] + len(by_hand) > 0:
            return self._given_by_hand(full, by_hand)
        tied = [holder for holder, held in ahead.items() if held == score]
        if rooms[limit] + len(tied) > 0:
            return self._lost_tie(student, project, full, tied)
        return self._beaten(student, project, full, ahead)

    def _rejecting(self, student: Student, project: Project, score: Score) -> list[Limit]:
        limits = self.outcome.limits_of[project.id]
        if self._result.cutoffs is None:
            return limits
        cutoffs, passes = self._cutoffs, self._admissions.passes
        return [limit for limit in limits if limit in cutoffs and not passes(student.id, score, cutoffs[limit])]

    def _subject(self, limit: Limit, project: Project) -> str:
        name = self.words.project(project.id)
        return name if limit.kind == "projects" else f"{name} is under the common quota {limit.id}, which"

    def _beaten(self, student: Student, project: Project, full: str, ahead: dict[str, Standing]) -> Obstacle:
        [score] = self._plain_scores.of_applicants([student], project)
        if any(self._plain_standing(holder) <= score < FIXED for holder in ahead if self._has_bonuses):
            clause = f"{full} of students who score at least as high once each type's bonus points are added"
            return Obstacle.impersonal("bonus", clause)
        others = ", apart from seats given by hand" if any(held == FIXED for held in ahead.values()) else ""
        return Obstacle.impersonal("outscored", f"{full} of students scored at least as high{others}")

    def _plain_standing(self, holder: str) -> Standing:
        project = self.outcome.projects[self.outcome.assignment[holder] or ""]
        return self._plain_scores.of_holders([self.outcome.students[holder]], project)[0]

    def _lost_tie(self, student: Student, project: Project, full: str, tied: list[str]) -> Obstacle:
        bonuses = ", bonus points included" if self._has_bonuses else ""
        equal = f"{full} of students scored at least as high{bonuses}. The tie for its last seats went"
        if self._draws_lots:
            drawn = self._admissions.positions
            later = [self.outcome.students[holder] for holder in tied if drawn[holder] > drawn[student.id]]
            if not later:
                ahead = f"{equal} to the lottery, in which those who got them came before"
                return Obstacle("lottery", f"{ahead} them", f"{ahead} you")
            if self.follows_mechanism:
                return self._resources.earlier_turn(project.id, "equally scored")
            if obstacle := self._held_against(student, project, later):
                return obstacle
            return Obstacle.impersonal("tie", f"{equal} otherwise than by the lottery")
        clause = f"{equal} by the round's objectives, and by the seed where those were equally well met"
        return Obstacle.impersonal("tie", clause)

    def _passed_over(self, student: Student, project: Project, score: Score) -> Obstacle:
        """The project has a free seat, or a lower-scored holder, or scores play no part."""
        name, (own, *common) = self.words.project(project.id), self.outcome.limits_of[project.id]
        is_full = len(own.held) >= own.upper or any(
            len(limit.held) - (student.id in limit.held) >= limit.upper for limit in common
        )
        weaker = [holder for holder in self._weakest_of_each_profile(project) if own.held[holder.id] < score]
        if by_hand := [holder.id for holder in weaker if is_full and holder.id in self._moved]:
            return self._given_by_hand(f"{name} is full", by_hand)
        if not is_full and project.id in self._moved.values():
            return Obstacle.impersonal("by-hand", f"{name} has a free seat since a change made by hand")
        if obstacle := self._held_against(student, project, weaker if is_full else [None]):
            return obstacle
        if self._waits_behind_others(student, project, score):
            rival = "a higher-scored student" + ("" if self._fairness.spans_types else " of the same type")
            return Obstacle.impersonal("queue", f"{rival} is waiting for {name} too, and may not be passed over")
        return Obstacle.impersonal("objectives", f"{name} is full" if is_full else f"{name} has a free seat")

    def _weakest_of_each_profile(self, project: Project) -> list[Student]:
        """They stand for the other holders, so that the work does not grow with a project's size."""
        if project.id not in self._weakest:
            held = self.outcome.limits_of[project.id][0].held
            strongest_first = sorted(self.outcome.holders[project.id], key=lambda each: held[each.id], reverse=True)
            weakest = {s.id if s.id in self._moved else self.side_rules.profile(s): s for s in strongest_first}
            self._weakest[project.id] = list(weakest.values())
        return self._weakest[project.id]

    def _held_against(self, student: Student, project: Project, rivals: Sequence[Student | None]) -> Obstacle | None:
        if self._result.method == "proportional" and not self._moved:
            return self._shares.against(student, project, rivals)
        if obstacle := self.side_rules.against(student, project.id, rivals):
            return obstacle
        if self._result.method == "reserved-seats" and any(rivals) and not self._moved:
            clause = f"the seats left at {self.words.project(project.id)} are reserved for another type"
            return Obstacle.impersonal("rule", clause, Rule("reserves"))
        return None

    def _given_by_hand(self, full: str, holders: list[str]) -> Obstacle:
        names = listing([self.words.student(holder) for holder in sorted(holders)])
        return Obstacle(
            "by-hand",
            f"{full}, and {names} got a seat there by hand",
            f"{full}, and the coordinator gave at least one seat there by hand",
            tuple(Rule("fixed", holder) for holder in sorted(holders) if holder in self._market.fixed),
        )

    def _waits_behind_others(self, student: Student, project: Project, score: Score) -> bool:
        """A higher-scored student wants this project too, and the method lets nobody pass them."""
        if self._fairness in (Fairness.NONE, Fairness.NO_BLOCKING):
            return False
        return any(
            rival_score > score and (self._fairness.spans_types or type_of(rival) == type_of(student))
            for rival, rival_score in zip(*self.outcome.queues[project.id], strict=True)
        )

    @property
    def _has_bonuses(self) -> bool:
        return any(bonus.points for bonus in self._market.bonuses or self._result.bonuses or ())

    @property
    def _draws_lots(self) -> bool:
        if self._result.method == "stable":
            return bool(self._result.settings.get("ties", "lottery") == "lottery")
        return self._result.method in _WITH_LOTTERY

    @cached_property
    def _plain_scores(self) -> Scores:
        return Scores(self._market)

    @cached_property
    def _admissions(self) -> Admissions:
        return Admissions(self.outcome, self._seed)

    @cached_property
    def _shares(self) -> ShareObstacles:
        return ShareObstacles(teams_of(self.outcome, self._result.shares or (), self._seed), self.words)

    @cached_property
    def _cutoffs(self) -> Cutoffs:
        return read_cutoffs(self._result.cutoffs or {}, self._admissions.limits, by_lottery=self._draws_lots)

    @cached_property
    def _resources(self) -> ResourceObstacles:
        allocation = self._allocation or Allocation(self._market, None, self.outcome.assignment)
        return ResourceObstacles(self.outcome, allocation, self._result, self.words)
