"""Moving students by hand. That makes a new run, which is checked like any other and never called optimal."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

import matchround
from accounts.models import User
from allocation.models import Adjustment, Run
from allocation.rule_kinds.fixed_places import FixedPlaces
from allocation.services.base.audit import lock, record
from allocation.services.runs.explainers import explainer_of
from allocation.services.runs.runs import add_run, repeat_of
from allocation.tickets import mention
from matchround.market import Assignment
from solverworker.given_results import announce, store_given_result


def can_be_adjusted(run: Run) -> bool:
    return run.has_assignment and run.kind != Run.Kind.SIDE


def try_moves(run: Run, moves: Assignment) -> matchround.Adjustment:
    """`moves` gives a project's key, or None, for each ticket. Nothing is stored."""
    if not can_be_adjusted(run):
        raise ValidationError(_("This run has no allocation to adjust."))
    explainer = explainer_of(run)
    try:
        return matchround.adjust(explainer.market, explainer.result, moves)
    except matchround.InputError as error:
        raise ValidationError([problem.cause for problem in error.problems]) from None


def save_moves(
    *, actor: User, run: Run, moves: Assignment, reason: str, pin: bool = False, request_key: str = ""
) -> Run:
    """With `pin`, the round's later runs keep these places."""
    if not reason.strip():
        raise ValidationError({"reason": _("Say why, for the record.")})
    if pin and run.is_what_if:
        raise ValidationError({"pin": _("A what-if does not touch the round. Adopt its changes first.")})
    adjustment, before = try_moves(run, moves), explainer_of(run).result.assignment or {}
    moves = {ticket: place for ticket, place in moves.items() if place != before[ticket]}
    if not moves:
        raise ValidationError(_("These moves change nothing."))
    with transaction.atomic():
        lock(run.round)
        if earlier := repeat_of(run.round, request_key):
            return earlier
        was_current = not run.is_stale
        if pin:
            _pin(actor, run, moves, reason)
        revision = run.round.revision if was_current else run.revision
        adjusted = _store(actor, run, adjustment, revision=revision, request_key=request_key)
        _describe(adjusted, run, moves, reason, adjustment)
        students = ", ".join(map(mention, moves))
        record(run.round, actor, gettext_noop("Moved students by hand"), f"{adjusted}: {students}")
    return adjusted


def _store(actor: User, source: Run, adjustment: matchround.Adjustment, **fields: object) -> Run:
    source.job.market = explainer_of(source).market
    job = store_given_result(source=source.job, result=adjustment.result, verdict=adjustment.verdict)
    run = add_run(
        actor=actor,
        round=source.round,
        job=job,
        kind=Run.Kind.ADJUSTMENT,
        parent=source,
        base=source.base,
        changes=source.unadopted_changes,
        **fields,
    )
    announce(job)
    run.refresh_from_db(fields=["summary"])
    return run


def _describe(run: Run, source: Run, moves: Assignment, reason: str, adjustment: matchround.Adjustment) -> None:
    explainer = explainer_of(source)
    before = explainer.result.assignment or {}

    def name(project: str | None) -> str | None:
        return project and explainer.words.project(project)

    Adjustment.objects.create(
        run=run,
        reason=reason,
        moves=[{"ticket": t, "before": name(before[t]), "after": name(place)} for t, place in moves.items()],
        tickets=list(adjustment.result.by_hand or ()),
        faults=[fault.message for fault in adjustment.verdict.faults],
    )


def _pin(actor: User, run: Run, moves: Assignment, reason: str) -> None:
    round = run.round
    students = {student.ticket: student for student in round.students.active().filter(ticket__in=moves)}
    projects = {project.key: project for project in round.projects.offered().filter(key__in=moves.values())}
    for ticket, place in moves.items():
        if ticket not in students or (place is not None and place not in projects):
            raise ValidationError({"pin": _("One of these students or projects has left the round since this run.")})
        project = None if place is None else projects[place]
        FixedPlaces().save(actor=actor, round=round, student=students[ticket], project=project, reason=reason)
