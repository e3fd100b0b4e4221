"""Every method and objective, in plain words. The command line, the forms and the docs all read these tables."""

from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

from matchround.fairness import Fairness
from matchround.market import Market
from matchround.methods.stable.tie_policies import POLICIES
from matchround.rules.table import HARD

OBJECTIVES = {
    "size": "Place the most students",
    "rank": "Keep the sum of the students' ranks least",
    "rank-squares": "Keep the sum of the squared ranks least, which avoids low choices",
    "greedy": "Give the most first choices, then the most second choices, and so on",
    "generous": "Give the fewest last choices, then the fewest of the next to last, and so on",
    "deficiency": "Keep the sum of deficiencies least",
    "blocking-pairs": "Leave the fewest student and project pairs who would rather have each other",
    "envy": "Leave the fewest cases of a student passed over for a lower-scored one",
    "cross-type-envy": "Leave the fewest cases of a student passed over for a lower-scored one of another type",
    "open-slots": "Leave the fewest wishes for a project that still has a free seat",
    "bonus": "Add the fewest bonus points",
    "adjusted-shares": "Adjust the fewest shares",
    "moves": "Move the fewest students from an earlier assignment",
    "load-sum": "Keep the loads' distances from their targets least, in all",
    "load-worst": "Keep the largest distance of a load from its target least",
    "even-sizes": "Keep the teams even in size",
}

BLOCKING_OBJECTIVES = ("deficiency", "blocking-pairs", "open-slots")

_GENERAL_OBJECTIVES = tuple(name for name in OBJECTIVES if name not in ("bonus", "adjusted-shares"))
_SIDE_RULES = tuple(kind.name for kind in HARD)
_SIDE_RULES_OF_PROCEDURES = tuple(name for name in _SIDE_RULES if name not in ("loads", "teams"))
_CAN_GAIN = "A student can sometimes gain by misreporting, for instance with a shorter list."


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    guarantees: str
    gives_up: str
    misreporting: str
    source: str
    """Where its paper defines it."""
    entry: str
    """`module:function` under `matchround.methods`, imported only when the method runs."""
    default_objectives: tuple[str, ...]
    objectives: tuple[str, ...] = _GENERAL_OBJECTIVES
    formulations: tuple[str, ...] = ("auto", "printed")
    rules: tuple[str, ...] = _SIDE_RULES
    """The keys of a market that it honours. It refuses a market with any other."""
    options: tuple[str, ...] = ()
    """The settings that it takes beyond those of every method."""
    misfit: str | None = None
    """Like `entry`: a function of market and settings that says why they do not fit, or gives None."""
    shortcut: str | None = None
    """Like `entry`: a function of market and settings that gives an easy market's result without arrays, or None."""
    fairness: Fairness = Fairness.NONE
    """What `optimising.route:run` holds every answer to. A method with an entry of its own keeps its own promise."""

    has_ceiling: bool = False
    """Whether a result that leaves a student out says how many the rules alone can place."""
    known_as: str = ""
    """What the papers call it."""

    @property
    def optimises(self) -> bool:
        return self.entry.startswith("optimising.")

    @property
    def has_tie_policy(self) -> bool:
        return "ties" in self.options

    def refused_rules(self, market: Market) -> list[str]:
        """The keys of this market that the method cannot honour."""
        return [rule for rule in market.rules() if rule not in self.rules]


def load(entry: str) -> Any:
    module, _, function = entry.partition(":")
    return getattr(import_module(f"matchround.methods.{module}"), function)


_optimising = partial(Method, entry="optimising.route:run", misreporting=_CAN_GAIN, has_ceiling=True)
_mechanism = partial(
    Method,
    misreporting="No student can gain by misreporting.",
    default_objectives=(),
    objectives=(),
    formulations=("auto",),
    rules=("resources",),
    options=("order",),
)

DEFAULT_METHOD = "min-def-cwtefm"

METHODS = {
    method.name: method
    for method in (
        _optimising(
            name="min-def-cwtefm",
            title="Fair within types, least envy across",
            known_as="Complete within-type envy-free matching of minimum deficiency",
            guarantees="No student loses a place to a lower-scored student of the same type, "
            "and as few as possible lose one to a lower-scored student of another type.",
            gives_up="A wanted seat may stay empty, and ranks come after fairness.",
            source="(13), (14)",
            rules=(*_SIDE_RULES, "resources"),
            fairness=Fairness.NO_ENVY_WITHIN_TYPES,
            default_objectives=("size", "cross-type-envy", "rank"),
        ),
        _optimising(
            name="cwtefm",
            title="Fair within types",
            known_as="Complete within-type envy-free matching",
            guarantees="No student loses a place to a lower-scored student of the same type.",
            gives_up="Scores are not compared across types, and a wanted seat may stay empty.",
            source="(13)",
            rules=(*_SIDE_RULES, "resources"),
            fairness=Fairness.NO_ENVY_WITHIN_TYPES,
            default_objectives=("size", "rank"),
        ),
        _optimising(
            name="envy-free",
            title="Fair to everyone",
            known_as="Envy-free matching",
            guarantees="No student loses a place to a lower-scored student of any type.",
            gives_up="A wanted seat may stay empty, and type quotas often leave no answer.",
            source="(12)",
            rules=(*_SIDE_RULES, "resources"),
            fairness=Fairness.NO_ENVY,
            default_objectives=("size", "rank"),
        ),
        _optimising(
            name="least-envy",
            entry="optimising.least_envy:run",
            title="Place the most, as fairly as possible",
            known_as="Maximum matching with the least justified envy",
            guarantees="Everyone is placed whom the rules allow, and as few as possible lose a place to a lower-scored "
            "student: nobody, unless that would cost a place.",
            gives_up="A student may be passed over so that one more is placed, and a wanted seat may stay empty.",
            source="(14), over all types",
            rules=(*_SIDE_RULES, "resources"),
            default_objectives=("size", "envy", "rank"),
        ),
        _optimising(
            name="weakly-stable",
            title="Stable, placing the most",
            known_as="Maximum weakly stable matching",
            guarantees="Every project that a student would rather have is full of students who score at least as high.",
            gives_up="Minimums and quotas often leave no answer.",
            source="(4)–(9)",
            fairness=Fairness.NO_BLOCKING,
            default_objectives=("size", "rank"),
        ),
        _optimising(
            name="min-deficiency",
            title="Nearly stable, by least deficiency",
            known_as="Minimum-deficiency matching",
            guarantees="It has an answer whenever the rules can be met, and protects strong applicants most.",
            gives_up="Some students may lose a place to a lower-scored one.",
            source="(10)",
            default_objectives=("size", "deficiency", "rank"),
        ),
        _optimising(
            name="almost-stable",
            title="Nearly stable, by fewest blocking pairs",
            known_as="Almost stable matching",
            guarantees="It has an answer whenever the rules can be met, "
            "with the fewest students and projects who would rather have each other.",
            gives_up="The few who are passed over may be the strongest applicants.",
            source="(11)",
            default_objectives=("size", "blocking-pairs", "rank"),
        ),
        _optimising(
            name="type-scores",
            title="Stable with bonus points",
            known_as="Stable matching with type-specific scores",
            guarantees="The result is stable once each type's bonus points, yours or the fewest that work, are added.",
            gives_up="A lower-scored student with a larger bonus can win a place, and there may be no answer.",
            source="§3.4",
            fairness=Fairness.NO_BLOCKING_WITH_BONUSES,
            default_objectives=("size", "bonus", "rank"),
            objectives=(*_GENERAL_OBJECTIVES, "bonus"),
            rules=(*_SIDE_RULES, "bonuses"),
        ),
        Method(
            name="reserved-seats",
            title="Reserved seats",
            known_as="Deferred acceptance with reserves",
            guarantees="Reserved seats go to the best of their type and the others to the best of the rest, "
            "with a lottery for ties.",
            gives_up="Nothing is optimised, and a minimum can be missed, which leaves no answer.",
            misreporting="No student can gain by misreporting, unless that makes a broken rule void the result.",
            source="§3.4",
            entry="reserved_seats:run",
            default_objectives=(),
            objectives=(),
            formulations=("auto",),
            rules=(*_SIDE_RULES_OF_PROCEDURES, "reserves"),
        ),
        Method(
            name="stable",
            title="Stable, with cutoff scores",
            known_as="Stable score limits, by deferred acceptance",
            guarantees="Each student gets the best project whose published cutoffs they pass, "
            "and equal scores go by lottery, or are all rejected or all admitted.",
            gives_up="Minimums, quotas and overlapping common quotas can leave no answer, "
            "and rejecting a whole tie leaves seats empty.",
            misreporting="No student can gain by misreporting with the lottery, the students' side and only projects' "
            "own maximums. Otherwise a student sometimes can.",
            source="Ties and common quotas, §2–6",
            entry="stable.route:run",
            default_objectives=("size", "rank"),
            objectives=("size", "rank", "greedy", "generous", "moves"),
            rules=_SIDE_RULES_OF_PROCEDURES,
            formulations=("auto", *POLICIES),
            options=("ties", "favour"),
            misfit="stable.fit:misfit",
            shortcut="stable.plain:solve_if_plain",
        ),
        _optimising(
            name="best-ranks",
            title="Best ranks for students",
            known_as="Maximum matching of minimum rank sum",
            guarantees="The most students are placed, with the best ranks that the rules allow.",
            gives_up="Scores play no part, so a project's favourite can lose to anyone.",
            source="(1), (2), (5)–(9)",
            rules=(*_SIDE_RULES, "resources"),
            default_objectives=("size", "rank"),
        ),
        Method(
            name="proportional",
            title="Stable, with shares",
            known_as="Stable matching with proportionality constraints",
            guarantees="There is always an answer, and a student loses a place to a lower-scored one, or sees a seat "
            "stay empty, only where a share requires it.",
            gives_up="A share may be missed by about one student, which in a small team is many percentage points.",
            misreporting=_CAN_GAIN,
            source="Proportionality, §7",
            entry="proportional.route:run",
            default_objectives=("adjusted-shares", "size", "rank"),
            objectives=("adjusted-shares", "size", "rank", "greedy", "generous", "moves"),
            formulations=("auto", "scarf"),
            rules=("shares",),
            misfit="proportional.fit:misfit",
        ),
        _mechanism(
            name="sd",
            title="Choosing in turn",
            known_as="Serial dictatorship",
            guarantees="In order of lottery or marks, each student takes their best choice that still has room. "
            "Nobody can do better unless someone else does worse.",
            gives_up="The projects' scores play no part, and it may place fewer students than is possible.",
            source="Resources, Mechanism 1",
            entry="resources.mechanisms:serial_dictatorship",
        ),
        _mechanism(
            name="acda",
            title="Resources first, then by score",
            known_as="Artificial caps deferred acceptance",
            guarantees="No student loses a place to a lower-scored one, and no wanted seat stays empty.",
            gives_up="Resources are spread evenly whatever students want, so one may go where nobody needs it.",
            source="Resources, Mechanism 2",
            entry="resources.mechanisms:artificial_caps",
        ),
        _mechanism(
            name="ada",
            title="By score, in stages",
            known_as="Adaptive deferred acceptance",
            guarantees="Resources follow demand: no student could move up, however the resources were given out.",
            gives_up="Places are settled in stages, so a student can lose one to a lower-scored, earlier student.",
            source="Resources, Mechanism 3",
            entry="resources.mechanisms:adaptive",
        ),
        _mechanism(
            name="svda",
            title="A sample votes on resources",
            known_as="Sample and vote deferred acceptance",
            guarantees="A sample of students chooses first and votes on where the resources go. "
            "Among the others, no student loses a place to a lower-scored one.",
            gives_up="A student can lose a place to a lower-scored one in the sample, and the vote can be wrong.",
            source="Resources, Mechanism 4",
            entry="resources.mechanisms:sample_and_vote",
            options=("order", "sample"),
        ),
    )
}

# Where nobody has a score, nothing is lost by ignoring scores.
_GIVEN_UP_WITHOUT_SCORES = {"best-ranks": "", "sd": "It may place fewer students than is possible."}


def what_is_given_up(method: Method, *, has_scores: bool) -> str:
    """Empty if the method gives up nothing in such a market."""
    return method.gives_up if has_scores else _GIVEN_UP_WITHOUT_SCORES.get(method.name, method.gives_up)
