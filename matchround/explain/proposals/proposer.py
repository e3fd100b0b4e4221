"""The order in which claims are tried: the most telling first."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from matchround.checker import Outcome
from matchround.checker.makeup import Makeup, makeups_of
from matchround.checker.reasons import claims
from matchround.checker.reasons.claims import Claim
from matchround.checker.resources import Allocation
from matchround.checker.scores import Standing, type_of
from matchround.checker.stable.cutoffs import Admissions
from matchround.explain.procedure import Procedure
from matchround.explain.proposals.closures import Closures
from matchround.explain.proposals.resources import Rooms
from matchround.explain.proposals.seats import Seats
from matchround.explain.proposals.shares import binding_shares
from matchround.explain.proposals.side_rules import SideRules
from matchround.market import Market, Project, Student
from matchround.result import Result


class Proposer:
    def __init__(self, market: Market, result: Result) -> None:
        assert result.assignment is not None
        allocation = Allocation(market, result.resources, result.assignment)
        self._market, self._result = market, result
        self._moved = {s: origin for s, origin in (result.by_hand or {}).items() if origin != result.assignment.get(s)}
        self._procedure = Procedure.of(result)
        self._bonuses = market.bonuses or result.bonuses or ()
        self.outcome = Outcome(allocation.seated_market(), result.assignment, self._bonuses, result.teams)
        self._admissions = Admissions(self.outcome, str(result.settings.get("seed", 0)))
        self._seats = Seats(self._admissions, self._bonuses, self._moved)
        self._rooms = Rooms(allocation, self._procedure)
        self.sample = self._rooms.sample
        self._closures = Closures(self.outcome, self._moved)
        self._side_rules = SideRules(self.outcome, result.shares or market.shares)
        self._weakest: dict[str, list[tuple[tuple[Standing, int], Student]]] = {}
        self._strongest: dict[str, dict[str | None, Student]] = {}

    def propose(self, student: Student, project: Project) -> Iterator[Claim]:
        if student.id in self._market.fixed:
            yield claims.Pinned(student.id)
        if origin := self._moved.get(student.id):
            yield claims.MovedAway(origin)
        if student.id in project.refuses:
            yield claims.Refused()
        if not project.upper or self._rooms.seat_nobody(project):
            yield claims.NoSeats()
        yield from self._seats.without_seats(project)
        is_closed = project.id in self.outcome.closed
        needs_team = is_closed and project.lower > 1
        if needs_team:
            yield from self._closures.for_want_of_students(project)
        yield from self._rooms.against(student, project)
        if self._procedure.uses_scores:
            yield from self._seats.outscoring(student, project)
            yield from self._seats.ties(student, project, "lottery" if self._procedure.draws_lots else "round", "hand")
        if needs_team:
            yield from self._closures.by_fairness(project, self._procedure.fairness)
        else:
            yield from self._passed_over(student, project)
        if is_closed:
            yield claims.Closed()
        if project.teams > 1:
            running = len(self.outcome.teams[project.id])
            loads = sorted(load.id for load in self._market.loads if project.id in load.projects)
            yield from (
                claims.TeamsFull(running, too_few, load) for load in (*loads, None) for too_few in (True, False)
            )
        is_full = self._seats.is_full(student, project)
        yield claims.Weighed(is_full, ignores_scores=not self._procedure.uses_scores)
        yield claims.Unexplained(is_full)

    def _passed_over(self, student: Student, project: Project) -> Iterator[Claim]:
        """The project has a free seat, or a holder who is behind the student, or scores play no part."""
        is_full = self._seats.is_full(student, project)
        yield from self._seats.by_hand(student, project, uses_scores=self._procedure.uses_scores)
        if self._procedure.rejects_whole_ties:
            yield from self._seats.ties_too_large(student, project)
        if self._procedure.is_mechanism:
            yield from (claims.SettledEarlier(lower_scored=True), claims.SettledEarlier(lower_scored=False))
        rivals: Sequence[Student | None] = self._behind(student, project) if is_full else [None]
        if self._result.method == "proportional":
            yield from binding_shares(self._teams[project.id], student, rivals)
        rules, queue = self._side_rules.against(student, project.id, rivals), self._queue(student, project)
        # A group that may not split could still move whole, so a queue says more.
        only_groups = all(breach.rule.kind == "together" for claim in rules for breach in claim.breaches)
        yield from (*queue, *rules) if only_groups else (*rules, *queue)
        if self._result.method == "reserved-seats":
            yield claims.Reserved()
        if self._procedure.uses_scores:
            yield from self._seats.ties(student, project, None)

    def _behind(self, student: Student, project: Project) -> list[Student]:
        """The weakest holder of each profile stands for the others, so the work does not grow with a project's size."""
        if project.id not in self._weakest:
            held = self.outcome.limits_of[project.id][0].held
            team = [((held[each.id], self._luck(each)), each) for each in self.outcome.holders[project.id]]
            team.sort(key=lambda pair: pair[0], reverse=True)
            self._weakest[project.id] = list({self._side_rules.profile(pair[1]): pair for pair in team}.values())
        [score] = self.outcome.scores.of_applicants([student], project)
        return [holder for standing, holder in self._weakest[project.id] if standing < (score, self._luck(student))]

    def _luck(self, student: Student) -> int:
        return -self._admissions.positions[student.id] if self._procedure.draws_lots else 0

    def _queue(self, student: Student, project: Project) -> list[Claim]:
        if not self._procedure.keeps_queues:
            return []
        if project.id not in self._strongest:
            waiting = sorted(zip(*self.outcome.queues[project.id], strict=True), key=lambda pair: pair[1])
            self._strongest[project.id] = {kind: each for each, _ in waiting for kind in (type_of(each), None)}
        within_type = not self._procedure.fairness.spans_types
        rival = self._strongest[project.id].get(type_of(student) if within_type else None)
        return [claims.Queued(rival.id, within_type)] if rival else []

    @cached_property
    def _teams(self) -> dict[str, Makeup]:
        return makeups_of(self.outcome, self._result.shares or (), str(self._result.settings.get("seed", 0)))
