"""What a run gives back. Nothing here holds a solver object."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from math import ceil
from typing import Any, Literal, NamedTuple, TypeAlias

from matchround.market import (
    Amount,
    Assignment,
    Bonus,
    Market,
    Rule,
    Share,
    TeamNumbers,
    amount_to_json,
    record_to_json,
)
from matchround.rules.table import with_maximums, with_minimums, without

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]
Value: TypeAlias = int | float | list[int]


class ObjectiveValue(NamedTuple):
    """`greedy` and `generous` are lists of counts, in the order in which they are compared."""

    name: str
    value: Value
    bound: Value | None


class Conflict(NamedTuple):
    """Rules that cannot hold together. `minimal` is false where time ran out before each was shown to be needed."""

    rules: list[str]
    message: str
    minimal: bool = True


class Trial(NamedTuple):
    """Whether the hard rules allow any assignment: `feasible`, `infeasible` with a conflict, or `unknown`."""

    status: Status
    conflict: Conflict | None = None


class LoweredMinimum(NamedTuple):
    """`rule` is one with a minimum, such as `lower:PROJECT` or `quota:ID`. Only a load's may be a fraction."""

    rule: str
    before: Amount
    after: Amount


class RaisedMaximum(NamedTuple):
    """`rule` is `upper:PROJECT`, `common-quota:ID`, `quota:ID` or `load:ID`."""

    rule: str
    before: Amount
    after: Amount


class Alternative(NamedTuple):
    """Another way to an answer. `proved` is false where time only sufficed to show that the hard rules then hold."""

    raised: list[RaisedMaximum]
    dropped: list[str]
    lowered: list[LoweredMinimum]
    message: str
    proved: bool = True

    def apply(self, market: Market) -> Market:
        market = with_maximums(market, {Rule.parse(change.rule): change.after for change in self.raised})
        market = with_minimums(market, {Rule.parse(change.rule): change.after for change in self.lowered})
        return without(market, map(Rule.parse, self.dropped))


class Repair(NamedTuple):
    """The fewest seats of minimums to give up. Without `changes` there is none, and `message` says what to do."""

    changes: list[LoweredMinimum]
    message: str
    proved: bool = True
    alternatives: tuple[Alternative, ...] = ()
    """Each stands in place of `changes`."""
    rules_can_hold: bool | None = None
    """Whether the hard rules alone have an answer, so that a method which promises less has one. None if not known."""

    @property
    def seats(self) -> int:
        return sum(ceil(change.before - change.after) for change in self.changes)

    def apply(self, market: Market) -> Market:
        return with_minimums(market, {Rule.parse(change.rule): change.after for change in self.changes})


class NearestMiss(NamedTuple):
    """The best attempt of a run that ended without an answer, and the checker's list of what it breaks."""

    assignment: Assignment
    faults: list[str]
    teams: TeamNumbers | None = None


class Unplaced(NamedTuple):
    """Why one student has no place.

    `reason` is `short-list`, `refused`, `no-seats`, `outscored`, `rule` (then `rules` names them), `objectives` or
    `by-hand`, and under the resource mechanisms also `resources` or `turn`.
    """

    reason: str
    message: str
    rules: list[str]


class Ceiling(NamedTuple):
    """The most students with a list that were found to fit the rules, without fairness, and whether no more can."""

    placed: int
    proved: bool


class Progress(NamedTuple):
    """A running search: what it is doing, and the best answer so far (no objectives before the first)."""

    seconds: float
    stage: str
    objectives: tuple[ObjectiveValue, ...]


@dataclass(frozen=True)
class Result:
    status: Status
    method: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    assignment: Assignment | None = None
    objectives: tuple[ObjectiveValue, ...] = ()
    metrics: Mapping[str, Any] | None = None
    cutoffs: Mapping[str, Any] | None = None
    bonuses: tuple[Bonus, ...] | None = None
    shares: tuple[Share, ...] | None = None
    fractional: Mapping[str, Mapping[str, Fraction]] | None = None
    """Student, project, fraction: the matching of which the assignment is a rounding."""
    resources: Mapping[str, str | None] | None = None
    unplaced: Mapping[str, Unplaced] | None = None
    conflict: Conflict | None = None
    repair: Repair | None = None
    nearest_miss: NearestMiss | None = None
    repeatable: bool | None = None
    """Whether the same market, settings and seed are sure to give this assignment again."""
    warnings: tuple[str, ...] = ()
    by_hand: Assignment | None = None
    """Only where a person changed a method's answer: each student who was moved, with the place that it gave them."""
    ceiling: Ceiling | None = None
    """Only where a student with a list has no place."""
    teams: TeamNumbers | None = None
    """Only for a market with teams."""
    by_hand_teams: TeamNumbers | None = None
    """The teams that the method gave the students of `by_hand`."""

    def to_json(self) -> dict[str, Any]:
        """Plain values that `json.dumps` takes and `matchround.parse_result` reads back."""
        document = {
            "status": self.status,
            "method": self.method,
            "settings": dict(self.settings),
            "assignment": None if self.assignment is None else dict(self.assignment),
            "teams": None if self.teams is None else dict(self.teams),
            "objectives": [objective._asdict() for objective in self.objectives],
            "metrics": self.metrics,
            "cutoffs": self.cutoffs,
            "bonuses": None if self.bonuses is None else [record_to_json(bonus) for bonus in self.bonuses],
            "shares": None if self.shares is None else [record_to_json(share) for share in self.shares],
            "fractional": None if self.fractional is None else _fractions_to_json(self.fractional),
            "resources": None if self.resources is None else dict(self.resources),
            "unplaced": None if self.unplaced is None else {s: why._asdict() for s, why in self.unplaced.items()},
            "conflict": self.conflict and self.conflict._asdict(),
            "repair": self.repair and _repair_to_json(self.repair),
            "nearest_miss": self.nearest_miss and _present(self.nearest_miss._asdict()),
            "repeatable": self.repeatable,
            "warnings": list(self.warnings),
            "by_hand": None if self.by_hand is None else dict(self.by_hand),
            "by_hand_teams": None if self.by_hand_teams is None else dict(self.by_hand_teams),
            "ceiling": self.ceiling and self.ceiling._asdict(),
        }
        return _present(document)


def _present(document: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in document.items() if value is not None}


def _fractions_to_json(fractional: Mapping[str, Mapping[str, Fraction]]) -> dict[str, dict[str, str]]:
    return {student: {project: str(part) for project, part in own.items()} for student, own in fractional.items()}


def _repair_to_json(repair: Repair) -> dict[str, Any]:
    alternatives = [
        each._asdict() | {"raised": _changes_to_json(each.raised), "lowered": _changes_to_json(each.lowered)}
        for each in repair.alternatives
    ]
    changes = _changes_to_json(repair.changes)
    return _present(
        repair._asdict() | {"changes": changes, "seats": repair.seats, "alternatives": alternatives or None}
    )


def _changes_to_json(changes: list[LoweredMinimum] | list[RaisedMaximum]) -> list[dict[str, Any]]:
    return [{"rule": rule, "before": amount_to_json(old), "after": amount_to_json(new)} for rule, old, new in changes]
