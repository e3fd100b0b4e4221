"""What each mechanism guarantees: Table 1 of Yahiro and Yokoo, with strategyproofness."""

from typing import NamedTuple


class Guarantee(NamedTuple):
    key: str
    words: str
    term: str
    """The paper's."""
    methods: tuple[str, ...]
    """The mechanisms that keep it on every market. The others may break it."""
    caveat: str = ""


GUARANTEES = (
    Guarantee("strategyproof", "No student can gain by misreporting", "strategyproof", ("sd", "ada", "svda", "acda")),
    Guarantee("fair", "No student loses a place to a lower-scored one", "fair", ("acda",)),
    Guarantee(
        "pareto-efficient",
        "Nobody can do better unless someone else does worse",
        "Pareto efficient",
        ("sd",),
        "A tie in a student's own list counts as the lottery broke it.",
    ),
    Guarantee(
        "nonwasteful",
        "No student could move up, however the resources were given out",
        "nonwasteful",
        ("sd", "ada"),
    ),
    Guarantee(
        "weakly-nonwasteful",
        "No student could move up into a seat that stands empty",
        "weakly nonwasteful",
        ("sd", "ada", "svda", "acda"),
    ),
    Guarantee(
        "resource-efficient",
        "No resource goes to a project when all students prefer another that could use it",
        "resource efficient",
        ("sd", "ada", "svda"),
        "Only while no project's own maximum binds, and with at least one student in the sample.",
    ),
)
