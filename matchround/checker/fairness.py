"""The kinds of unfairness that methods forbid: blocking pairs and justified envy."""

from collections import Counter
from collections.abc import Iterator, Sequence

from matchround.checker.fault import Fault, examples
from matchround.checker.outcome import Outcome
from matchround.checker.scores import type_of
from matchround.market import Bonus, Market


def blocking_faults(outcome: Outcome) -> Iterator[Fault]:
    messages = (
        f"{outcome.student_name(pair.student)} would rather have {outcome.project_name(pair.project)}, "
        f"which is not full of students who score at least {pair.score}."
        for pair in outcome.blocking_pairs()
    )
    return examples("blocking-pair", messages)


def envy_faults(outcome: Outcome, *, within_type: bool) -> Iterator[Fault]:
    leftovers = {student.id for student in outcome.market.students if student.leftover}
    messages = (
        f"{outcome.student_name(envy.student)} would rather have {outcome.project_name(envy.project)}, "
        f"which took {outcome.student_name(envy.envied)} "
        f"{'without a list' if envy.envied in leftovers else 'with a lower score'}."
        for envy in outcome.envy_pairs(within_type=within_type)
    )
    return examples("within-type-envy" if within_type else "cross-type-envy", messages)


def bonus_faults(market: Market, claimed: Sequence[Bonus] | None) -> Iterator[Fault]:
    """The market's bonuses bind where it has any. Otherwise the result chooses, for each project and type."""
    if claimed is None:
        return
    if market.bonuses:
        if Counter(claimed) != Counter(market.bonuses):
            yield Fault("bonuses", "The result's bonuses are not those that the market gives.")
        return
    projects, types = {project.id for project in market.projects}, set(map(type_of, market.students))
    for bonus in claimed:
        if bonus.points < 0:
            yield Fault("bonuses", f"The bonus for {bonus.type!r} is {bonus.points}, but must be 0 or more.")
        if bonus.project not in projects:
            yield Fault("bonuses", f"The bonus for {bonus.type!r} must name one of the market's projects.")
        if bonus.type not in types:
            yield Fault("bonuses", f"No student has the type {bonus.type!r}.")
