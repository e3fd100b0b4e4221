"""The columns that say whose row it is, and when it was written."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from matchround.formats.context import Context
from matchround.formats.directory import Person
from matchround.formats.findings import quote
from matchround.formats.tables.cells import fold, identifier, is_email, number, one_line
from matchround.formats.tables.table import Column, Table
from matchround.formats.tables.timestamps import is_timestamp
from matchround.formats.tables.vocabulary import header_ordinal, is_anonymous, plain, speaks_of_choice

_OWN_MEANINGS = ("id", "email", "name", "first-name", "last-name", "alias", "type", "tags", "time")
_SHORTENED = re.compile(r"\d[.,]\d+E\+\d+", re.IGNORECASE)
_NAMED_ADDRESS = re.compile(r'"?([^<>"]{0,300})"?\s?[<(]([^<>()\s]+@[^<>()\s]+)[>)]')
_NAME_THEN_ADDRESS = re.compile(r"((?:[^\W\d_][^\s\d@]{0,40} ){1,4})(?:[-–—] )?([^<>()\s@]+@[^<>()\s@]+\.\w+)")
_SOMEONE_ELSE = re.compile(r"supervis|partner|compan|advis|tutor|friend|contact|betreu")
_SOMETHING_ELSE = re.compile(r"proje|topic|course|program|group|team|school|file|user ?name|nick")
_NAME_WORD = re.compile(r"\b(name|nom|nombre|nome|naam|namn|navn|nimi)\b")
_HALVES = {"first-name": ("first", "given", "fname"), "last-name": ("last", "family", "lname")}
_COUNTERS = ("", "n", "num", "number", "row", "index", "s n", "s no", "sl no", "sr no", "lfd nr", "numero", "nummer")
_DEFINITIONS = {"id": "number", "email": "email address", "name": "name", "last-name": "name"}


@dataclass
class Identity:
    table: Table
    columns: dict[str, Column] = field(default_factory=dict)
    """By meaning."""
    rest: list[Column] = field(default_factory=list)
    """The columns that may hold something else."""
    is_guessed: bool = False
    """Whether no header says that the key is one."""

    @property
    def key(self) -> Column | None:
        return next((self.columns[meaning] for meaning in _DEFINITIONS if meaning in self.columns), None)

    @property
    def uses(self) -> list[tuple[Column, str]]:
        return [(column, meaning) for meaning, column in self.columns.items()]

    def describe(self) -> str:
        meaning = next(meaning for meaning in _DEFINITIONS if meaning in self.columns)
        columns = [self.columns[m] for m in (_HALVES if meaning == "last-name" else [meaning]) if m in self.columns]
        is_word = meaning == "id" and columns[0].share(lambda text: any(map(str.isdigit, text))) < 0.5
        labels = " and ".join(quote(column.label) for column in columns)
        return f"Students are known by {'id' if is_word else _DEFINITIONS[meaning]} ({labels})."

    def fall_back(self, taken: Collection[Column]) -> None:
        """Where no header is a word that we know, the first column that holds no answers names the student."""
        answers = set(taken)
        free = [column for column in self.rest if column not in answers and column.counts]
        if self.key is not None or not free:
            return
        self.is_guessed = True
        if _names_groups(free, min((column.index for column in answers), default=0)):
            del free[0]
        halves = free[1:] and _are_halves_of_a_name(free[0], free[1])
        for meaning, column in zip(
            ("first-name", "last-name") if halves else [_kind_of_key(free[0])], free, strict=False
        ):
            self.columns[meaning] = column
            self.rest.remove(column)

    def take_mark(self, told: Mapping[Column, str]) -> None:
        """Beside a student's choices, a score is their own mark. In a long table it is what they gave the project."""
        is_long = any(told.get(column, column.meaning) in ("project", "project-id") for column in self.rest)
        mark = next((column for column in self.rest if told.get(column) == "score"), None)
        if mark and (not is_long or "answer" in told.values()):
            self.columns["score"] = mark
            self.rest.remove(mark)

    def people(self, context: Context) -> Iterator[Person]:
        """One for each row. A student's further rows give the same object, which keeps long tables quick."""
        columns = [self.columns.get(meaning) for meaning in _OWN_MEANINGS[:-1]]
        texts = [column.cells if column else [""] * len(self.table.rows) for column in columns]
        if types := self.columns.get("type"):
            texts[_OWN_MEANINGS.index("type")] = _in_usual_spelling(types)
        seen: dict[tuple[object, ...], Person] = {}
        key = self.key
        counts_rows = "id" in self.columns and _only_counts_rows(self.columns["id"])
        for position, row in enumerate(zip(*texts, strict=True)):
            person = seen.get(row)
            if person is None or not person.id:
                person = seen[row] = _person(self.table.at(position, key), len(self.table.columns) == 1, *row)
                if counts_rows and person.number:
                    person = seen[row] = person._replace(is_row_number=True)
                if "+" in person.number and _SHORTENED.fullmatch(person.number):
                    cause = f"A spreadsheet has shortened this id to {person.number}. Format the column as text."
                    context.findings.fault(person.place, cause)
            yield person


def find_identity(table: Table, told: Mapping[Column, str], context: Context) -> Identity:
    identity = Identity(table, {meaning: column for column, meaning in told.items() if meaning in _OWN_MEANINGS})
    free = [column for column in table.columns if column not in told]
    times = [column for column in free if column.meaning == "time" or column.share(is_timestamp) > 0.8]
    if times:
        # Surveys give the start before the completion. A date further right is some question's answer.
        identity.columns.setdefault(
            "time", times[1] if times[1:] and times[1].index == times[0].index + 1 else times[0]
        )
    for column in free:
        meaning = None if column in times else _meaning(column, table, bool(times), context)
        if meaning in _OWN_MEANINGS:
            held = identity.columns.setdefault(meaning, column)
            if held not in told and _telling(column) > _telling(held):
                identity.columns[meaning] = column
        elif column not in times and meaning != "ignore":
            identity.rest.append(column)
    _find_names(identity, context)
    if "id" in identity.columns and identity.columns["id"] not in told and _is_shared(identity.columns):
        del identity.columns["id"]
    if "id" not in identity.columns and "alias" in identity.columns and identity.key is None:
        identity.columns["id"] = identity.columns.pop("alias")
    if "first-name" in identity.columns and identity.key is None:
        identity.columns["name"] = identity.columns.pop("first-name")
    if "first-name" in identity.columns and "last-name" not in identity.columns and "name" in identity.columns:
        name = identity.columns["name"]
        if plain(name.header) in ("name", "nom"):  # Beside a first name, these mean the surname.
            identity.columns["last-name"] = identity.columns.pop("name")
    if "last-name" in identity.columns and "first-name" not in identity.columns:
        _find_first_names(identity, told)
    rest = set(identity.rest)
    identity.rest = [c for c in table.columns if c in rest or told.get(c) in ("answer", "project", "score")]
    return identity


def _meaning(column: Column, table: Table, is_survey: bool, context: Context) -> str | None:
    meaning = column.meaning
    if table.turned and column is table.columns[0] and meaning in ("project", "project-id", "rank"):
        # The corner of a turned matrix says what the headings are.
        return (
            meaning
            if any(other.meaning in ("student", *_DEFINITIONS) for other in table.columns)
            else _kind_of_key(column)
        )
    if column is not table.columns[0] and column.is_numeric and context.catalogue.knows(column.header):
        return None
    if column.share(lambda text: is_email(text) or _named_address(text, is_alone=len(table.columns) == 1)) >= 0.5:
        return "ignore" if _SOMEONE_ELSE.search(plain(column.header)) else "email"
    if meaning in (*_OWN_MEANINGS, "student") and column.share(lambda text: not is_anonymous(text)) == 0:
        return "ignore"
    if meaning == "student":
        return _kind_of_key(column)
    if meaning == "id" and _is_bare(column) and (is_survey or _students_repeat(table)) and _counts_rows(column):
        return "ignore"
    return meaning


def _named_address(text: str, is_alone: bool) -> re.Match[str] | None:
    """Beside other columns, words before a bare address are more often a remark or a slip than a name."""
    if "@" not in text:
        return None
    named = _NAMED_ADDRESS.fullmatch(text) if text.endswith((">", ")")) else None
    return named or (_NAME_THEN_ADDRESS.fullmatch(text) if is_alone else None)


def name_unheaded_columns(identity: Identity) -> None:
    """In a list of students without a header, a name and then a type stand beside the address or the number."""
    columns, words = identity.columns, [column for column in identity.rest if not column.is_numeric]
    if emails := columns.get("email"):
        is_split = len(words) > 1 and _is_surname(words[1], words[0], emails)
        meanings = ("first-name", "last-name", "type") if is_split else ("name", "type")
        for meaning, column in zip(meanings, words, strict=False):
            columns.setdefault(meaning, column)
    elif words and identity.rest[0].is_numeric and words[0].share(lambda t: " " in t and _looks_like_name(t)) > 0.5:
        columns.setdefault("id", identity.rest.pop(0))
        columns.setdefault("name", words[0])


def _is_surname(column: Column, first: Column, emails: Column) -> bool:
    """Unlike a type, it differs from row to row, or is part of the address."""
    if column.index != first.index + 1 or first.share(lambda text: " " in text) >= 0.5 or not all(column.cells):
        return False
    rows = list(zip(column.cells[:50], emails.cells, strict=False))
    echoes = sum(len(word) > 1 and plain(word) in email.partition("@")[0].lower() for word, email in rows)
    is_varied = (
        len(column.counts) > max(1, 0.8 * len(column.cells)) and column.share(lambda text: text[0].isupper()) > 0.8
    )
    return 2 * echoes > len(rows) or (is_varied and (column.index < emails.index or len(column.counts) > 4))


def _find_names(identity: Identity, context: Context) -> None:
    """Names under headings that the vocabulary lacks."""
    columns = identity.columns
    texts = [c for c in identity.rest if c.counts and not c.is_numeric and not context.catalogue.share_known(c.counts)]
    halves = {meaning: c for c in texts for meaning, words in _HALVES.items() if plain(c.header) in words}
    # 'First' may also be a choice, but then there is a 'Second'.
    are_both = _HALVES.keys() <= {*halves, *columns} and all(plain(column.header) != "second" for column in texts)
    found = {meaning: column for meaning, column in halves.items() if are_both and meaning not in columns}
    if not found and columns.keys().isdisjoint({"name", *_HALVES}):
        names = (column for column in texts if _holds_names(column, columns.get("email")))
        found = dict(zip(["name"], names, strict=False))
    columns |= found
    identity.rest = [column for column in identity.rest if column not in found.values()]


def _is_shared(columns: Mapping[str, Column]) -> bool:
    """A bare 'Code' that several people have each is their course's."""
    ids, names = columns["id"], columns.get("name") or columns.get("last-name")
    if names is None or " " in plain(ids.header) or ids.is_numeric:
        return False
    people = {(id, fold(name)) for id, name in zip(ids.cells[:500], names.cells, strict=False) if id and name}
    return len(people) > 3 and 2 * len({id for id, _ in people}) <= len(people)


def _find_first_names(identity: Identity, told: Collection[Column]) -> None:
    """Beside a surname, a 'Name' that lacks it is the first name. So is a neighbour whose heading speaks of a name."""
    columns, last = identity.columns, identity.columns["last-name"]
    if name := columns.get("name"):
        rows = list(zip(name.cells[:50], last.cells, strict=False))
        if name not in told and 2 * sum(bool(b) and plain(b) in plain(a) for a, b in rows) < len(rows):
            columns["first-name"] = columns.pop("name")
        return
    for column in identity.rest:
        header = plain(column.header)
        if abs(column.index - last.index) == 1 and _NAME_WORD.search(header) and _is_own_name(header):
            columns["first-name"] = column
            identity.rest.remove(column)
            return


def _is_own_name(header: str) -> bool:
    is_choice = speaks_of_choice(header.removeprefix("preferred "))
    return not (_SOMEONE_ELSE.search(header) or _SOMETHING_ELSE.search(header) or is_choice)


def _names_groups(free: Sequence[Column], first_answer: int) -> bool:
    """Whether the first is a class or a campus, and the second, before the answers, tells the rows apart."""
    if len(free) < 2 or free[1].index > first_answer or _are_halves_of_a_name(free[0], free[1]):
        return False
    rows = len(free[0].cells)
    return len(free[0].counts) <= 0.7 * rows and len(free[1].counts) > 0.9 * rows


def _holds_names(column: Column, emails: Column | None) -> bool:
    header = plain(column.header)
    if not _is_own_name(header) or column.share(_looks_like_name) < 0.8 or column.meaning:
        return False
    # In any language, names come first and the address follows.
    leads = emails and column.index == 0 and len(column.counts) >= len(emails.counts) > 1
    if leads and not header_ordinal(header) and column.share(lambda text: " " in text and text.istitle()) >= 0.7:
        return True
    if _NAME_WORD.search(header) and column.share(lambda text: " " in text) >= 0.5:
        return True
    rows = list(zip(column.cells[:50], emails.cells, strict=False)) if emails else []
    # Most addresses are made of their owner's name.
    echoes = sum(
        any(len(w) > 1 and w in mail.partition("@")[0].lower() for w in plain(name).split()) for name, mail in rows
    )
    return 2 * echoes > len(rows) > 1 and column.share(lambda text: " " in text) >= 0.5


def _looks_like_name(text: str) -> bool:
    return len(text) < 60 and not re.search(r"[\d@;>|]", text)


def _are_halves_of_a_name(first: Column, second: Column) -> bool:
    """Whether rows that share the first word differ in the second, as Ana Reed and Ana Marsh do."""
    if second.index != first.index + 1 or min(first.share(_looks_like_name), second.share(_looks_like_name)) < 0.9:
        return False
    pairs = set(zip(first.cells, second.cells, strict=True))
    is_varied = 2 * len(second.counts) > len(pairs) and all(second.cells)
    are_single = all(column.share(lambda text: " " in text) < 0.5 for column in (first, second))
    return is_varied and are_single and len(pairs) > len(set(first.cells))


def _only_counts_rows(column: Column) -> bool:
    """Small numbers under 'No' or 'ID', or under any heading the numbers from 1 on."""
    texts = [identifier(text) for text in islice(column.counts, 500)]
    if not all(text.isascii() and text.isdigit() and len(text) < 8 and text[0] != "0" for text in texts):
        return False
    numbers = list(map(int, texts))
    if _is_bare(column) or plain(column.header) in _COUNTERS:
        return max(numbers, default=0) < 3 * len(column.counts) + 500
    return numbers == list(range(1, len(numbers) + 1))


def _is_bare(column: Column) -> bool:
    return plain(column.header) in ("id", "no", "nr")


def _telling(column: Column) -> tuple[bool, int]:
    """Of two columns of one kind, 'Student ID' says more than 'ID', and many different values more than few."""
    return bool(column.counts) and not _is_bare(column), len(column.counts)


def _students_repeat(table: Table) -> bool:
    keys = [column for column in table.columns if column.meaning in ("student", "email", "name")]
    is_long = any(column.meaning in ("project", "project-id") for column in table.columns)
    return is_long and any(0 < 1.4 * len(column.counts) <= column.counts.total() for column in keys)


def _counts_rows(column: Column) -> bool:
    """Whether it numbers the responses, as a survey tool does."""
    numbers = {number(cell) for cell in column.cells}
    return len(numbers) == len(column.cells) and all(n is not None and n < 3 * len(numbers) + 500 for n in numbers)


def _in_usual_spelling(column: Column) -> list[str]:
    """'MSc', 'msc' and 'MSc.' are one type."""
    usual = {fold(text).rstrip("."): text for text, _ in reversed(column.counts.most_common())}
    spellings = {text: usual[fold(text).rstrip(".")] for text in column.counts}
    return [spellings.get(cell, "") for cell in column.cells]


def _kind_of_key(column: Column) -> str:
    return "name" if column.share(lambda text: " " in text and not any(map(str.isdigit, text))) >= 0.5 else "id"


def _person(
    place: str, is_alone: bool, id: str, email: str, name: str, first: str, last: str, alias: str, type: str, tags: str
) -> Person:
    name = one_line(name or f"{first} {last}".strip()) if name or first or last else ""
    if email and (named := _named_address(email, is_alone)):
        name, email = name or named[1].strip(" :"), named[2]
    if id and is_email(id):
        id, email = "", email or id
    id = id and identifier(id)
    email = "" if not email or is_anonymous(email) else one_line(email).lower().removeprefix("mailto:")
    name = "" if name and is_anonymous(name) else name
    aliases = (identifier(alias),) if alias else ()
    labels = tuple(dict.fromkeys(filter(None, map(str.strip, re.split(r"[;,\n]", tags))))) if tags else ()
    return Person(id or email or name, name, email, id, aliases, type and identifier(type), labels, place=place)
