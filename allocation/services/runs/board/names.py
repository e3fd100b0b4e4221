"""What the board calls students, groups and teams, and how its address refers to them."""

import re
from collections.abc import Iterable
from itertools import count

from django.utils.translation import gettext as _

from allocation.models import Round
from allocation.services.runs.board.draft import Step
from allocation.services.runs.by_hand import Place
from allocation.tickets import name_mentions
from matchround.facts import team_name

NO_PLACE = "0"
_PLACE = re.compile(r"([0-9]{1,18})(?:\.([0-9]{1,4}))?")


class Names:
    """A place is written `5`, or `5.2` with its team, a move `12to5.2`, and a step of several `12to5_13to4`."""

    def __init__(self, round: Round) -> None:
        students = round.students.values_list("ticket", "pk", "name", "key", "group", named=True)
        self._students = {row.ticket: row for row in students}
        self._tickets = {str(row.pk): ticket for ticket, row in self._students.items()}
        self._by_ticket = {ticket: row.name or row.key for ticket, row in self._students.items()}
        rows = list(round.projects.values_list("key", "pk", "name"))
        self._projects = {key: name or key for key, _pk, name in rows}
        self._ids: dict[str | None, str] = {None: NO_PLACE} | {key: str(pk) for key, pk, _name in rows}
        self.keeps_order = round.keeps_order
        self._keys = {pk: key for key, pk in self._ids.items()}

    def student(self, ticket: str) -> str:
        return self._by_ticket.get(ticket) or _("A removed student")

    def known_as(self, ticket: str) -> tuple[str, ...]:
        row = self._students.get(ticket)
        return (row.name, row.key) if row else ()

    def groups(self, groups: Iterable[tuple[str, ...]]) -> dict[str, str]:
        """The name of each member's group. Those whom only a rule keeps together get a number that no group has."""
        names: dict[str, str] = {}
        taken = {row.group for row in self._students.values()}
        numbered = (name for n in count(1) if (name := _("Together %(number)d") % {"number": n}) not in taken)
        for group in groups:
            own = sorted({self._students[ticket].group for ticket in group if ticket in self._students} - {""})
            name = " + ".join(own) or next(numbered)
            names |= dict.fromkeys(group, _("Group %(number)s") % {"number": name} if name.isdecimal() else name)
        return names

    def place(self, place: Place) -> str:
        if place.project is None:
            return _("No place")
        return team_name(self._projects.get(place.project, place.project), place.team)

    def in_text(self, text: str) -> str:
        return name_mentions(text, self._by_ticket)

    def student_id(self, ticket: str) -> str:
        return str(self._students[ticket].pk) if ticket in self._students else ""

    def id_of(self, place: Place) -> str:
        return self._ids.get(place.project, "") + (f".{place.team}" if place.team else "")

    def write(self, steps: Iterable[Step]) -> list[str]:
        return ["_".join(f"{self.student_id(t)}to{self.id_of(place)}" for t, place in step.items()) for step in steps]

    def read_student(self, text: str) -> str | None:
        return self._tickets.get(text)

    def read_place(self, text: str) -> Place | None:
        match = _PLACE.fullmatch(text)
        return Place(self._keys[match[1]], int(match[2] or 0) or None) if match and match[1] in self._keys else None

    def read_step(self, text: str) -> Step | None:
        """None if any part of it is unknown, so that no half of a swap is left."""
        step = {}
        for student, _to, where in (move.partition("to") for move in text.split("_")):
            ticket, place = self.read_student(student), self.read_place(where)
            if ticket is None or place is None:
                return None
            step[ticket] = place
        return step
