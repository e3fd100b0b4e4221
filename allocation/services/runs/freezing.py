"""The market of a run, where the worker builds it: that of a large round, of a study, or a changed copy."""

from dataclasses import replace

from django.db import transaction

import matchround
from allocation.models import Run
from allocation.services.base.audit import lock
from allocation.services.markets.readiness.checking import valid_market_of
from allocation.services.runs.amended_market import amended_market
from allocation.services.runs.changes import changed_market, read_changes
from solverworker.models import Document, Job
from solverworker.services import market_text, supply_market


def freeze_market(*, job: Job, **_signal: object) -> None:
    run = Run.objects.select_related("round", "parent__job", "base").get(job=job)
    if run.parent is not None:
        market = with_base(changed_market(run.parent.job.market, read_changes(run.changes)), run.base)
        supply_market(job=job, text=market_text(market), students=len(market.students))
    elif not _copy_from_study(run):
        _freeze_round(run)


def with_base(market: matchround.Market, base: Run | None) -> matchround.Market:
    """The market with `base`'s allocation to count moves from. A student whose project is gone is left out."""
    if base is None:
        return market
    tickets, places = {student.id for student in market.students}, {None, *(project.id for project in market.projects)}
    rows = base.placements.values_list("ticket", "team__key")
    return replace(
        market, base={ticket: project for ticket, project in rows if ticket in tickets and project in places}
    )


def _freeze_round(run: Run) -> None:
    market = with_base(valid_market_of(run.round), run.base)
    if run.kind == Run.Kind.AMENDMENT:
        market = amended_market(market, run.amendment)
    revision, text = run.round.revision, market_text(market)
    with transaction.atomic():
        lock(run.round)
        if not _copy_from_study(run):
            _supply(run, text, len(market.students), revision)


def _copy_from_study(run: Run) -> bool:
    """A study's runs share the market of whichever began first, even if the round has changed since."""
    if run.study is None:
        return False
    first = run.study.runs.filter(job__documents__kind=Document.Kind.MARKET).select_related("job").first()
    if first is not None:
        _supply(run, first.job.document(Document.Kind.MARKET), first.job.students, first.revision)
    return first is not None


@transaction.atomic
def _supply(run: Run, text: str, students: int, revision: int) -> None:
    if supply_market(job=run.job, text=text, students=students):
        Run.objects.filter(pk=run.pk).update(revision=revision)
