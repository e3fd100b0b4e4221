"""Why a student did not get a project: the first proposed claim that the checker confirms, in words.

The reasons of the unplaced and a student's full explanation both come from here.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from matchround.checker.reasons import Scene, claims, holds
from matchround.checker.reasons.claims import Claim
from matchround.checker.scores import Scores
from matchround.explain.obstacle import Obstacle
from matchround.explain.procedure import Procedure
from matchround.explain.proposals import Proposer
from matchround.explain.sentences import Sentences
from matchround.explain.wording import Wording
from matchround.market import Market, Project, Student
from matchround.result import Result

_DECISIVE = (
    claims.Pinned,
    claims.MovedAway,
    claims.Refused,
    claims.NoSeats,
    claims.Outscored,
    claims.Tied,
    claims.ClosedByHand,
)
"""These are the reason wherever they hold, whatever was the reason before a change by hand."""
_IMPERSONAL_RULES = frozenset({"lower", "common_quotas", "fixed", "leftover", "resources"})


class Obstacles:
    """For a result that has passed the checker, or that departs from such a result by hand."""

    def __init__(self, market: Market, result: Result) -> None:
        self.words = Wording(market)
        self.procedure = Procedure.of(result)
        self._market, self._result = market, result
        self._proposer, self._scene = Proposer(market, result), Scene(market, result)
        self._sentences = Sentences(self.words, self.procedure, is_changed=bool(result.by_hand))
        self._worded: dict[tuple[Claim, str], Obstacle] = {}

    def between(self, student: Student, project: Project) -> Obstacle:
        """For a project that the student listed above their place."""
        return self._word(self.claim(student, project), project)

    def at(self, project: Project, unplaced: Sequence[Student]) -> Iterator[tuple[Student, Obstacle]]:
        """`between`, for many who were neither pinned nor moved. Some reasons hold for all who score less, too."""
        scores = self._scores.of_applicants(unplaced, project)
        shared: Obstacle | None = None
        by_labels: dict[Hashable, Obstacle] = {}
        for at in sorted(range(len(unplaced)), key=scores.__getitem__, reverse=True):
            student = unplaced[at]
            if student.id in self._proposer.sample:
                yield student, self.between(student, project)
                continue
            labels = student.type, student.tags
            if (known := shared or by_labels.get(labels)) and student.id not in project.refuses:
                yield student, known
                continue
            obstacle = self._word(claim := self.claim(student, project), project)
            if isinstance(claim, claims.SharesBind) and self._has_a_free_seat(student, project):
                by_labels[labels] = obstacle
            if obstacle.kind == "outscored" or (self._treats_all_alike and obstacle.kind != "refused"):
                shared = obstacle
            yield student, obstacle

    def _has_a_free_seat(self, student: Student, project: Project) -> bool:
        """Nobody would be displaced then, so shares keep out all with the same labels, whatever they score."""
        return not self._result.by_hand and not self._scene.is_full(student, project.id)

    def claim(self, student: Student, project: Project) -> Claim | None:
        """After a change by hand, the kind of reason that held before stays for as long as it holds."""
        confirmed = (
            c for c in self._proposer.propose(student, project) if holds(self._scene, c, student.id, project.id)
        )
        first = next(confirmed, None)
        if first is None or not self._result.by_hand or isinstance(first, _DECISIVE):
            return first
        earlier = type(self._before.claim(student, project))
        if type(first) is earlier:
            return first
        # The method did not weigh an allocation that it never made.
        now = [each for each in (first, *confirmed) if earlier is claims.Weighed or type(each) is not claims.Weighed]
        return next((each for each in now if type(each) is earlier), now[0])

    def envied(self, student: Student, project: Project) -> list[Student]:
        """Those who hold the project with a lower score than the student's, bonuses apart."""
        if student.id in project.refuses or student.id in self._market.fixed:
            return []
        [score], holders = self._scores.of_applicants([student], project), self._proposer.outcome.holders[project.id]
        held = self._scores.of_holders(holders, project)
        lower = (holder for holder, standing in zip(holders, held, strict=True) if standing < score)
        envied = sorted(lower, key=lambda holder: holder.id)
        claim = claims.Envies(frozenset(holder.id for holder in envied))
        return envied if envied and holds(self._scene, claim, student.id, project.id) else []

    def _word(self, claim: Claim | None, project: Project) -> Obstacle:
        if claim is None:
            return Obstacle.impersonal("objectives", f"no reason is known for {self.words.project(project.id)}")
        if (claim, project.id) not in self._worded:
            self._worded[claim, project.id] = self._sentences.word(claim, project)
        return self._worded[claim, project.id]

    @cached_property
    def _treats_all_alike(self) -> bool:
        """Whether no score, rule or hand tells one unplaced applicant from another."""
        is_blind = self.procedure.optimises and not self.procedure.uses_scores and not self._result.by_hand
        return is_blind and _IMPERSONAL_RULES.issuperset(self._market.rules())

    @cached_property
    def _scores(self) -> Scores:
        return Scores(self._market)

    @cached_property
    def _before(self) -> "Obstacles":
        result, moved = self._result, self._result.by_hand or {}
        teams = {student: team for student, team in (result.teams or {}).items() if student not in moved}
        teams |= result.by_hand_teams or {}
        assignment = {**(result.assignment or {}), **moved}
        return Obstacles(self._market, replace(result, assignment=assignment, teams=teams, by_hand=None))
