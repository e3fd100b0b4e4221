"""A whole market as a part to add to a round, whose ids may be other people's there."""

from collections.abc import Mapping
from typing import TypeVar

from matchround.formats.catalogue import Offer
from matchround.formats.draft import Draft
from matchround.formats.findings import Findings, quote
from matchround.formats.known.projects import RoundCatalogue
from matchround.formats.known.students import RoundDirectory
from matchround.formats.sheets.scores import Opinion

T = TypeVar("T")


def fit_to_round(draft: Draft, known: Draft, findings: Findings, place: str) -> Draft:
    """The same draft under the round's ids. What it leaves blank stays as the round has it."""
    directory = RoundDirectory(findings, known.people.values())
    catalogue = RoundCatalogue(findings, known.offers.values())
    directory.start_file(is_authority=True)
    students, projects = {}, {}
    for id, person in draft.people.items():
        if found := directory.resolve_apart(person._replace(place=place)):
            students[id] = found
    for id, offer in draft.offers.items():
        held = known.offers.get(id)
        is_unchanged = held and offer.name in (None, held.name)
        if held := catalogue.claim(id) if is_unchanged else catalogue.entry(id, offer.name or "", place):
            catalogue.put(_filled_in(offer._replace(id=held.id, place=place), held))
            projects[id] = held.id
    for ids in (students, projects):
        first: dict[str, str] = {}
        for id, found in ids.items():
            if first.setdefault(found, id) != id:
                findings.fault(place, f"{quote(first[found])} and {quote(id)} would be one in this round.")

    def ties(ranking: list[list[str]]) -> list[list[str]]:
        return list(filter(None, ([projects[id] for id in tie if id in projects] for tie in ranking)))

    def opinion(given: Opinion) -> Opinion:
        return Opinion(_renamed(given.scores, students), [students[id] for id in given.refuses if id in students])

    return Draft(
        people=directory.settle(),
        offers=catalogue.settle(),
        rankings={id: ties(ranking) for id, ranking in _renamed(draft.rankings, students).items()},
        opinions={id: opinion(given) for id, given in _renamed(draft.opinions, projects).items()},
        leftovers={students[id] for id in draft.leftovers if id in students},
    )


def _filled_in(offer: Offer, held: Offer) -> Offer:
    blanks = {name: getattr(held, name) for name, value in offer._asdict().items() if value in ("", (), None)}
    return offer._replace(**blanks, details={**held.details, **offer.details})


def _renamed(by_id: Mapping[str, T], ids: Mapping[str, str]) -> dict[str, T]:
    return {ids[id]: value for id, value in by_id.items() if id in ids}
