"""What a list of projects or of supervisors says beside sizes: descriptions, keywords, contacts, and who may apply."""

import re
from collections.abc import Mapping

from matchround.formats.catalogue import Offer
from matchround.formats.context import Context
from matchround.formats.details import CONTACT, OPEN_TO, PROJECT_DETAILS, labels_in, labels_text
from matchround.formats.findings import quote
from matchround.formats.tables.cells import fold, is_email
from matchround.formats.tables.table import Column, Table
from matchround.formats.tables.vocabulary import meaning_of, plain

_PATTERNS = {name: re.compile(detail.headers) for name, detail in (PROJECT_DETAILS | {"contact": CONTACT}).items()}
_COHORTS = re.compile(r"(degree |study )?(programmes?|programs?|degrees?|majors?)|studiengange?|(student )?types?")
_EVERYONE = re.compile(r"(all|any|every)(one| students?| programm?e?s?)?|both|alle|tous|todos|n a|")
_ADDRESS = re.compile(r"[^\s<>,;:()]+@[^\s<>,;()]+")


def detail_columns(table: Table, told: Mapping[Column, str], context: Context) -> dict[str, Column]:
    free = [column for column in reversed(table.columns) if column not in told]
    columns = {name: column for column in free if (name := meaning_of(column.header, _PATTERNS))}
    if "contact" in columns and not columns["contact"].share(_ADDRESS.search):
        del columns["contact"]
    columns |= {meaning: column for column, meaning in told.items() if meaning in _PATTERNS}
    # 'Programmes' may restrict a project, or only describe it. It restricts where students have such types.
    for column in (column for column in free if _COHORTS.fullmatch(plain(column.header))):
        known = _students_labels(context)
        if any(fold(label) in known for text in column.counts for label in _labels(text, known)):
            columns.setdefault(OPEN_TO, column)
    return columns


class DetailReader:
    def __init__(self, table: Table, columns: Mapping[str, Column], context: Context) -> None:
        self.table, self.findings = table, context.findings
        self.columns = {name: column for name, column in columns.items() if name in _PATTERNS}
        self.labels = _students_labels(context) if OPEN_TO in columns else {}

    def of_project(self, offer: Offer, position: int) -> Offer:
        """A blank leaves a text as it is, but opens the project to all."""
        details = {**offer.details, **self._texts(position)}
        if OPEN_TO in self.columns and details.get(OPEN_TO) and OPEN_TO not in self._texts(position):
            details[OPEN_TO] = ""
        return offer._replace(details=details, contacts=self._contacts(position))

    def of_supervisor(self, offer: Offer, position: int, is_first: bool) -> Offer:
        """What a project does not say itself. A round knows only its first supervisor, so only they are its contact."""
        contacts = (*offer.contacts, *self._contacts(position)) if is_first else offer.contacts
        own = {name: text for name, text in offer.details.items() if text}
        details = {**offer.details, **self._texts(position), **own}
        return offer._replace(details=details, contacts=tuple(dict.fromkeys(contacts)))

    def _texts(self, position: int) -> dict[str, str]:
        texts = {name: column.cells[position] for name, column in self.columns.items() if name != "contact"}
        if OPEN_TO in texts:
            labels = _labels(texts[OPEN_TO], self.labels)
            texts[OPEN_TO] = labels_text(self.labels.setdefault(fold(label), label) for label in labels)
        return {name: text for name, text in texts.items() if text}

    def _contacts(self, position: int) -> tuple[str, ...]:
        if (column := self.columns.get("contact")) is None:
            return ()
        text = column.cells[position]
        addresses = tuple(dict.fromkeys(filter(is_email, _ADDRESS.findall(text.lower()))))
        if text and not addresses:
            self.findings.skip(self.table.at(position, column), f"{quote(text)} is no email address, and is left out.")
        return addresses


def _students_labels(context: Context) -> dict[str, str]:
    labels = {label for person in context.directory.people.values() for label in (person.type, *person.tags)}
    return {fold(label): label for label in sorted(labels) if label}


def _labels(text: str, known: Mapping[str, str]) -> list[str]:
    """A type may hold a comma or a slash itself, so text is split only while it is none."""
    if fold(text) not in known and _EVERYONE.fullmatch(plain(text)):
        return []
    labels: list[str] = []
    for part in labels_in(text):
        pieces = [piece.strip() for piece in re.split(r"[,/|&+]|\b(?:or|and)\b", part)]
        is_list = fold(part) not in known and any(fold(piece) in known for piece in pieces)
        labels += pieces if is_list else [part] if fold(part) in known else map(str.strip, part.split(","))
    return list(filter(None, labels))
