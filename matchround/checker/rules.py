"""The hard rules, which bind every method."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from matchround.checker.fault import Fault, examples
from matchround.checker.limit import Limit
from matchround.checker.metrics import quota_counts
from matchround.checker.outcome import Outcome, position
from matchround.checker.scores import FIXED, LEFTOVER
from matchround.market import Assignment, Market


def shape_faults(market: Market, assignment: Assignment) -> Iterator[Fault]:
    """Every student is there, and every id is known. Nothing else can be judged until that holds."""
    students, places = {student.id for student in market.students}, {None, *(project.id for project in market.projects)}
    missing, unknown = students - assignment.keys(), assignment.keys() - students
    yield from examples("assignment", (f"The student {student!r} is missing." for student in sorted(missing)))
    yield from examples("assignment", (f"The market has no student {student!r}." for student in sorted(unknown)))
    unknown_places = sorted(map(repr, set(assignment.values()) - places))
    yield from examples("assignment", (f"The market has no project {project}." for project in unknown_places))


def hard_rule_faults(outcome: Outcome, *, last_tie_may_exceed: bool = False) -> Iterator[Fault]:
    yield from _applications(outcome)
    for limit in outcome.limits:
        yield from _upper(limit, last_tie_may_exceed)
    for rule in (_lower, _quotas, _fixed, _at_least, _together, _apart):
        yield from rule(outcome)


def _applications(outcome: Outcome) -> Iterator[Fault]:
    market, assignment = outcome.market, outcome.assignment
    leftovers = [student for student in market.students if student.leftover and student.id not in market.fixed]
    positions = [*outcome.ranks, *(position(student, assignment[student.id]) for student in leftovers)]
    refused = set().union(*(project.refuses for project in market.projects))
    for student, listed in zip([*outcome.competing, *leftovers], positions, strict=True):
        if (listed and student.id not in refused) or (project := assignment[student.id]) is None:
            continue
        if listed is None or student.id in outcome.projects[project].refuses:
            cause = "which is not on their list" if listed is None else "which refuses them"
            yield Fault(f"application:{student.id}", f"{_whereabouts(outcome, [student.id])}, {cause}.")


def _upper(limit: Limit, last_tie_may_exceed: bool) -> Iterator[Fault]:
    count = len(limit.held)
    if count <= limit.upper:
        return
    message = f"There are {count} placed at {limit.name}, whose maximum is {limit.upper}."
    last = limit.ascending[0]
    if not last_tie_may_exceed or last in (FIXED, LEFTOVER):
        yield Fault(limit.rule, message)
    elif count - limit.ascending.count(last) >= limit.upper:
        yield Fault(limit.rule, f"{message} It would be full without its last tied group.")


def _lower(outcome: Outcome) -> Iterator[Fault]:
    for project in outcome.market.projects:
        count = len(outcome.holders[project.id])
        if count < project.lower and project.id not in outcome.closed:
            message = f"{outcome.project_name(project.id)} has {count} placed, below its minimum of {project.lower}."
            yield Fault(f"lower:{project.id}", message)


def _quotas(outcome: Outcome) -> Iterator[Fault]:
    counts = quota_counts(outcome)
    for quota in outcome.market.quotas:
        if quota.projects is not None and len(quota.projects) == 1 and quota.projects[0] in outcome.closed:
            continue
        found = f"The quota {quota.id} counts {counts[quota.id]} placed"
        if counts[quota.id] < quota.lower:
            yield Fault(f"quota:{quota.id}", f"{found}, below its minimum of {quota.lower}.")
        if quota.upper is not None and counts[quota.id] > quota.upper:
            yield Fault(f"quota:{quota.id}", f"{found}, above its maximum of {quota.upper}.")


def _fixed(outcome: Outcome) -> Iterator[Fault]:
    for student, project in outcome.market.fixed.items():
        if outcome.assignment[student] != project:
            pinned = "kept unplaced" if project is None else f"placed at {outcome.project_name(project)}"
            yield Fault(f"fixed:{student}", f"{_whereabouts(outcome, [student])}, but was {pinned} by hand.")


def _at_least(outcome: Outcome) -> Iterator[Fault]:
    for student in outcome.market.students:
        if student.at_least is None:
            continue
        held, promised = position(student, outcome.assignment[student.id]), position(student, student.at_least)
        if held is None or promised is None or held > promised:
            promise = f"{outcome.project_name(student.at_least)} or better"
            yield Fault(f"at-least:{student.id}", f"{_whereabouts(outcome, [student.id])}, but must get {promise}.")


def _together(outcome: Outcome) -> Iterator[Fault]:
    for number, group in enumerate(outcome.market.together):
        if len({outcome.assignment[student] for student in group}) > 1:
            yield Fault(f"together:{number}", f"{_whereabouts(outcome, group)}, but they must be together.")


def _apart(outcome: Outcome) -> Iterator[Fault]:
    for number, group in enumerate(outcome.market.apart):
        sharing = defaultdict(list)
        for student in group:
            sharing[outcome.assignment[student]].append(student)
        for project, students in sharing.items():
            if project is not None and len(students) > 1:
                yield Fault(f"apart:{number}", f"{_whereabouts(outcome, students)}, but they must be apart.")


def _whereabouts(outcome: Outcome, students: Iterable[str]) -> str:
    return " and ".join(outcome.describe_place(student) for student in students)
