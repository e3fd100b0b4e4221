"""What sheets say of a project or a student, and a market does not hold. It is carried as text, for a round to keep."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

Texts: TypeAlias = dict[str, dict[str, str]]
"""By column, then by id."""


class Detail(NamedTuple):
    label: str
    headers: str
    """A pattern for the whole header, in lower case and without accents."""


# Each name is also a column of the workbook, a meaning for --column, and the round's field.
PROJECT_DETAILS = {
    "description": Detail("Description", r"(project )?(description|abstract|summary|details|beschreibung|descripcion)"),
}
STUDENT_DETAILS: dict[str, Detail] = {}


@dataclass
class Details:
    """Those of a whole round, with each student's `email` and each project's `company`."""

    students: Texts = field(default_factory=dict)
    projects: Texts = field(default_factory=dict)


def texts_of(id: str, texts: Texts) -> dict[str, str]:
    return {name: column[id] for name, column in texts.items() if id in column}
