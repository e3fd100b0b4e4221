"""A run's teams as the files from which Moodle and Canvas make groups.

Canvas: "Group Categories CSV Format". Moodle: "Upload users" for members, and "Import groups" for the names alone.
"""

import re
from collections import Counter
from typing import NamedTuple

from django.db.models import TextChoices
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.collation import by_name
from allocation.listing_order import in_results
from allocation.models import Run, Student
from allocation.services.runs.aftermath import standing_places
from matchround.facts import team_name
from matchround.files import csv_bytes

# Both take 254 characters, which leaves room for a team's number.
_LONGEST_TITLE = 230
# A student's key is an address, a name or a number, such as s1234567.
_STUDENT_NUMBER = re.compile(r"[A-Za-z]{0,3}-?\d[\w/.-]*")
_FORMULA_SIGNS = ("=", "+", "-", "@", "'")
_NUMERIC = re.compile(r"[\d.]+(e[+-]?\d+)?", re.IGNORECASE)


class Identifier(TextChoices):
    """What the other system knows a student by."""

    ADDRESS = "address", _("Mail address")
    LOGIN = "login", _("The part of the address before the @")
    NUMBER = "number", _("Student number")

    def of(self, student: Student) -> str:
        """Only an account's address counts, since one that nobody has confirmed could be anyone's."""
        if self == Identifier.NUMBER:
            return student.number or (student.key if _STUDENT_NUMBER.fullmatch(student.key) else "")
        address = student.user.email if student.user else ""
        return address if self == Identifier.ADDRESS else address.rpartition("@")[0]


class Member(NamedTuple):
    student: Student
    group: str


class GroupFiles:
    """Of the places that are still held. Without an `identifier`, the one that most students have."""

    def __init__(self, run: Run, identifier: Identifier | None = None) -> None:
        self.members = _members(run)
        known = {each: _identified(self.members, each) for each in Identifier}
        self.counts = {each: len(known[each]) for each in Identifier}
        self.identifier = identifier or max(Identifier, key=self.counts.__getitem__)
        self._ids = known[self.identifier]
        self.left_out = [member for member in self.members if member.student not in self._ids]

    @property
    def has_members(self) -> bool:
        return bool(self._ids)

    @property
    def canvas_column(self) -> str:
        return "user_id" if self.identifier == Identifier.NUMBER else "login_id"

    def for_canvas(self) -> bytes:
        return csv_bytes([(self.canvas_column, "group_name"), *self._rows()], for_excel=False)

    def for_moodle(self, course: str) -> bytes:
        rows = ((username.lower(), course, group) for username, group in self._rows())
        return csv_bytes([("username", "course1", "group1"), *rows], for_excel=False)

    def names_for_moodle(self) -> bytes:
        names = dict.fromkeys(member.group for member in self.members)
        return csv_bytes([("groupname",), *((name,) for name in names)], for_excel=False)

    def _rows(self) -> list[tuple[str, str]]:
        return [(self._ids[student], group) for student, group in self.members if student in self._ids]


def _identified(members: list[Member], identifier: Identifier) -> dict[Student, str]:
    """An id that two students share names neither, and one that reads as a formula cannot be written as it is."""
    ids = {student: identifier.of(student) for student, _group in members}
    uses = Counter(text.lower() for text in ids.values())
    return {s: text for s, text in ids.items() if text and uses[text.lower()] == 1 and text[0] not in _FORMULA_SIGNS}


def _members(run: Run) -> list[Member]:
    places = standing_places(run).select_related("team", "student__user")
    names: dict[tuple[int | None, int | None], str] = {}
    taken: set[str] = set()
    members = []
    for place in places.order_by(in_results(run.round, "team__"), "team", "team_number", by_name("student__"), "pk"):
        assert place.team is not None
        assert place.student is not None
        if (team := (place.team_id, place.team_number)) not in names:
            names[team] = _free_name(_plain(team_name(place.team.name[:_LONGEST_TITLE], place.team_number)), taken)
            taken.add(names[team].casefold())
        members.append(Member(place.student, names[team]))
    return members


def _plain(name: str) -> str:
    """Moodle's manual warns of commas and quotes, and Moodle takes a number for the id of one of its own groups."""
    name = " ".join(re.sub(r'[,"]', " ", name).split())
    needs_word = not name or name.startswith(_FORMULA_SIGNS) or _NUMERIC.fullmatch(name)
    return (gettext("Group %(name)s") % {"name": name}).strip() if needs_word else name


def _free_name(name: str, taken: set[str]) -> str:
    """Teams of the same name would become one group."""
    free, number = name, 1
    while free.casefold() in taken:
        number += 1
        free = f"{name} ({number})"
    return free
