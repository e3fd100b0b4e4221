"""The types and tags that a project is open to. One that is misread would close the project to everyone."""

import difflib
import re
from collections.abc import Iterable, Mapping
from functools import cache

from matchround.formats.catalogue import Offer
from matchround.formats.details import OPEN_TO, labels_in, labels_text
from matchround.formats.directory import Person
from matchround.formats.findings import Findings, Question, quote, some
from matchround.formats.options import NEW, SKIP
from matchround.formats.tables.cells import fold
from matchround.formats.tables.vocabulary import plain, says_nothing

_EVERYONE = re.compile(r"(all|any|every)(one| students?| programm?e?s?)?|both|alle|tous|todos|n a|no restrictions?|")
_SEVERAL = re.compile(r"[,/|&+]|\b(?:or|and)\b")
_FILLER = re.compile(r"\b(only|students?)\b")
_NEGATION = re.compile(r"\b(not|no|non|except|but|excluding)\b")
_LONGEST_LABEL = 4
_MOST_ASKED = 50


def closed_to(offer: Offer, people: Iterable[Person]) -> list[str]:
    """Those who have none of the types and tags that it is open to."""
    if not (labels := set(map(fold, labels_in(offer.details.get(OPEN_TO, ""))))):
        return []
    return [person.id for person in people if labels.isdisjoint(map(fold, (person.type, *person.tags)))]


def names_a_label(texts: Iterable[str], people: Iterable[Person]) -> bool:
    held = _labels_of(people)
    return any(_key(label, held) in held for text in texts for label in _split(text, held))


def settle_open_to(
    offers: dict[str, Offer], known: Mapping[str, Offer], people: Iterable[Person], findings: Findings
) -> None:
    """Rewrites what the files say as the students' own types and tags. What `known` holds already is left alone."""
    before = {id: offer.details.get(OPEN_TO) for id, offer in known.items()}
    written = {id: text for id, o in offers.items() if (text := o.details.get(OPEN_TO)) and text != before.get(id)}
    if not written:
        return
    held = _labels_of(people)
    meant = {fold(label): answer for label, answer in findings.options.same.items()}
    unheld: dict[str, tuple[str, str]] = {}

    @cache
    def close_to(label: str) -> list[str]:
        close = difflib.get_close_matches(fold(label)[:200], held, cutoff=0.8)
        close += [key for key in held if f" {plain(key)} " in f" {plain(label)} "]
        return [held[key] for key in dict.fromkeys(close)][:4]

    def read(label: str, place: str) -> str | None:
        if found := held.get(_key(label, held)):
            return found
        answer = meant.get(fold(label))
        answer = answer if answer in (NEW, SKIP) else held.get(fold(answer or ""))
        close = close_to(label) if len(findings.questions) < _MOST_ASKED else []
        if answer or close or says_nothing(label) or len(label.split()) > _LONGEST_LABEL:
            offered = [] if _NEGATION.search(plain(label)) else close
            choices = {other: f"It is {other}" for other in filter(None, [*offered, answer])}
            choices |= {NEW: "It is a type that no student has yet", SKIP: "Leave it out"}
            text = f"A project is open to {quote(label)}, which is no student's type or tag. Name those who may apply."
            findings.ask(Question("same", text, choices, [place], label, answer))
            if answer == SKIP:
                findings.skip(place, f"{quote(label)} is left out.")
            return label if answer == NEW else None if answer == SKIP else answer
        return unheld.setdefault(fold(label), (label, place))[0]

    for id, text in written.items():
        labels = filter(None, (read(label, offers[id].place or id) for label in _split(text, held)))
        offers[id] = offers[id]._replace(details={**offers[id].details, OPEN_TO: labels_text(labels)})
    if unheld:
        names, places = zip(*unheld.values(), strict=True)
        text = f"Projects are open to {some(names)}, but no student has that type or tag."
        if held or findings.interactive:
            findings.note(places[0], text)
        else:
            findings.fault(places[0], f"{text} Give the students' types with --students, or ignore this column.")


def _labels_of(people: Iterable[Person]) -> dict[str, str]:
    labels = {label for person in people for label in (person.type, *person.tags)}
    return {fold(label): label for label in sorted(labels) if label}


def _key(label: str, held: Mapping[str, str]) -> str:
    """'MSc students only' is MSc."""
    return fold(label) if fold(label) in held else fold(" ".join(_FILLER.sub(" ", fold(label)).split()))


def _split(text: str, held: Mapping[str, str]) -> list[str]:
    """A type may hold a comma or a slash itself, so text is split only while it is none."""
    if fold(text) not in held and _EVERYONE.fullmatch(plain(text)):
        return []
    labels: list[str] = []
    for part in labels_in(text):
        if _key(part, held) in held or _NEGATION.search(plain(part)):
            labels.append(part)
        else:
            pieces = _SEVERAL.split(part)
            labels += pieces if any(_key(piece.strip(), held) in held for piece in pieces) else part.split(",")
    return list(filter(None, map(str.strip, labels)))
