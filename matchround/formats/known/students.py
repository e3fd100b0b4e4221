"""Gives each student of the files the id that they have in the round, and asks where that is in doubt."""

import difflib
from collections import Counter
from collections.abc import Iterable
from itertools import islice

from matchround.formats.directory import Directory, Person
from matchround.formats.findings import Findings, Question, quote
from matchround.formats.known.keys import free_key
from matchround.formats.known.likeness import are_other_people, name_key
from matchround.formats.known.register import Identification, Register, corrected, has_number
from matchround.formats.options import NEW, SKIP
from matchround.formats.tables.cells import fold

KEEP = "(keep) "
"""Before an id in an answer: it is that student, whose name, address and number stay as the round has them."""
_ROW_NUMBERS = "(row numbers)"
_SAME = "(same)"


class RoundDirectory(Directory):
    """Until the files are settled, `people` holds only what the files say of those whom they name."""

    def __init__(self, findings: Findings, known: Iterable[Person]) -> None:
        super().__init__(findings)
        self.register = Register(known)
        self.people.update(self.register.students)
        self._taken = set(self.people)
        self._rows: dict[str, Person] = {}
        """The row that first named each."""
        self._listed: set[str] = set()
        self._trusts_row_numbers = self._meant.get(_ROW_NUMBERS) != NEW

    def knows(self, text: str) -> bool:
        return super().knows(text) or self._identify(Person(text)) != Identification()

    def resolve(self, person: Person) -> str | None:
        answer = self._answer(person) if person.id else None
        id = super().resolve(person) if answer is None else self._follow(answer, person)
        if id and self._is_authority:
            self._listed.add(id)
        return id

    def admit(self, person: Person, id: str) -> str:
        self._rows[id] = person
        return super().admit(person, id)

    def resolve_apart(self, person: Person) -> str | None:
        """For a market, in which each id is a student of their own."""
        held = self.register.students.get(person.id)
        is_unchanged = held and person.name in ("", held.name) and person.email in ("", held.email)
        if is_unchanged and person.id not in self.mentioned:
            return super().admit(person, person.id)
        answer = self._answer(person)
        return self._follow(answer, person) if answer else self._first_mention(person, is_new=True)

    def settle(self) -> dict[str, Person]:
        students = self.register.students
        said = {id: self.people[id]._replace(id=row.id, place=row.place) for id, row in self._rows.items()}
        near = self.register.near_misses({id: row for id, row in said.items() if id not in students}, self.mentioned)
        names = Counter(name_key(row.name) for row in said.values() if row.name)
        people = {id: self.people[id] for id in self.mentioned}
        for id, row in said.items():
            found, answer = self._identify(row), self._answer(self._rows[id]) or ""
            candidates = found.candidates or near.get(id, ())
            if found.student and found.student != id:
                candidates = () if found.student in self.mentioned else (found.student,)
            elif found.rests_on == "name" and names[name_key(row.name)] > 1:
                candidates = (id,)
            if candidates or answer:
                self._ask_who(self._rows[id], candidates, row)
            elif found.rests_on == "row number" or (row.is_row_number and not self._trusts_row_numbers):
                self._ask_of_row_numbers(row, id)
            if answer.startswith(KEEP):
                people[id] = people[id]._replace(name="", email="", number="")
        for id, person in people.items():
            if id in students:
                people[id] = corrected(students[id], person, id in self._listed)
            elif person.number != id and not has_number(person):
                people[id] = person._replace(number="")
        return people

    def _first_mention(self, person: Person, is_new: bool) -> str | None:
        found = self._identify(person)
        if found.student and not self._is_someone_else(found.student, person):
            id = found.student
            return self._merge(id, person) if id in self.mentioned else self.admit(person, id)
        if found == Identification() and self._refuses_strangers and not is_new:
            return super()._first_mention(person, is_new)
        # A row in doubt counts as new until it is answered, so that it raises no further questions.
        return self.admit(person, self._free_id(person))

    def _close_to(self, person: Person) -> list[str]:
        students = islice(self.register.students.values(), 5000)
        spellings = {fold(text): s.id for s in students for text in (s.id, s.name, s.email, s.number) if text}
        close = difflib.get_close_matches(fold(person.id)[:100], spellings, n=3, cutoff=0.85)
        return list(dict.fromkeys([*super()._close_to(person), *(spellings[text] for text in close)]))

    def _identify(self, row: Person) -> Identification:
        return self.register.identify(row, self._trusts_row_numbers)

    def _answer(self, row: Person) -> str | None:
        return self._meant.get(fold(_describe(row))) or self._meant.get(fold(row.id)) if self._meant else None

    def _candidates(self, row: Person) -> tuple[str, ...]:
        near = self._identify(row).candidates
        return near or self.register.near_misses({row.id: row}, ()).get(row.id, ())

    def _follow(self, answer: str, row: Person) -> str | None:
        id, matches = answer.removeprefix(KEEP), self._matches(row)
        if len(matches) == 1 and matches[0] in self._rows and self._answer(self._rows[matches[0]]) == answer:
            return self._merge(matches[0], row)
        is_stranger = self._refuses_strangers and not self._identify(row).candidates
        if is_stranger and self._meant.get(fold(row.id)) == id:
            return super().resolve(row)
        if answer == NEW:
            return self.admit(row, self._free_id(row))
        if id in self.register.students and id not in self.mentioned:
            return self.admit(row, id)
        self._ask_who(row, self._candidates(row))
        if answer == SKIP:
            self.findings.skip(row.place, f"{quote(_describe(row))} is left out.")
            return None
        return id if id in self.mentioned else self._first_mention(row, is_new=False)

    def _is_someone_else(self, id: str, row: Person) -> bool:
        """Whether an earlier row, which this one contradicts, has been taken for that student."""
        if id not in self.mentioned:
            return False
        first = self.people[id]
        numbers = (first.number, row.number) if has_number(row) or first.is_row_number == row.is_row_number else ()
        return any(all(pair) and len(set(pair)) > 1 for pair in ((first.email, row.email), numbers))

    def _free_id(self, row: Person) -> str:
        free = (text for text in (row.id, row.email, row.name) if text and text not in self._taken)
        return free_key(next(free, row.id), self._taken)

    def _ask_who(self, row: Person, candidates: Iterable[str], whole: Person | None = None) -> None:
        """`whole` is the row with what other files add to it."""
        students, answer, whole = self.register.students, self._answer(row), whole or row
        given = (answer or "").removeprefix(KEEP)
        likely = [students[id] for id in dict.fromkeys([*candidates, given]) if id in students]
        choices = {}
        for student in likely:
            if _describe(corrected(student, whole, is_authority=False)) == _describe(student):
                choices[student.id] = f"The same student: {_describe(student)}"
            else:
                choices[student.id] = f"The same student. Correct {_describe(student)} from the file"
                choices[KEEP + student.id] = f"The same student. Keep {_describe(student)} as it is"
        if not any(whole.email and student.email == whole.email for student in likely) or answer == NEW:
            new = {NEW: "Someone else. Add them as a new student"}
            # The first answer can be given to all questions at once, so it must not hand anyone's data to a stranger.
            is_stranger = all(are_other_people(student.name, whole.name) for student in likely)
            choices = new | choices if is_stranger else choices | new
        choices[SKIP] = "Leave this row out"
        held = " and ".join(quote(_describe(student)) for student in likely)
        text = f"Is this the same student? The file has {quote(_describe(whole))}"
        text += f", and the round has {held}." if held else "."
        if answer is None or answer in choices:
            self.findings.ask(Question("student", text, choices, [row.place], _describe(row), answer))

    def _ask_of_row_numbers(self, row: Person, id: str) -> None:
        text = "The file's numbers only count its rows. Do they mean the round's students who have those numbers?"
        student = self.register.students.get(id) or self.register.students.get(row.number) or row
        choices = {
            NEW: "No: these are other students",
            _SAME: f"Yes: row {quote(_describe(row))} is {_describe(student)}, and so on",
        }
        answer = self._meant.get(_ROW_NUMBERS)
        self.findings.ask(Question("student", text, choices, [row.place], _ROW_NUMBERS, answer))


def _describe(person: Person) -> str:
    earlier_address = person.email and "@" in person.id
    texts = person.number or ("" if earlier_address else person.id), person.name, person.email
    return " / ".join(dict.fromkeys(filter(None, texts)))
