"""What only the coordinator can decide, once the files are understood: about lists that break a rule, and absences."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from allocation.models import Phase, Round
from allocation.models.projects import admits
from allocation.services.markets.importing.comparison import FieldChange, describe_list
from allocation.services.markets.importing.known import Standing
from allocation.services.ranking.list_rules import ListBreach, ListRule, breaches_of, has_own_list_rules
from allocation.services.roster import eligibility
from matchround.files import Draft, Findings, Offer

KEEP, SKIP, CLEAR, WITHDRAW = "keep", "skip", "clear", "withdraw"


class Matter(NamedTuple):
    title: StrOrPromise
    answers: Mapping[str, StrOrPromise]


MATTERS = {
    "breaches": Matter(
        gettext_lazy("Lists that break the round's rules"),
        {SKIP: gettext_lazy("Leave these lists out"), KEEP: gettext_lazy("Import them as they are, as exceptions")},
    ),
    "emptied": Matter(
        gettext_lazy("Students whose list is empty in the file"),
        {KEEP: gettext_lazy("Keep the lists that they have"), CLEAR: gettext_lazy("Remove their lists")},
    ),
    "missing": Matter(
        gettext_lazy("Students who are missing from the file"),
        {
            KEEP: gettext_lazy("Leave them as they are"),
            CLEAR: gettext_lazy("Remove their lists, and keep them enrolled"),
            WITHDRAW: gettext_lazy("Withdraw them. Those who were invited get mail"),
        },
    ),
}


@dataclass
class Decision:
    """One of `MATTERS`, with the students whom it concerns. `answer` is None while it is open."""

    name: str
    cases: list[FieldChange]
    answer: str | None

    @property
    def title(self) -> StrOrPromise:
        return MATTERS[self.name].title

    @property
    def choices(self) -> Mapping[str, StrOrPromise]:
        return MATTERS[self.name].answers

    @property
    def keys(self) -> set[str]:
        return {case.key for case in self.cases}


def absences(standing: Standing, draft: Draft, *, has_lists: bool, has_roster: bool) -> dict[str, list[FieldChange]]:
    """The cases of `emptied` and `missing`. Only a list of students misses those who have no list."""
    known = standing.draft
    titles = {id: offer.name or id for id, offer in known.offers.items()}
    cases: dict[str, list[FieldChange]] = {"emptied": [], "missing": []}
    for id, person in known.people.items():
        is_expected = has_lists and id in standing.listed
        if id in draft.people:
            name, after = "emptied", is_expected and not draft.rankings.get(id) and _("No list")
        else:
            is_expected |= has_roster and id not in standing.withdrawn_students
            name, after = "missing", is_expected and _("No row")
        if after:
            before = describe_list(known.rankings[id], titles) if id in standing.listed else _("No list")
            cases[name].append(FieldChange(id, person.name or person.email or id, before, after))
    return cases


def broken_rules(
    round: Round, standing: Standing, draft: Draft, lists: list[FieldChange], findings: Findings
) -> tuple[list[FieldChange], str | None]:
    """The cases of `breaches`, and the answer if it goes without asking. A broken promise is a fault."""
    cases, rules = [], set()
    for change, breaches in _breaches(round, standing, draft, lists):
        causes = []
        for breach in breaches:
            if breach.rule is ListRule.PROMISE:
                findings.fault(change.subject, breach.for_coordinator())
            else:
                causes.append(breach.for_coordinator())
                rules.add(breach.rule)
        if causes:
            cases.append(FieldChange(change.key, change.subject, None, f"{change.after}. {' '.join(causes)}"))
    return cases, KEEP if rules <= {ListRule.MOST, ListRule.NO_TIES} and _has_set_no_rules(round, standing) else None


def _has_set_no_rules(round: Round, standing: Standing) -> bool:
    """A round that is only there to take a survey's answers still has the rules that every round starts with."""
    return not has_own_list_rules(round) and round.phase in (Phase.SETUP, Phase.REVIEW) and not standing.submitted


def _breaches(
    round: Round, standing: Standing, draft: Draft, lists: list[FieldChange]
) -> Iterator[tuple[FieldChange, list[ListBreach]]]:
    """By the projects and the students as they would be after the import."""
    offers = standing.draft.offers | draft.offers
    titles: dict[object, str] = {id: offer.name or id for id, offer in offers.items()}
    limits = dict(round.projects.values_list("key", "open_to"))
    shut = {id: eligibility.describe(()) for id, offer in offers.items() if offer.upper == 0}
    shut |= dict.fromkeys(standing.withdrawn_projects, _("It is withdrawn"))
    promises = {student.id: student.at_least for student in standing.market.students if student.at_least not in shut}

    @cache
    def closed_to(type: str, tags: tuple[str, ...]) -> dict[str, str]:
        # A file may spell a type in another case than the round does.
        labels = type.casefold(), [tag.casefold() for tag in tags]
        closed = {
            id: eligibility.describe(who)
            for id, who in limits.items()
            if not admits([name.casefold() for name in who], *labels)
        }
        return closed | shut

    @cache
    def open_to(type: str, tags: tuple[str, ...]) -> list[str]:
        return [id for id in offers if id not in closed_to(type, tags)]

    spelling: dict[str, str] = {}
    supervisors = {
        id: [spelling.setdefault(name.casefold(), name) for name in _supervisors(offer)] for id, offer in offers.items()
    }
    for change in lists:
        if change.key not in draft.leftovers and change.key not in standing.withdrawn_students:
            person = draft.people.get(change.key) or standing.draft.people[change.key]
            closed = closed_to(person.type, person.tags)
            breaches = breaches_of(
                round,
                draft.rankings[change.key],
                open_projects=open_to(person.type, person.tags),
                supervisors=supervisors,
                obstacle=closed.get,
                promised=promises.get(change.key),
            )
            # Having no list breaks no rule but a promise.
            counted = (b for b in breaches if draft.rankings[change.key] or b.rule is ListRule.PROMISE)
            yield change, [breach._replace(project=titles.get(breach.project, "")) for breach in counted]


def _supervisors(offer: Offer) -> list[str]:
    return [*offer.supervisors[:1], *(name for name, _share in offer.co_supervisors)]
