"""The readiness check, as a coordinator reads it."""

from collections.abc import Sequence
from typing import NamedTuple

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.models import Phase, Readiness, Round
from allocation.rule_kinds.loads import weights_by_load
from allocation.services.base.engine_texts import in_own_nouns
from allocation.services.markets.readiness.refreshing import ask_for_trial, latest_readiness
from allocation.tickets import with_names

MOST_PROBLEMS = 5
MOST_NAMED = 20


class RulesCheck(NamedTuple):
    """Whether the hard rules can all be met."""

    status: str
    """`feasible`, `infeasible`, `unknown` if time ran out, `pending`, or empty if there is nothing to try."""
    conflict: str = ""
    clashes: Sequence[str] = ()


class Check(NamedTuple):
    findings: list[str]
    is_current: bool
    is_closed: bool
    """Whether it speaks of the lists as they are, rather than as they could be."""
    rules: RulesCheck


def check_of(round: Round) -> Check:
    readiness = latest_readiness(round)
    is_closed = round.phase not in (Phase.SETUP, Phase.STUDENTS)
    is_current = readiness is not None and readiness.revision == round.revision
    findings = []
    if readiness:
        counted = in_own_nouns(round, [readiness.conflict, *readiness.warnings])
        if not is_closed:
            counted = [readiness.hopeful_conflict, *readiness.clashes, *readiness.obstacles]
        findings = with_names(round, filter(None, [*readiness.problems[:MOST_PROBLEMS], *counted]))
    findings += waived_minimums(round)
    if not is_closed:
        findings += _practical_faults(round)
    return Check(findings, is_current, is_closed, rules_check(round, readiness, as_lists_are=is_closed))


def rules_check(round: Round, readiness: Readiness | None, *, as_lists_are: bool) -> RulesCheck:
    """Asks the worker for what counting has left open."""
    if readiness is None or readiness.revision != round.revision:
        return RulesCheck("pending")
    status, conflict = readiness.hopeful_status, readiness.hopeful_conflict
    if as_lists_are:
        status, conflict = readiness.status, readiness.conflict
    if status == "unknown" and not readiness.is_tried:
        ask_for_trial(round)
        status = "pending"
    conflict, *clashes = with_names(round, [conflict, *readiness.clashes[:MOST_PROBLEMS]])
    return RulesCheck(status, conflict, clashes)


def waived_minimums(round: Round) -> list[str]:
    """A supervisor who carries no project on offer is in no market, so nothing else speaks of their minimum."""
    loads = [load for load in round.loads.exclude(company=None).select_related("company").order_by("pk") if load.lower]
    offered = set(round.projects.running().values_list("pk", flat=True)) if loads else set()
    weights = weights_by_load(round, loads) if offered else {}
    names = [str(load) for load in loads if offered and offered.isdisjoint(weights[load.pk])]
    if not names:
        return []
    words = ngettext(
        "%(count)d supervisor has a minimum load but no project on offer, so no run will meet it: %(names)s.",
        "%(count)d supervisors have a minimum load but no project on offer, so no run will meet it: %(names)s.",
        len(names),
    )
    return [words % {"count": len(names), "names": ", ".join(names[:MOST_NAMED]) + "…" * (len(names) > MOST_NAMED)}]


def _practical_faults(round: Round) -> list[str]:
    faults = []
    if unreachable := round.students.filter(user=None, personal_links=None).silent().count():
        words = ngettext(
            "%d student has no address, so cannot sign in. Give them a personal link, or enter a list for them.",
            "%d students have no address, so cannot sign in. Give them personal links, or enter lists for them.",
            unreachable,
        )
        faults.append(words % unreachable)
    with_projects = round.companies.supervising(round.projects.offered())
    if round.has_company_phase and (without := with_projects.filter(contacts=None).count()):
        words = ngettext(
            "%d company has no contact to rank its applicants.",
            "%d companies have no contact to rank their applicants.",
            without,
        )
        faults.append(words % without)
    if round.phase == Phase.SETUP and round.students_close_at and round.students_close_at <= timezone.now():
        faults.append(_("The students' deadline has passed before ranking opened. Set a new one on the schedule."))
    return faults
