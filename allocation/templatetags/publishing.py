from typing import Any

from django import template

import matchround
from allocation.models import Adjustment, Amendment, Entrant, Placement, Round, Run, SecondRound, Student
from allocation.models.second_rounds import title_of_round
from allocation.services.base import lottery
from allocation.services.base.engine_texts import with_aims_once
from allocation.services.base.features import features_of
from allocation.services.publishing import amendments, explanations, publications, replies
from allocation.services.roster import entrants
from allocation.services.rounds import second_rounds
from allocation.services.runs.aftermath import changes_since
from allocation.services.runs.outcomes.accounts import scope_of
from allocation.services.runs.outcomes.second_rounds import missed_rules
from allocation.tickets import mention, with_names
from allocation.views.coordinator.runs.changes_since import changes_in_words

register = template.Library()


@register.simple_tag
def what_happened_since(run: Run | None) -> list[Any]:
    return list(changes_in_words(changes_since(run))) if run else []


@register.inclusion_tag("allocation/coordinator/publishing/origin.html", takes_context=True)
def run_origin(context: template.Context, run: Run) -> dict[str, Any]:
    """How an adjustment or an amendment came about, and what to do next."""
    shown: dict[str, Any] = {"run": run, "round": run.round, "may_change": context.get("may_change")}
    if second := run.second_round:
        shown |= {"second": second, "scope": scope_of(run), "missed": missed_rules(run)}
    if run.kind == Run.Kind.ADJUSTMENT and (adjustment := Adjustment.objects.filter(run=run).first()):
        names = with_names(run.round, (mention(move["ticket"]) for move in adjustment.moves))
        moves = [move | {"name": name} for move, name in zip(adjustment.moves, names, strict=True)]
        return shown | {"adjustment": adjustment, "moves": moves, "faults": with_names(run.round, adjustment.faults)}
    if second:
        return shown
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
    placement = run.placements.get(student=student)
    each = [(placement, explanation), *explanations.earlier_explanations(student)]
    is_alone = len(each) == 1 and not placement.later_round and Entrant.of(student) is None
    return {"parts": [_own_words(*part, is_alone=is_alone) for part in each]}


def _own_words(placement: Placement, explanation: matchround.Explanation, *, is_alone: bool) -> dict[str, Any]:
    names, own = explanations.project_names(placement.run, explanation), explanation.for_student()
    texts = with_aims_once(reason["text"] for reason in own["reasons"])
    return {
        "stage": None if is_alone else title_of_round(placement.later_round or 1),
        "has_place": placement.team_id is not None,
        "text": own["text"] if is_alone or placement.team_id else "",
        "reasons": [
            reason | {"project": names[reason["project"]], "text": text}
            for reason, text in zip(own["reasons"], texts, strict=True)
        ],
    }


@register.inclusion_tag("allocation/coordinator/publishing/second_round_card.html", takes_context=True)
def second_round_card(context: template.Context, round: Round) -> dict[str, Any]:
    """The one under way, or the offer of one where somebody is left."""
    shown = {"round": round, "may_change": context.get("may_change"), "second": SecondRound.under_way(round)}
    if shown["may_change"] and second_rounds.may_be_opened(round):
        return shown | {
            "left": entrants.without_places(round).count(),
            "stage": title_of_round(second_rounds.next_number(round)),
        }
    return shown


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
def cutoffs_link(round: Round, url: str) -> dict[str, Any]:
    """Nothing is drawn unless the cutoffs are published."""
    return {"url": url if publications.run_with_public_cutoffs(round) else None}


@register.inclusion_tag("allocation/coordinator/publishing/reply_counts.html")
def reply_counts(round: Round) -> dict[str, object]:
    run = publications.published_run(round) if features_of(round).replies else None
    return {"round": round, "counts": run and replies.count_answers(run)}
