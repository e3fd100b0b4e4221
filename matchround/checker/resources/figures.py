"""The measures of welfare, fairness and waste of the resources paper."""

from math import comb
from typing import Any

from matchround.checker.outcome import Outcome
from matchround.checker.resources.allocation import Allocation


def figures(outcome: Outcome, allocation: Allocation) -> dict[str, Any]:
    return {
        "mean_borda": _mean_borda(outcome),
        "envy_free_pairs": _share_of_pairs_without_envy(outcome),
        "empty_seat_claims": _empty_seat_claims(outcome, allocation),
        "project_seats": allocation.capacity,
    }


def _mean_borda(outcome: Outcome) -> float:
    """A student's k-th application gives `projects - k + 1` points. Tied applications share the best k."""
    points = 0
    for student, rank in zip(outcome.competing, outcome.ranks, strict=True):
        if rank is not None:
            better = (project for tie in student.choices[: rank - 1] for project in tie)
            points += len(outcome.projects) - sum(student.id not in outcome.projects[p].refuses for p in better)
    return points / len(outcome.competing) if outcome.competing else 0.0


def _share_of_pairs_without_envy(outcome: Outcome) -> float:
    """Pairs are unordered: two students who envy each other are one pair."""
    pairs = comb(len(outcome.market.students), 2)
    return 1 - (sum(outcome.envy_counts) - _mutual_envy(outcome)) / pairs if pairs else 1.0


def _mutual_envy(outcome: Outcome) -> int:
    # By the project that a student holds and one that they want: their scores at both.
    waiting: dict[tuple[str, str], list[tuple[Any, Any]]] = {}
    held = {project: outcome.limits_of[project][0] for project in outcome.projects}
    for wanted, queue in outcome.queues.items():
        if held[wanted].ascending:
            weakest = held[wanted].ascending[0]
            for student, score in zip(*queue, strict=True):
                if score > weakest and (place := outcome.assignment[student.id]) is not None:
                    waiting.setdefault((place, wanted), []).append((held[place].held[student.id], score))
    return sum(
        one_there > other_there and other_here > one_here
        for (here, there), ones in waiting.items()
        if here < there
        for other_there, other_here in waiting.get((there, here), ())
        for one_here, one_there in ones
    )


def _empty_seat_claims(outcome: Outcome, allocation: Allocation) -> int:
    """Definition 2.6."""
    with_room = (project for project, seats in allocation.capacity.items() if allocation.counts[project] < seats)
    return len({student.id for project in with_room for student in outcome.queues[project].students})
