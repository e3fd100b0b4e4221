"""Which of a round's students a row means. An address, a number and a name are evidence; a row number is not."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from matchround.formats.directory import Person
from matchround.formats.known.likeness import are_alike, name_key, number_key, says_less, share_a_word, slips_of

_FEW_MISSING = 5
_MOST_CANDIDATES = 4
_ROWS_TO_SPARE = 50


class Identification(NamedTuple):
    """The student who is meant, or those who may be, the likeliest first. With neither, the row is someone new."""

    student: str | None = None
    candidates: tuple[str, ...] = ()
    rests_on: str = ""
    """`name` or `row number`, where the student was found by nothing better."""


class ConflictError(Exception):
    """What a program sent contradicts `student`. `field` is `key` or `email`."""

    def __init__(self, field: str, student: Person) -> None:
        self.field, self.student = field, student


class Register:
    """A round's students by id. Their `aliases` are addresses that they had earlier."""

    def __init__(self, students: Iterable[Person]) -> None:
        self.students = {student.id: student for student in students}
        self._by_address: dict[str, str] = {}
        self._by_number: defaultdict[str, list[str]] = defaultdict(list)
        self._by_name: defaultdict[str, list[str]] = defaultdict(list)
        for id, student in self.students.items():
            if student.email:
                self._by_address[student.email] = id
            for key in {number_key(text) for text in (id, student.number, *student.aliases) if text}:
                self._by_number[key].append(id)
            if student.name:
                self._by_name[name_key(student.name)].append(id)

    def identify(self, row: Person, trusts_row_numbers: bool = True) -> Identification:
        named = self._by_name.get(name_key(row.name or row.id), [])
        named = [id for id in named[:20] if not (row.email and self.students[id].is_unconfirmed)]
        numbered = [] if row.is_row_number else self._numbered(row, named)
        if holder := self._by_address.get(row.email or row.id.lower()):
            rivals = [] if holder in numbered or not row.number else numbered
            if rivals or self._numbers_differ(holder, row):
                return _doubt(holder, *rivals)
            if self._bears_name(holder, row, named) or (
                not named and share_a_word(self.students[holder].name, row.name)
            ):
                return Identification(holder)
            return _doubt(holder, *named)
        if numbered:
            fitting = [
                id for id in numbered if self._bears_name(id, row, named) and not self._addresses_differ(id, row)
            ]
            return Identification(fitting[0]) if len(fitting) == 1 else _doubt(*named, *numbered)
        named = [id for id in named if not (self._addresses_differ(id, row) or self._numbers_differ(id, row))]
        counted = self._by_number.get(number_key(row.number), []) if row.is_row_number and trusts_row_numbers else []
        if counted and (found := self._weigh_row_number(counted[0], row, named)):
            return found
        if len(named) == 1 or (row.id in named and not any(self._has_more_than_a_name(id) for id in named)):
            return Identification(row.id if row.id in named else named[0], rests_on="name")
        return _doubt(*named)

    def identify_without_asking(self, row: Person) -> str | None:
        """For a program, whose ids are exact, and which nobody can ask. Raises `ConflictError`."""
        numbered = [id for id in self._by_number.get(number_key(row.id), ()) if self.students[id].number == row.id]
        keyed = row.id if row.id in self.students else next(iter(numbered), None)
        holder = self._by_address.get(row.email)
        if holder and holder != keyed:
            if row.id.lower() != row.email and (keyed or (row.number and self.students[holder].number)):
                raise ConflictError("key", self.students[holder])
            return holder
        if keyed and row.email and not holder:
            name = self.students[keyed].name
            if name and row.name and name_key(name) != name_key(row.name):
                raise ConflictError("email", self.students[keyed])
        return keyed

    def near_misses(self, rows: Mapping[str, Person], present: Collection[str]) -> dict[str, tuple[str, ...]]:
        """For rows that seem new, the students who are nearly the same, and whom no row has `present`."""
        missing = [student for id, student in self.students.items() if id not in present] if rows else []
        # Addresses made of numbers are all one digit apart, so that only tells where nearly everyone is accounted for.
        in_digits = len(missing) <= min(_FEW_MISSING, len(self.students) - len(missing))
        by_trace = defaultdict(list)
        for student in missing:
            for trace in _traces(student, in_digits):
                by_trace[trace].append(student.id)
        found = {}
        for id, row in rows.items():
            traced = {known for trace in _traces(row, in_digits) for known in by_trace.get(trace, ())[:20]}
            if near := sorted(known for known in traced if self._is_near(known, row, in_digits)):
                found[id] = tuple(near[:_MOST_CANDIDATES])
        return found

    def _numbered(self, row: Person, named: list[str]) -> list[str]:
        """Those who have, or once had, one of the row's ids."""
        for text in (row.number, "" if named and row.id == row.name else row.id, row.email, *row.aliases):
            if text and (ids := self._by_number.get(number_key(text))):
                return [id for id in ids if text in (id, self.students[id].number)] or ids
        return []

    def _weigh_row_number(self, id: str, row: Person, named: list[str]) -> Identification | None:
        student = self.students[id]
        if not (student.name or student.email or row.name or row.email):
            return Identification(id)
        if id in named:
            return Identification(id)
        if named:
            return _doubt(*named, id) if student.name and not row.email else None
        if share_a_word(student.name, row.name) and not self._addresses_differ(id, row):
            return _doubt(id)
        can_compare = (student.name and row.name) or (student.email and row.email)
        return None if can_compare else Identification(id, rests_on="row number")

    def _bears_name(self, id: str, row: Person, named: list[str]) -> bool:
        """A name that is exactly another student's is no misspelling of this one's."""
        name = self.students[id].name
        return not (name and row.name) or id in named or (not named and are_alike(name, row.name))

    def _has_more_than_a_name(self, id: str) -> bool:
        return bool(self.students[id].email or self.students[id].number)

    def _addresses_differ(self, id: str, row: Person) -> bool:
        email = self.students[id].email
        return bool(email and row.email and email != row.email)

    def _numbers_differ(self, id: str, row: Person) -> bool:
        number = self.students[id].number
        if not number or not has_number(row) or number_key(row.number) in (number_key(number), number_key(id)):
            return False
        counted_rows = number.isdecimal() and len(number) < 7 and int(number) <= len(self.students) + _ROWS_TO_SPARE
        return not (counted_rows and len(row.number) > len(number) + 1)

    def _is_near(self, id: str, row: Person, in_digits: bool) -> bool:
        student = self.students[id]
        if student.is_unconfirmed and row.email:
            return False
        if self._addresses_differ(id, row) and self._numbers_differ(id, row):
            return False
        if not (student.name and row.name) or name_key(student.name) == name_key(row.name):
            return True
        if self._addresses_differ(id, row) and _mailbox(student, in_digits).isdisjoint(_mailbox(row, in_digits)):
            return False
        return not self._numbers_differ(id, row) and are_alike(student.name, row.name)


def has_number(row: Person) -> bool:
    """A cell that stands alone may hold anything, so only a number beside a name or an address counts as one."""
    return bool(row.number and not row.is_row_number and (row.name or row.email))


def corrected(student: Person, row: Person, is_authority: bool) -> Person:
    """The student with all that the row says. Only a list of students can shorten a name, or merely restyle it."""
    is_restyled = name_key(row.name) == name_key(student.name) and (
        row.name.islower() or row.name.isupper() or row.name.isascii() > student.name.isascii() or "," in row.name
    )
    keeps_name = not is_authority and (is_restyled or says_less(row.name, student.name))
    is_renumbered = has_number(row) and number_key(row.number) not in map(number_key, (student.id, student.number))
    return student._replace(
        name=student.name if keeps_name else row.name or student.name,
        email=row.email or student.email,
        number=row.number if is_renumbered else student.number,
        type=row.type or student.type,
        tags=row.tags or student.tags,
        score=student.score if row.score is None else row.score,
        details={**student.details, **row.details},
        place=row.place,
    )


def _doubt(*ids: str) -> Identification:
    return Identification(candidates=tuple(dict.fromkeys(ids))[:_MOST_CANDIDATES])


def _mailbox(person: Person, in_digits: bool) -> set[str]:
    mailbox = person.email.partition("@")[0]
    return slips_of(mailbox, 3, in_digits and len(mailbox) > 4) - {""}


def _traces(person: Person, in_digits: bool) -> Iterator[str]:
    yield from (f"{slip}@" for slip in _mailbox(person, in_digits))
    if person.name:
        words = name_key(person.name).split()
        yield from slips_of(" ".join(words), 4)
        if len(words) > 2:
            yield from (" ".join(words[:at] + words[at + 1 :]) for at in range(len(words)))
