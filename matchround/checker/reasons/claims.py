"""What can be claimed of a student and a project that they listed, each with its evidence."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from matchround.market import Rule

Students: TypeAlias = frozenset[str]
Under: TypeAlias = str | None
"""The common quota that a claim is about, or None for the project's own seats."""
Settled: TypeAlias = Literal["lottery", "round", "hand"] | None
"""How a tie went: `round` is by the objectives, and None is where that is not known."""


@dataclass(frozen=True)
class Claim:
    pass


@dataclass(frozen=True)
class Pinned(Claim):
    """The student's own place is fixed."""

    student: str


@dataclass(frozen=True)
class MovedAway(Claim):
    """By hand, from a place that they rank no worse than the project."""

    origin: str


@dataclass(frozen=True)
class Refused(Claim):
    pass


@dataclass(frozen=True)
class NoSeats(Claim):
    under: Under = None


@dataclass(frozen=True)
class Outscored(Claim):
    """`ahead` fill the seats, each with a higher score."""

    under: Under
    ahead: Students
    with_bonuses: bool = False


@dataclass(frozen=True)
class Tied(Claim):
    """`ahead` and `tied` fill the seats between them."""

    under: Under
    ahead: Students
    tied: Students
    settled: Settled
    with_bonuses: bool = False


@dataclass(frozen=True)
class TieTooLarge(Claim):
    """Under `reject-all`: `group` want a seat, share a score no lower than the student's, and do not all fit."""

    under: Under
    group: Students


@dataclass(frozen=True)
class GivenByHand(Claim):
    """The seats are full, and `holders` were pinned or moved there."""

    under: Under
    holders: Students


@dataclass(frozen=True)
class FreedByHand(Claim):
    """There is a free seat. There was none until `leavers` were moved."""

    under: Under
    leavers: Students


@dataclass(frozen=True)
class Queued(Claim):
    """`rival` wants the project too and has a higher score, and the method lets nobody pass them."""

    rival: str
    within_type: bool


How: TypeAlias = Literal["maximum", "opening", "held-seat", "needed", "balance", "personal", "full", "overload"]


class Breach(NamedTuple):
    """A rule, and how seating the student would break it."""

    rule: Rule
    how: How


@dataclass(frozen=True)
class RulesInTheWay(Claim):
    """Taking a free seat, or in a full project the seat of anyone behind the student, is one of these breaches."""

    breaches: tuple[Breach, ...]


@dataclass(frozen=True)
class SharesBind(Claim):
    """Under `proportional`: the team is exactly at each of these shares."""

    shares: tuple[Rule, ...]
    how: Literal["cannot-grow", "no-more", "cannot-spare"]


@dataclass(frozen=True)
class Reserved(Claim):
    """Everyone there who is behind the student holds a seat reserved for another type."""


@dataclass(frozen=True)
class OutOfRooms(Claim):
    """The project is below its maximum, but has filled the `seats` that its resources give."""

    seats: int
    went_to: frozenset[str]
    """The other projects that hold a resource that it could use."""
    idle: bool = False
    """Whether one that it could use went to nobody. That is a reason only for a project that got none."""


@dataclass(frozen=True)
class FullAtTurn(Claim):
    """The student chose in turn, after all who fill the project."""


@dataclass(frozen=True)
class SettledEarlier(Claim):
    """The project is full. Those there who are behind the student were placed before the student's turn."""

    lower_scored: bool
    """If not, they are all tied with the student."""


@dataclass(frozen=True)
class Closed(Claim):
    """The project closed. Each of its subclasses says why."""


@dataclass(frozen=True)
class ClosedByHand(Closed):
    leavers: Students


@dataclass(frozen=True)
class TooFewWant(Closed):
    """Only `waiting` would rather have it than their place, and its minimum is higher."""

    waiting: Students


@dataclass(frozen=True)
class TooFewApplied(Closed):
    """Only `applicants` count towards a quota that it must meet to open, whose minimum is higher."""

    quota: str
    applicants: Students


@dataclass(frozen=True)
class NoFairTeam(Closed):
    """Its own rules allow a team, such as `team`. But each passes over one of `waiting`, which the method forbids."""

    waiting: Students
    team: Students
    within_type: bool


@dataclass(frozen=True)
class TeamsFull(Claim):
    """The project could have more teams than the `running` ones, which are full. One student cannot start another."""

    running: int
    too_few: bool
    """Whether those who are there and those who want it could not fill the minimums of one team more."""
    load: str | None = None
    """One that counts teams, and whose maximum a further team would exceed."""


@dataclass(frozen=True)
class Weighed(Claim):
    """An optimising method left the project full or not, and nobody's score kept the student out."""

    is_full: bool
    ignores_scores: bool


@dataclass(frozen=True)
class Unexplained(Claim):
    """All that is known is whether the project is full."""

    is_full: bool


@dataclass(frozen=True)
class Envies(Claim):
    """No reason, but said beside one: `holders` have the project with a lower score, bonuses apart."""

    holders: Students
