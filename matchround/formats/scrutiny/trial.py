"""What a layout makes of a table. A trial leaves no trace in the import's findings, students or projects."""

from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import chain

from matchround.formats.catalogue import Catalogue
from matchround.formats.context import Context
from matchround.formats.directory import Directory, Person
from matchround.formats.findings import Findings, quote
from matchround.formats.options import Options
from matchround.formats.shapes.layout import Layout, ListLayout, Mark, ScaleLayout
from matchround.formats.sheets.identity import Identity

_SHOWN = 4


@dataclass(frozen=True)
class Trial:
    identity: Identity
    layout: Layout
    people: list[Person]
    answers: list[list[Mark]]
    """For each row, its titles as written. Those of a scale have their numbers."""

    @property
    def example(self) -> str:
        """The first student who answered, with their list."""
        rows = [(person, marks) for person, marks in zip(self.people, self.answers, strict=True) if marks]
        if not rows:
            return "nobody has a list"
        first = rows[0][0]
        marks = list(chain.from_iterable(marks for person, marks in rows if person.id == first.id))
        if isinstance(self.layout, ScaleLayout) and self.layout.direction:
            sign = -1 if self.layout.direction[0] == "highest" else 1
            marks = [(title, None) for title, _ in sorted(marks, key=lambda mark: sign * _number(mark))]
        titles = [quote(title) if value is None else f"{quote(title)} at {value}" for title, value in marks[:_SHOWN]]
        return f"{quote(first.name or first.id)} has {', '.join(titles)}{' and more' * (len(marks) > _SHOWN)}"


def try_layout(identity: Identity, layout: Layout) -> Trial:
    findings = Findings(Options(list_order="best-first"))
    context = Context(findings, Directory(findings), Catalogue(findings))
    identity = replace(identity, columns=dict(identity.columns), rest=list(identity.rest))
    identity.fall_back(layout.columns)
    answers: list[list[Mark]]
    if isinstance(layout, ScaleLayout):
        answers = [[mark for mark in row if mark[1] is not None] for row in layout.marks(context)]
    else:
        assert isinstance(layout, ListLayout)
        answers = [[(title, None) for tie in ranking for title in tie] for ranking in layout.rankings(context)]
    return Trial(identity, layout, list(identity.people(context)), answers)


def _number(mark: Mark) -> Decimal:
    return mark[1] if isinstance(mark[1], Decimal) else Decimal(0)
