"""Why a student got their place, and the reruns that answer what the allocation alone cannot."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

import matchround
from accounts.models import User
from allocation.figures import Shift, shifts
from allocation.models import Omission, Placement, Run, Student
from allocation.models.second_rounds import title_of_round
from allocation.services.base.engine_texts import reason_in
from allocation.services.base.locking import locks
from allocation.services.publishing.publications import current_publication
from allocation.services.runs.aftermath import Fate, fate_of
from allocation.services.runs.changes import Change, ChangeKind, read_changes
from allocation.services.runs.explainers import explainer_of
from allocation.services.runs.fewest_moves import counts_moves, with_fewest_moves
from allocation.services.runs.outcomes.circumstances import Circumstances
from allocation.services.runs.outcomes.figures import figures_alike
from allocation.services.runs.outcomes.notes import describe_fate
from allocation.services.runs.outcomes.omissions import Choices, GivenLists
from allocation.services.runs.runs import start_variant
from allocation.tickets import mention

_COST_FIGURES = ("placed", "first", "mean", "worst", "rank_sum", "envy", "within", "blocking", "open")


class Reruns(NamedTuple):
    """The side runs of one run that concern one student."""

    without: dict[str, Run]
    """By the rule that each leaves out."""
    placing: dict[str, Run]
    """By the project to which each pins the student."""


def as_decided(placement: Placement) -> Placement:
    """A place that a second round keeps has the reasons of the run that gave it."""
    return placement.decided_in.placements.get(ticket=placement.ticket) if placement.decided_in else placement


def explain(placement: Placement, reruns: Reruns) -> matchround.Explanation:
    """In the coordinator's wording, students appear by ticket."""
    if (earlier := as_decided(placement)) != placement:
        return explain(earlier, reruns_about(earlier))
    explainer = explainer_of(placement.run)
    lists = GivenLists(placement.run, placement.ticket)
    student = explainer.words.students[placement.ticket]
    given = lists.of(student)
    explanation = explainer.explain(placement.ticket, given=given)
    tested = {rule: reruns.without.get(rule) for reason in explanation.reasons for rule in reason.rules}
    if results := {rule: run.job.result for rule, run in tested.items() if run and run.job.result}:
        explanation = explainer.explain(placement.ticket, results, given=given)
    explanation = _with_omissions(
        _in_own_words(placement.run, explanation), given, lists.omitted.get(placement.ticket, ())
    )
    if second := placement.run.second_round:
        explanation = _in_second_round(explanation, second.number, is_invited=placement.later_round is not None)
    elif placement.later_round:
        explanation = _in_second_round(explanation, placement.later_round, is_invited=True)
    if (fate := fate_of(placement)) != Fate.STANDS:
        since = describe_fate(fate, has_place=placement.team_id is not None)
        explanation = explanation._replace(text=f"{explanation.text} {since}")
    return Circumstances(placement.run, explainer.market, placement.ticket).explanation(student, explanation)


def own_explanation(student: Student) -> matchround.Explanation | None:
    """Of the published run, if the coordinator allows it, and for as long as what it says stands."""
    publication = current_publication(student.round)
    if publication is None or not publication.explains or student.withdrawn_at:
        return None
    placement = publication.run.placements.filter(student=student).first()
    if placement is None:
        return None
    is_unplaced_anew = placement.later_round is not None and placement.team_id is None
    return (
        explain(placement, reruns_about(placement)) if is_unplaced_anew or fate_of(placement) == Fate.STANDS else None
    )


def before_second_round(placement: Placement) -> Placement | None:
    """The same student in the run that the second round started from, if that is what decided their place."""
    decided = as_decided(placement)
    base = decided.run.base if decided.later_round else None
    return base.placements.filter(ticket=placement.ticket).first() if base else None


def earlier_explanations(student: Student) -> Iterator[tuple[Placement, matchround.Explanation]]:
    """Why each earlier round gave them no place, the latest first. Ask only if they have an `own_explanation`."""
    placement = student.placements.filter(run__publications__isnull=False, run__publications__ended_at=None).first()
    while placement and (placement := before_second_round(placement)):
        if placement.team_id is None:
            yield placement, explain(placement, reruns_about(placement))


def _in_own_words(run: Run, explanation: matchround.Explanation) -> matchround.Explanation:
    reasons = (
        each._replace(text=reason_in(run, each.text), to_student=reason_in(run, each.to_student))
        for each in explanation.reasons
    )
    return explanation._replace(reasons=tuple(reasons))


def _in_second_round(explanation: matchround.Explanation, number: int, *, is_invited: bool) -> matchround.Explanation:
    opening = _("In %(stage)s, which has its own lists:") if is_invited else _("Not invited to %(stage)s:")
    opening %= {"stage": title_of_round(number)}
    return explanation._replace(text=f"{opening} {explanation.text}", to_student=f"{opening} {explanation.to_student}")


def _with_omissions(
    explanation: matchround.Explanation, given: Choices, omitted: Iterable[Omission]
) -> matchround.Explanation:
    """A listed project that the market lacks has its reason too."""
    better = next((at for at, tie in enumerate(given) if explanation.place in tie), len(given))
    reasons = list(explanation.reasons)
    for omission in (each for each in omitted if each.rank <= better):
        text = _("This project %(cause)s.") % {"cause": omission.get_cause_display()}
        reasons.append(matchround.Reason(omission.key, omission.rank, "not-offered", text, text, {}, ()))
    return explanation._replace(reasons=tuple(sorted(reasons, key=lambda reason: reason.rank)))


def project_names(run: Run, explanation: matchround.Explanation) -> dict[str, str]:
    """By key, for each of its reasons."""
    run = as_decided(run.placements.get(ticket=explanation.student)).run
    teams = run.teams.filter(key__in=[reason.project for reason in explanation.reasons])
    return {row.key: str(row) for rows in (teams, run.omissions.filter(ticket=explanation.student)) for row in rows}


def reruns_about(placement: Placement) -> Reruns:
    reruns = Reruns({}, {})
    side_runs = placement.run.what_ifs.filter(kind=Run.Kind.SIDE).select_related("job").order_by("pk")
    for run in side_runs:
        for last in read_changes(run.changes[-1:]):
            if last.kind == ChangeKind.LIFT:
                reruns.without[last.key] = run
            elif last.kind == ChangeKind.PIN and last.key == placement.ticket:
                reruns.placing[last.after] = run
    return reruns


def can_test_rules(run: Run) -> bool:
    """A rerun shows a cause only next to a run that the method itself chose."""
    return run.kind not in (Run.Kind.SIDE, Run.Kind.ADJUSTMENT) and run.job.status == "optimal"


def before_adjustment(placement: Placement) -> Placement | None:
    """The same student in the run that the method made, where a rerun can test a rule."""
    run = placement.run
    while run.kind == Run.Kind.ADJUSTMENT and run.parent:
        run = run.parent
    return None if run == placement.run else run.placements.filter(ticket=placement.ticket).first()


def can_ask_cost(run: Run) -> bool:
    return run.kind != Run.Kind.SIDE and "fixed" in matchround.METHODS[run.job.method].rules


def stands(rerun: Run | None) -> bool:
    """Whether it has given an answer, or may still."""
    return rerun is not None and (rerun.job.is_active or rerun.job.status not in ("", "unknown"))


@locks("placement.run.round")
def rerun_without(*, actor: User, placement: Placement, rule: str) -> Run:
    run = placement.run
    explainer = explainer_of(run)
    if not can_test_rules(run) or rule not in explainer.testable_rules(explainer.explain(placement.ticket)):
        raise ValidationError(_("A rerun cannot show whether that rule is the cause."))
    if (earlier := reruns_about(placement).without.get(rule)) and stands(earlier):
        return earlier
    change = Change(ChangeKind.LIFT, rule, describe_rule(explainer, rule), before=_("holds"), after=_("lifted"))
    return start_variant(actor=actor, source=run, changes=[change], kind=Run.Kind.SIDE)


@locks("placement.run.round")
def rerun_placing(*, actor: User, placement: Placement, project: str) -> Run:
    """Pins the student to the project, and moves no more of the others than the method needs to."""
    run = placement.run
    explainer = explainer_of(run)
    if not can_ask_cost(run):
        raise ValidationError(_("This run's method cannot pin a student. Try the move by hand."))
    if project not in explainer.words.projects or run.round.projects.private().filter(key=project).exists():
        raise ValidationError(_("This run has no such project."))
    if (earlier := reruns_about(placement).placing.get(project)) and stands(earlier):
        return earlier
    places = explainer.result.assignment or {}
    pins = {ticket: places[ticket] for ticket in explainer.result.by_hand or () if ticket != placement.ticket}
    changes = [
        Change(ChangeKind.PIN, ticket, mention(ticket), before=places[ticket], after=place)
        for ticket, place in (pins | {placement.ticket: project}).items()
    ]
    settings: dict[str, Any] = {}
    if counts_moves(run.job.method):
        # Next to a run that is not proved best, the other objectives would move many for reasons of their own.
        is_best = run.job.status == "optimal" and run.job.settings.get("favour") != "projects"
        settings = with_fewest_moves(run.job.method, run.job.settings, last=is_best) | {"base": run}
    return start_variant(actor=actor, source=run, changes=changes, kind=Run.Kind.SIDE, **settings)


def cost_in_figures(run: Run, rerun: Run) -> list[Shift]:
    """Those that change."""
    figures, _pins = figures_alike(run, rerun)
    return [shift for shift in shifts(figures[run], figures[rerun], _COST_FIGURES) if shift.by]


def describe_rule(explainer: matchround.Explainer, rule: str) -> str:
    return _("The reserved seats") if rule == "reserves" else explainer.words.rule(rule)
