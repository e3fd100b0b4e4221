"""`stable`, under each tie policy."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from matchround.checker.fault import Fault, examples
from matchround.checker.limit import Limit
from matchround.checker.outcome import Outcome
from matchround.checker.scores import LEFTOVER
from matchround.checker.stable.cutoff_search import SearchTooLongError, possible_cutoffs
from matchround.checker.stable.cutoffs import (
    EVERYONE,
    Admissions,
    Cutoff,
    Cutoffs,
    UnreadableCutoffsError,
    is_full,
    read_cutoffs,
)


def stable_faults(outcome: Outcome, ties: str, seed: str, published: Mapping[str, Any] | None) -> list[Fault]:
    admissions = Admissions(outcome, seed)
    try:
        claimed = (
            None if published is None else read_cutoffs(published, admissions.limits, by_lottery=ties == "lottery")
        )
    except UnreadableCutoffsError as error:
        return [Fault("cutoffs", str(error))]
    if ties == "reject-all":
        return _search_faults(admissions) if claimed is None else list(_reject_all_faults(admissions, claimed))

    # Under the other policies the assignment itself says where the cutoffs are.
    cutoffs = {limit: admissions.of_last_seat(limit, by_lottery=ties == "lottery") for limit in admissions.limits}
    faults = [*examples("blocking-pair", _blocking(admissions, cutoffs)), *_closed_faults(admissions, cutoffs)]
    if claimed is not None and claimed != cutoffs and not faults:
        faults += examples("cutoffs", _not_induced(admissions, claimed))
        if ties == "admit-all":
            faults += examples("cutoffs", _rejecting_but_not_full(admissions, claimed))
    return faults


def _blocking(admissions: Admissions, cutoffs: Cutoffs) -> Iterator[str]:
    outcome = admissions.outcome
    for project in outcome.projects:
        for student, _ in () if project in outcome.closed else admissions.passing(project, cutoffs):
            yield (
                f"{outcome.student_name(student.id)} would rather have {outcome.project_name(project)}, "
                "and none of its limits is full of better students."
            )


def _not_induced(admissions: Admissions, cutoffs: Cutoffs) -> Iterator[str]:
    """Everyone passes the cutoffs of their place, and those of no open project that they would rather have."""
    outcome = admissions.outcome
    for limit, cutoff in cutoffs.items():
        if limit.held and limit.ascending[0] <= cutoff.score:
            for student, score in limit.held.items():
                if not admissions.passes(student, score, cutoff) and (
                    score != LEFTOVER or _rejects(admissions, limit, cutoff)
                ):
                    yield f"{outcome.describe_place(student)}, but does not pass the cutoff of {limit.name}."
    for project in outcome.projects:
        for wanting, _ in () if project in outcome.closed else admissions.passing(project, cutoffs):
            place = outcome.project_name(project)
            yield f"{outcome.describe_place(wanting.id)}, but would rather have {place} and passes its cutoffs."


def _rejects(admissions: Admissions, limit: Limit, cutoff: Cutoff) -> bool:
    return cutoff != EVERYONE and (cutoff.last == 0 or admissions.next_score(limit, cutoff.score) is not None)


def _rejecting_but_not_full(admissions: Admissions, cutoffs: Cutoffs) -> Iterator[str]:
    for limit, cutoff in cutoffs.items():
        if not is_full(limit) and _rejects(admissions, limit, cutoff):
            yield f"There is a cutoff of {cutoff.score} at {limit.name}, which is not full."


def _closed_faults(admissions: Admissions, cutoffs: Cutoffs, *, whole_ties: bool = False) -> Iterator[Fault]:
    outcome = admissions.outcome
    for project in map(outcome.projects.__getitem__, sorted(outcome.closed)):
        groups = Counter(score for _, score in admissions.passing(project.id, cutoffs))
        takers = 0
        for score in sorted(groups, reverse=True):
            if whole_ties and takers + groups[score] > project.upper:
                break
            takers += groups[score]
        if min(takers, project.upper) >= max(project.lower, 1):
            name = outcome.project_name(project.id)
            yield Fault(f"closed:{project.id}", f"{name} is closed, but {takers} would rather be there and could be.")


def _reject_all_faults(admissions: Admissions, claimed: Cutoffs) -> Iterator[Fault]:
    next_scores = {limit: admissions.next_score(limit, cutoff.score) for limit, cutoff in claimed.items()}
    # Any cutoff above the same next score induces the same assignment. Closed projects are judged by the lowest.
    cutoffs = {limit: EVERYONE if score is None else Cutoff.above(score) for limit, score in next_scores.items()}
    yield from examples("cutoffs", _not_induced(admissions, cutoffs))
    yield from examples("cutoff-too-high", _could_go_down(admissions, cutoffs))
    yield from _closed_faults(admissions, cutoffs, whole_ties=True)


def _could_go_down(admissions: Admissions, cutoffs: Cutoffs) -> Iterator[str]:
    for limit, cutoff in cutoffs.items():
        if cutoff == EVERYONE:
            continue
        newcomers = {
            student.id
            for project in limit.projects
            if project not in admissions.outcome.closed
            for student, score in admissions.passing(project, cutoffs, but=limit)
            if score == cutoff.score and student.id not in limit.held
        }
        if len(limit.held) + len(newcomers) <= limit.upper:
            yield (
                f"The cutoff of {limit.name} can go down to {cutoff.score}: {len(newcomers)} would join its "
                f"{len(limit.held)}, and its maximum is {limit.upper}."
            )


def _search_faults(admissions: Admissions) -> list[Fault]:
    """With common quotas, more than one set of cutoffs can induce an assignment. One that is stable is enough."""
    faults = [Fault("cutoffs", "No cutoffs that are as low as the limits allow induce this assignment.")]
    try:
        for cutoffs in possible_cutoffs(admissions):
            if not (faults := list(_closed_faults(admissions, cutoffs, whole_ties=True))):
                break
    except SearchTooLongError:
        return [Fault("cutoffs", "Too many sets of cutoffs would have to be tried. Put the cutoffs in the result.")]
    return faults
