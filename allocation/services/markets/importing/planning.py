"""Reads a pending import against the round as it stands. Nothing here writes."""

import hashlib
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import TypeVar

from django.utils.translation import gettext as _

from allocation.addresses import is_address
from allocation.models import Assessment, Import, Round
from allocation.roster_fields.declaration import Declaration
from allocation.roster_fields.projects import PROJECT_FIELDS
from allocation.roster_fields.students import STUDENT_FIELDS
from allocation.services.markets.importing.comparison import Difference, Differences, compare
from allocation.services.markets.round_to_market import market_of
from matchround import InputError, Market
from matchround.files import Details, Draft, Findings, Offer, Options, Person, Source, inspect, without_collection

Entry = TypeVar("Entry", Offer, Person)


@dataclass
class Plan:
    upload: Import
    revision: int
    findings: Findings
    known: Draft
    draft: Draft
    changes: Differences
    own_answers: list[Difference]
    """The lists and scores that students and companies entered themselves, and that the files contradict."""
    whole: Market | None
    """A market with its rules, where the files are one and the round is still empty."""

    @property
    def is_read(self) -> bool:
        return not (self.findings.problems or self.findings.open_questions)

    @property
    def is_ready(self) -> bool:
        return self.is_read and not (self.own_answers and self.upload.replaces_own is None)

    @cached_property
    def fingerprint(self) -> str:
        """Differs whenever the preview would."""
        upload = self.upload
        facts = upload.pk, upload.created_at, upload.answers, upload.replaces_own, self.changes, self.own_answers
        return hashlib.sha256(repr(facts).encode()).hexdigest()


def details_of(round: Round) -> Details:
    emails = dict(round.students.exclude(user=None).values_list("key", "user__email"))
    companies = dict(round.projects.exclude(company=None).values_list("key", "company__name"))
    return Details(
        students={"email": emails, **STUDENT_FIELDS.cells_of(round.students.all())},
        projects={"company": companies, **PROJECT_FIELDS.cells_of(round.projects.all())},
    )


@without_collection()
def plan_import(upload: Import) -> Plan:
    round = upload.round
    market = market_of(round)
    known = Draft.of_market(market, details_of(round))
    submitted = set(round.students.exclude(submitted_at=None).values_list("key", flat=True))
    known.settled = set() if upload.replaces_own else submitted
    sources = {file.role: Source(file.name, bytes(file.content)) for file in upload.files.order_by("pk")}
    inspection = inspect(sources, Options(**upload.answers), known, interactive=True)
    findings, draft, whole = inspection.findings, inspection.draft, inspection.whole
    if whole:
        draft = Draft.of_market(whole, inspection.details)
        awaiting_projects = (round.standing_quotas, round.shares, round.resources)
        if known.people or known.offers or market.rules() or any(rows.exists() for rows in awaiting_projects):
            _keep_what_is_not_said(draft.people, known.people)
            _keep_what_is_not_said(draft.offers, known.offers)
            if _rules_of(whole) != _rules_of(market):
                findings.skip(
                    "", _("The file's rules differ from the round's. Only an empty round takes a file's rules.")
                )
            whole = None
    plan = Plan(upload, round.revision, findings, known, draft, Differences(), [], whole)
    if not plan.is_read:
        return plan
    _check_addresses(known, draft, findings)
    _check_details(draft.people, STUDENT_FIELDS, findings)
    _check_details(draft.offers, PROJECT_FIELDS, findings)
    plan.changes = compare(known, draft, market)
    _set_apart_own_answers(plan, submitted)
    _check_promises(plan, market)
    return plan


def _rules_of(market: Market) -> tuple[object, ...]:
    promises = {student.id: student.at_least for student in market.students if student.at_least}
    return replace(market, students=(), projects=()), promises


def _keep_what_is_not_said(entries: dict[str, Entry], known: dict[str, Entry]) -> None:
    for id in entries.keys() & known.keys():
        kept = {key: getattr(known[id], key) for key, value in entries[id]._asdict().items() if value in ("", (), None)}
        entries[id] = entries[id]._replace(**kept, details={**known[id].details, **entries[id].details})


def _check_details(entries: dict[str, Entry], fields: Declaration, findings: Findings) -> None:
    """It also writes them as the round would, so that another spelling of the same value is no change."""
    for id, entry in entries.items():
        try:
            if values := fields.from_cells(entry):
                entries[id] = entry._replace(details={name: fields.to_cell(name, values[name]) for name in values})
        except InputError as error:
            findings.problems += error.problems


def _check_addresses(known: Draft, draft: Draft, findings: Findings) -> None:
    holders = Counter(person.email.lower() for person in (known.people | draft.people).values())
    for person in (person for person in draft.people.values() if person.email):
        if not is_address(person.email):
            findings.fault(person.place or person.id, _("“%s” is not an email address.") % person.email[:80])
        if holders[person.email.lower()] > 1:
            findings.fault(person.place or person.id, _("Another student has the address %s.") % person.email[:80])


def _set_apart_own_answers(plan: Plan, submitted: set[str]) -> None:
    round, changes = plan.upload.round, plan.changes
    typed = Assessment.objects.filter(project__round=round).exclude(tier=None)
    ranked = set(typed.values_list("project__key", flat=True).distinct())
    plan.own_answers = [c for c in changes.lists if c.key in submitted] + [c for c in changes.scores if c.key in ranked]
    if not plan.upload.replaces_own:
        changes.lists = [change for change in changes.lists if change.key not in submitted]
        changes.scores = [change for change in changes.scores if change.key not in ranked]


def _check_promises(plan: Plan, market: Market) -> None:
    promised = {student.id: student.at_least for student in market.students if student.at_least}
    for change in plan.changes.lists:
        if change.key in promised and promised[change.key] not in chain.from_iterable(plan.draft.rankings[change.key]):
            cause = _("They were promised %s or better, and their new list lacks it.") % promised[change.key]
            plan.findings.fault(change.subject, cause)
