from typing import Any

from django import template
from django.urls import reverse

from allocation.models import Adjustment, Amendment, Round, Run, Student
from allocation.services.base import lottery
from allocation.services.base.features import features_of
from allocation.services.publishing import amendments, explanations, publications, replies
from allocation.tickets import mention, with_names

register = template.Library()


@register.inclusion_tag("allocation/coordinator/publishing/origin.html", takes_context=True)
def run_origin(context: template.Context, run: Run) -> dict[str, Any]:
    """How an adjustment or an amendment came about, and what to do next."""
    shown: dict[str, Any] = {"run": run, "round": run.round, "may_change": context.get("may_change")}
    if run.kind == Run.Kind.ADJUSTMENT and (adjustment := Adjustment.objects.filter(run=run).first()):
        names = with_names(run.round, (mention(move["ticket"]) for move in adjustment.moves))
        moves = [move | {"name": name} for move, name in zip(adjustment.moves, names, strict=True)]
        return shown | {"adjustment": adjustment, "moves": moves, "faults": with_names(run.round, adjustment.faults)}
    if run.kind == Run.Kind.AMENDMENT and run.base and (terms := Amendment.objects.filter(run=run).first()):
        is_open = run.base == publications.published_run(run.round)
        return shown | {"terms": terms, "is_open": is_open, "origin": amendments.method_run(run.base)}
    return {}


@register.inclusion_tag("allocation/publishing/own_explanation.html")
def own_explanation(student: Student) -> dict[str, Any]:
    """Only the student's own wording reaches the template."""
    explanation = explanations.own_explanation(student)
    run = explanation and publications.published_run(student.round)
    if explanation is None or run is None:
        return {}
    names = explanations.project_names(run, explanation)
    own = explanation.for_student()
    return {"text": own["text"], "reasons": [r | {"project": names[r["project"]]} for r in own["reasons"]]}


@register.inclusion_tag("allocation/publishing/lottery_seed.html")
def lottery_seed(round: Round, student: Student | None = None) -> dict[str, Any]:
    if not lottery.is_drawn(round):
        return {}
    used = lottery.last_published_seed(round)
    context = {"hash": lottery.hash_of(round.seed), "ticket": student and student.ticket}
    if used is None:
        return context
    others = {run.job.settings["seed"] for run in lottery.runs_with_other_seeds(round).defer("summary")}
    return context | {"seed": round.seed, "used": used, "others": len(others)}


@register.inclusion_tag("allocation/publishing/cutoffs_link.html")
def cutoffs_link(round: Round, route: str) -> dict[str, Any]:
    """`route` is `student-cutoffs` or `company-cutoffs`. Nothing is drawn unless the cutoffs are published."""
    return {"url": reverse(route, args=[round.pk]) if publications.run_with_public_cutoffs(round) else None}


@register.inclusion_tag("allocation/coordinator/publishing/reply_counts.html")
def reply_counts(round: Round) -> dict[str, object]:
    run = publications.published_run(round) if features_of(round).replies else None
    return {"round": round, "counts": run and replies.count_answers(run)}
