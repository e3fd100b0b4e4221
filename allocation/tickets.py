"""Runs and the audit log know students by ticket. This puts tickets in, and names back when text is shown."""

import re
from collections.abc import Iterable, Mapping, Sequence

from django.utils.translation import gettext as _

from allocation.models import Round
from allocation.models.students import draw_ticket
from matchround import Student

_MENTION = re.compile("‹([^‹›]+)›")
# A query takes only so many parameters. Beyond this, all names are read.
_LARGEST_LOOKUP = 900
_SERIAL = re.compile(r"(?:(?:s|student)[-_ ]?)?([0-9]{1,9})", re.IGNORECASE)


def mention(ticket: str) -> str:
    """How text refers to a student. The marks tell a ticket such as 12 from a number of seats."""
    return f"‹{ticket}›"


def with_names(round: Round, texts: Iterable[str]) -> list[str]:
    """The texts with each mention replaced by the student's present name, in one query at most."""
    texts = list(texts)
    tickets = {ticket for text in texts for ticket in _MENTION.findall(text)}
    students = round.students.filter(ticket__in=tickets) if len(tickets) <= _LARGEST_LOOKUP else round.students
    names = {ticket: name or key for ticket, name, key in students.values_list("ticket", "name", "key")}
    return [name_mentions(text, names) for text in texts]


def name_mentions(text: str, names: Mapping[str, str]) -> str:
    """`names` are by ticket."""
    return _MENTION.sub(lambda found: names.get(found[1], _("a removed student")), text)


def tickets_for(students: Sequence[Student]) -> list[str]:
    """A ticket for each student of an uploaded market.

    Without a ticket the lottery draws on the id. An id that only counts the rows, such as `17` or `s17`, says nothing
    of the person, so it becomes the ticket and keeps its lottery position. Any other could be personal.
    """

    def counts_rows(student_id: str) -> bool:
        serial = _SERIAL.fullmatch(student_id)
        return serial is not None and int(serial[1]) <= len(students)

    return [student.ticket or (student.id if counts_rows(student.id) else draw_ticket()) for student in students]
