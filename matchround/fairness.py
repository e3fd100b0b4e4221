"""The kinds of fairness that a search can keep."""

from enum import Enum, auto


class Fairness(Enum):
    NONE = auto()
    NO_ENVY_WITHIN_TYPES = auto()
    NO_ENVY = auto()
    NO_BLOCKING = auto()
    NO_BLOCKING_WITH_BONUSES = auto()

    @property
    def forbids_blocking(self) -> bool:
        return self in (Fairness.NO_BLOCKING, Fairness.NO_BLOCKING_WITH_BONUSES)

    @property
    def spans_types(self) -> bool:
        """Whether it rules out envy of other types too."""
        return self in (Fairness.NO_ENVY, Fairness.NO_BLOCKING)

    def without_any(self, objective: str) -> "Fairness":
        """What this comes to where an objective is 0."""
        counted = BREACHES_COUNTED.get(objective)
        is_stricter = counted is Fairness.NO_BLOCKING or self is Fairness.NO_ENVY_WITHIN_TYPES
        is_stricter |= objective == "envy" and self is Fairness.NONE
        return counted if counted and is_stricter and self is not Fairness.NO_BLOCKING_WITH_BONUSES else self


BREACHES_COUNTED = {
    "envy": Fairness.NO_ENVY,
    "cross-type-envy": Fairness.NO_ENVY,
    "deficiency": Fairness.NO_BLOCKING,
    "blocking-pairs": Fairness.NO_BLOCKING,
}
"""The objectives that count breaches of a kind of fairness."""
