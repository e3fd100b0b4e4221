from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

import matchround
from accounts.models import User
from allocation.models import Round, Run
from allocation.services.audit import lock, record
from allocation.services.readiness import valid_market_of
from solverworker.services import cancel_job, launch_job, stop_job


def launch_run(*, actor: User, round: Round, base: Run | None = None, **settings: Any) -> Run:
    """Freezes the round and queues it. `settings` are those of `matchround.solve`; the seed defaults to the round's."""
    try:
        market = valid_market_of(round)
        if base is not None:
            market = replace(market, base=_assignment_of(base, market))
        chosen = matchround.validate_settings(market, **{"seed": round.seed, **settings})
    except matchround.InputError as error:
        raise refusal_by_place(error) from None
    if not market.students or not market.projects:
        raise ValidationError(_("Add projects and students first."))
    return start_run(actor=actor, round=round, market=market, settings=chosen, revision=round.revision, base=base)


@transaction.atomic
def start_run(
    *,
    actor: User,
    round: Round,
    market: matchround.Market,
    settings: matchround.Settings,
    revision: int,
    base: Run | None = None,
    parent: Run | None = None,
    changes: Sequence[dict[str, Any]] = (),
) -> Run:
    """Queues a valid market whose students are known by ticket."""
    lock(round)
    run = round.runs.create(
        number=round.runs.aggregate(last=Max("number", default=0))["last"] + 1,
        job=launch_job(market=market, settings=settings),
        revision=revision,
        author=actor,
        base=base,
        parent=parent,
        changes=list(changes),
    )
    action = gettext_noop("Started a what-if run") if changes else gettext_noop("Started a run")
    seed = "" if settings.seed == round.seed else f", seed {settings.seed}"
    record(round, actor, action, f"{run}: {settings.method}{seed}")
    return run


def refusal_by_place(error: matchround.InputError) -> ValidationError:
    """Faults of settings under their names, and those of the market as faults of the whole."""
    settings = matchround.Settings.__dataclass_fields__
    causes: dict[str, list[str]] = {}
    for problem in error.problems:
        name, cause = (problem.place, problem.cause) if problem.place in settings else ("__all__", str(problem))
        causes.setdefault(name, []).append(cause)
    return ValidationError(causes)


def _assignment_of(base: Run, market: matchround.Market) -> dict[str, str | None]:
    """A student whose project is gone has to move anyway, so is left out."""
    if not base.has_assignment:
        raise ValidationError({"base": _("%(run)s has no allocation.") % {"run": base}})
    tickets, places = {student.id for student in market.students}, {None, *(project.id for project in market.projects)}
    rows = base.placements.values_list("ticket", "team__key")
    return {ticket: project for ticket, project in rows if ticket in tickets and project in places}


@transaction.atomic
def cancel_run(*, actor: User, run: Run) -> None:
    if not cancel_job(job=run.job):
        raise ValidationError(_("This run has already ended."))
    record(run.round, actor, gettext_noop("Cancelled a run"), run)


@transaction.atomic
def stop_run(*, actor: User, run: Run) -> None:
    """The run ends with its best answer so far."""
    if not stop_job(job=run.job):
        raise ValidationError(_("This run is not searching, so there is nothing to keep."))
    record(run.round, actor, gettext_noop("Stopped a run early"), run)
