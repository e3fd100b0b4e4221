"""Several runs from one action: every suitable method, tie policy or weight of even loads, or one more seat."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts.models import User
from allocation.models import Readiness, Round, Run, Study
from allocation.objectives import EVENNESS, USUAL_EVENNESS, weighs_loads, with_even_loads
from allocation.services.base.audit import record
from allocation.services.base.locking import locks
from allocation.services.markets.readiness.checking import is_large, known_readiness, readiness_of
from allocation.services.rounds.rounds import check_not_empty
from allocation.services.runs.changes import Change, read_changes
from allocation.services.runs.runs import add_run, job_for_round, repeat_of, start_variant
from allocation.services.runs.what_ifs import cap_change, seats_change
from matchround import METHODS
from matchround.settings import SIDES
from solverworker.models import Job
from solverworker.services import cancel_job

SEATS_AT_A_TIME = 10
WITHOUT_FAIRNESS = "best-ranks"
# From the harshest to the most generous.
TIE_POLICIES = ("reject-all", "lottery", "admit-all")
# A method that exists for one thing adds nothing to a round that has none of it.
_ONLY_WITH = {
    "min-def-cwtefm": {"types"},
    "cwtefm": {"types"},
    "type-scores": {"types", "bonuses"},
    "reserved-seats": {"reserves"},
    "proportional": {"shares"},
    **{name: {"resources"} for name, method in METHODS.items() if method.rules == ("resources",)},
}
# Where only students rank, one of these is recommended, and the methods that are fair by score add nothing.
_WITHOUT_SCORES = ("best-ranks", "sd")


def lacks_scores(readiness: Readiness) -> bool:
    return readiness.recommended in _WITHOUT_SCORES


def suitable_methods(round: Round, readiness: Readiness) -> list[str]:
    """Those that honour the round's rules and have something to do in it, the recommended one first."""
    has = {rule for refused in readiness.refused_rules.values() for rule in refused}
    if len(round.students.active().values("type").distinct()[:2]) > 1:
        has.add("types")
    useful = [name for name in METHODS if name not in _ONLY_WITH or _ONLY_WITH[name] & has]
    if lacks_scores(readiness):
        useful = [*_WITHOUT_SCORES, *(name for name in useful if _ONLY_WITH.get(name, set()) - {"types"} & has)]
    others = [name for name in useful if not readiness.refused_rules.get(name)]
    return list(dict.fromkeys([readiness.recommended, *others]))


@locks("round")
def study_round(
    *, actor: User, round: Round, kind: str, time_limit: float, method: str = "", request_key: str = ""
) -> Study:
    """Runs every suitable method, every tie policy for both sides, or `method` with every weight of even loads.

    `time_limit` is for each run.
    """
    if (earlier := repeat_of(round, request_key)) and earlier.study:
        return earlier.study
    check_not_empty(round)
    readiness = known_readiness(round) if is_large(round) else readiness_of(round)
    if readiness is None:
        raise ValidationError(_("The round has changed, and has to be checked first. Then try again."))
    if readiness.problems:
        raise ValidationError(readiness.problems)
    variants: Sequence[dict[str, Any]]
    if kind == Study.Kind.TIES:
        variants = [{"method": "stable", "ties": ties, "favour": side} for side in SIDES for ties in TIE_POLICIES]
    elif kind == Study.Kind.LOADS:
        variants = _weighings(round, readiness, method)
    else:
        variants = [{"method": name} for name in suitable_methods(round, readiness)]
    study = round.studies.create(kind=kind)
    for settings in variants:
        job = job_for_round(round, has_base=round.has_base, seed=round.seed, time_limit=time_limit, **settings)
        add_run(actor=actor, round=round, job=job, study=study, request_key=request_key)
    record(round, actor, gettext_noop("Started several runs"), study)
    return study


def _weighings(round: Round, readiness: Readiness, chosen: str) -> list[dict[str, Any]]:
    """With the first method that can weigh loads against ranks.

    Fairness comes before both, and often leaves nothing to weigh. So a fair method is set beside one without it.
    """
    if not round.loads.exclude(target=None).exists():
        raise ValidationError(_("No load has a target, so there is nothing to weigh."))
    methods = (METHODS[name] for name in (chosen, readiness.recommended, WITHOUT_FAIRNESS) if name)
    method = next(each for each in methods if weighs_loads(each) and "rank" in each.default_objectives)
    weighings = [(method, evenness) for evenness in EVENNESS]
    if method.name != WITHOUT_FAIRNESS and not readiness.refused_rules.get(WITHOUT_FAIRNESS):
        weighings = list(product((method, METHODS[WITHOUT_FAIRNESS]), ("last", USUAL_EVENNESS, "first")))
    return [{"method": each.name, "objectives": with_even_loads(each, evenness)} for each, evenness in weighings]


def seat_candidates(run: Run) -> list[tuple[str, Change]]:
    """A name and one more seat for each full project or shared limit that turned somebody away, most wanted first."""
    turned_away = dict(run.teams.values_list("pk", "turned_away"))
    teams = run.teams.filter(placed__gte=F("upper") * F("teams"), closed=False).order_by("pk")
    limits = run.quota_counts.filter(is_common=True, placed__gte=F("upper")).order_by("pk")
    wanted = [(team.turned_away, team.name, seats_change(team, team.upper + 1)) for team in teams]
    wanted += [
        (sum(turned_away[team] for team in limit.teams or ()), limit.key, cap_change(limit, (limit.upper or 0) + 1))
        for limit in limits
    ]
    return [(name, change) for demand, name, change in sorted(wanted, key=lambda each: -each[0]) if demand]


def seats_study_of(run: Run) -> Study | None:
    return Study.objects.filter(kind=Study.Kind.SEATS, runs__parent=run).first()


@locks("run.round")
def study_seats(*, actor: User, run: Run) -> Study:
    """Reruns with one more seat at each of the next candidates in turn. While reruns are under way it adds none."""
    if not run.has_assignment or run.kind == Run.Kind.ADJUSTMENT:
        raise ValidationError(_("Reruns can only be held against an allocation that a method made."))
    study = seats_study_of(run)
    reruns = study.runs.exclude(job__state=Job.State.CANCELLED) if study else Run.objects.none()
    if study and reruns.filter(job__state__in=Job.ACTIVE_STATES).exists():
        return study
    tried = {read_changes(changes)[-1].target for changes in reruns.values_list("changes", flat=True)}
    untried = [(place, change) for place, change in seat_candidates(run) if change.target not in tried]
    if not untried:
        raise ValidationError(_("No full project or shared limit that turned somebody away is left to try."))
    study = study or run.round.studies.create(kind=Study.Kind.SEATS)
    for place, change in untried[:SEATS_AT_A_TIME]:
        name = _("One more seat at %(project)s") % {"project": place}
        start_variant(actor=actor, source=run, changes=[change], kind=Run.Kind.SIDE, name=name[:200], study=study)
    record(run.round, actor, gettext_noop("Asked where one more seat would help"), run)
    return study


@transaction.atomic
def cancel_study(*, actor: User, study: Study) -> None:
    """Its finished runs stay."""
    if not sum(cancel_job(job=job) for job in Job.objects.filter(run__study=study, state__in=Job.ACTIVE_STATES)):
        raise ValidationError(_("These runs have already ended."))
    record(study.round, actor, gettext_noop("Cancelled several runs"), study)
