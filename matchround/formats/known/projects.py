"""Gives each project of the files the id that it has in the round. The title that people see comes before that id."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import islice

from matchround.formats.catalogue import Catalogue, Offer
from matchround.formats.findings import Findings, Question, quote
from matchround.formats.known.keys import free_key
from matchround.formats.known.likeness import are_alike, number_key
from matchround.formats.options import NEW, SKIP
from matchround.formats.tables.cells import fold, identifier

_MOST_COMPARISONS = 40_000
_MOST_CANDIDATES = 3


class RoundCatalogue(Catalogue):
    def __init__(self, findings: Findings, known: Iterable[Offer]) -> None:
        super().__init__(findings)
        self._known = {offer.id: offer for offer in known}
        self._taken = set(self._known)
        self._titled: defaultdict[str, list[str]] = defaultdict(list)
        self._listed: dict[str, str] = {}
        """What the list of projects calls each, which comes first in the files that go with it."""
        self._newcomers: dict[str, tuple[str, str]] = {}
        """The subject and the title of each row that seems new."""
        for offer in self._known.values():
            self.put(offer)
        self.is_complete = True

    def put(self, offer: Offer) -> None:
        if earlier := self.offers.get(offer.id):
            self._titled[_key(_title(earlier))].remove(offer.id)
        self._titled[_key(_title(offer))].append(offer.id)
        super().put(offer)

    def find(self, title: str) -> str | None:
        if listed := self._listed.get(_key(title)):
            return listed
        titled = self._with_title(title)
        return super().find(title) if not titled else titled[0] if len(titled) == 1 else None

    def knows(self, title: str) -> bool:
        return bool(self._titled.get(_key(title))) or super().knows(title)

    def resolve(self, title: str, place: str) -> str | None:
        if self.find(title) is None and (titled := self._with_title(title)):
            answer = self._ask_which(title, title, titled, place)
            if answer is None:
                return None
        found = super().resolve(title, place)
        if found == title and not (_is_code(title) or are_alike(title, _title(self.offers[title]))):
            self.findings.note(place, f"{quote(title)} is read as the id of {quote(_title(self.offers[title]))}.")
        return found

    def claim(self, id: str) -> Offer:
        """A project of the round, which a market holds under the same id and title."""
        self._listed[_key(id)] = id
        return self.offers[id]

    def entry(self, id: str, title: str, place: str) -> Offer | None:
        subject = " / ".join(filter(None, (id, title)))
        if listed := self._listed.get(_key(id or title)):
            return self.offers[listed]
        found, candidates = self._identify(id, title)
        if candidates or fold(subject) in self._meant:
            found = self._ask_which(subject, title or id, candidates or self._like(title or id, self._known), place)
        if found == SKIP:
            self.findings.skip(place, f"{quote(subject)} is left out.")
            return None
        if found in self._known:
            offer = self.offers[found]
            if title and _key(title) != _key(_title(offer)) and (id or fold(subject) in self._meant):
                offer = offer._replace(name=title)
        else:
            wanted = identifier(id if id and (id not in self._taken or not title) else title)
            key = free_key(wanted, self._taken)
            offer = Offer(key, title or id if key != identifier(title or id) or (id and title) else None)
            if not candidates and found != NEW:
                self._newcomers[key] = subject, title or id
        self._listed[_key(id or title)] = offer.id
        return offer._replace(name=title) if id and title else offer

    def settle(self) -> dict[str, Offer]:
        listed = set(self._listed.values())
        missing = [id for id in self._known if id not in listed]
        compared = missing[: max(20, _MOST_COMPARISONS // (len(self._newcomers) or 1))]
        for id, (subject, title) in self._newcomers.items():
            if alike := self._like(title, compared):
                self._ask_which(subject, title, alike, self.offers[id].place)
        return super().settle()

    def _identify(self, id: str, title: str) -> tuple[str | None, list[str]]:
        """The project that a row means, or else those that it may mean."""
        titled = [found for found in self._with_title(title) if found in self._known] if title else []
        keyed = id or title if (id or title) in self._known else self._by_key.get(_key(id or title))
        if keyed not in self._known:
            keyed = None
        if not id:
            if len(titled) == 1:
                return titled[0], []
            return (keyed, []) if _is_code(title) and not titled else (None, titled or list(filter(None, [keyed])))
        if keyed is None:
            if not title:
                return self._identify("", id)
            is_known_by_title = len(titled) == 1 and self._known[titled[0]].name in (None, titled[0])
            return (titled[0], []) if is_known_by_title and titled[0] not in self._listed.values() else (None, [])
        name = self._known[keyed].name
        if not (title and name) or keyed in titled or (not titled and are_alike(name, title)):
            return keyed, []
        return None, [*titled, keyed]

    def _with_title(self, title: str) -> list[str]:
        titled = self._titled.get(_key(title), [])
        return [id for id in titled if _title(self.offers[id]) == title] or titled

    def _like(self, title: str, ids: Iterable[str]) -> list[str]:
        return list(islice((id for id in ids if are_alike(_title(self._known[id]), title)), _MOST_CANDIDATES))

    def _add(self, title: str, place: str) -> str:
        id = self._listed[_key(title)] = free_key(identifier(title), self._taken)
        self.put(Offer(id, None if id == identifier(title) else title, place=place))
        return id

    def _ask_which(self, subject: str, title: str, candidates: list[str], place: str) -> str | None:
        answer = self._meant.get(fold(subject))
        ids = [id for id in dict.fromkeys([*candidates, answer]) if id in self.offers]
        words = {id: self._describe(id, title) for id in ids}
        choices = {id: f"The same project as {text}" for id, text in words.items()}
        choices |= {NEW: "Another one. Add it as a new project", SKIP: "Leave it out"}
        answer = answer if answer in choices else None
        text = f"Is this the same project? The file has {quote(subject)}"
        text += f", and the round has {' and '.join(words.values())}." if words else "."
        self.findings.ask(Question("same", text, choices, [place], subject, answer))
        return answer

    def _describe(self, id: str, title: str) -> str:
        offer = self._known.get(id) or self.offers[id]
        is_telling = id != _title(offer) or len(self._titled[_key(title)]) > 1
        asides = [*([f"id {id}"] if is_telling else []), *offer.supervisors[:1]]
        return quote(_title(offer)) + (f" ({', '.join(asides)})" if asides else "")


def _title(offer: Offer) -> str:
    return offer.name or offer.id


def _is_code(id: str) -> bool:
    """Any other id may be a title that the project had before."""
    return any(map(str.isdigit, id)) and " " not in id


def _key(title: str) -> str:
    return number_key(fold(title))
