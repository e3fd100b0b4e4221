"""Lets each unstable project choose its intake again, in turn, until none is left."""

from random import Random

from matchround.methods.proportional.intakes import largest_size, likely_intakes, random_intake, sure_intake
from matchround.methods.proportional.seating import Seating

_RANDOM_INTAKES = 4
_CHANCE_OF_ANY_INTAKE = 0.1


def settle(seating: Seating, random: Random, *, most_turns: int) -> set[int] | None:
    """The projects that were looked at, or None if some may still be unstable after so many turns.

    A project that is stable keeps its intake, even where another would need fewer adjustments. That slack is what
    brings the turns to an end, though nothing guarantees it: shares can drive students round in a cycle (Theorem 3).
    """
    seen = set()
    while seating.touched:
        project = next(iter(seating.touched))
        seen.add(project)
        if seating.adjustments(project) is None:
            if not most_turns:
                return None
            most_turns -= 1
            seating.take(project, _choose(seating, project, random))
        del seating.touched[project]
    return seen


def _choose(seating: Seating, project: int, random: Random) -> list[int]:
    """Of some stable intakes, the one with the fewest adjustments, and then the least upheaval."""
    terms, queues, now = seating.terms[project], seating.queues[project], seating.intake(project)
    size = largest_size(terms, queues)
    drawn = [random_intake(terms, queues, size, random) for _ in range(_RANDOM_INTAKES)]
    options = [
        (adjusted.bit_count(), sum(abs(new - old) for new, old in zip(intake, now, strict=True)), intake)
        for intake in [sure_intake(terms, queues, size), *likely_intakes(terms, queues, size), *filter(None, drawn)]
        if (adjusted := terms.adjustments(intake, queues)) is not None
    ]
    # Always taking the best would go round a cycle for ever.
    return (random.choice(options) if random.random() < _CHANCE_OF_ANY_INTAKE else min(options))[-1]
