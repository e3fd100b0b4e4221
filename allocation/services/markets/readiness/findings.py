"""The readiness check, as a coordinator reads it."""

from collections.abc import Sequence
from typing import NamedTuple

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.models import Phase, Readiness, Round
from allocation.services.markets.readiness.refreshing import ask_for_trial, latest_readiness
from allocation.tickets import with_names

MOST_PROBLEMS = 5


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
        counted = [readiness.conflict, *readiness.warnings]
        if not is_closed:
            counted = [readiness.hopeful_conflict, *readiness.clashes, *readiness.obstacles]
        findings = with_names(round, filter(None, [*readiness.problems[:MOST_PROBLEMS], *counted]))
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


def _practical_faults(round: Round) -> list[str]:
    faults = []
    if unreachable := round.students.filter(user=None).silent().count():
        words = ngettext(
            "%d student has no address, so cannot sign in. You can enter a list for them.",
            "%d students have no address, so cannot sign in. You can enter lists for them.",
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
