"""Several questions read as one list, as where a form sends each student down one of its branches."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import cast

from matchround.errors import InputError
from matchround.formats.context import Context
from matchround.formats.findings import some
from matchround.formats.shapes.layout import Layout, ListLayout, Mark, Ranking, ScaleLayout
from matchround.formats.tables.table import Column


@dataclass(frozen=True)
class _Branches(Layout):
    parts: Sequence[Layout] = ()

    def describe(self) -> str:
        return f"Read as one list from the questions {some([part.heading for part in self.parts])}."

    def titles(self) -> Iterable[str]:
        return chain.from_iterable(part.titles() for part in self.parts)

    @property
    def uses(self) -> list[tuple[Column, str]]:
        return [use for part in self.parts for use in part.uses]


@dataclass(frozen=True)
class ListBranches(_Branches, ListLayout):
    def rankings(self, context: Context) -> list[Ranking]:
        """Who answered several has them one after the other."""
        parts = (part.rankings(context) for part in cast(Sequence[ListLayout], self.parts))
        return [list(chain.from_iterable(answers)) for answers in zip(*parts, strict=True)]


@dataclass(frozen=True)
class ScaleBranches(_Branches, ScaleLayout):
    def marks(self, context: Context) -> list[list[Mark]]:
        """A branch that a student never saw leaves no blanks. Of a project in two, the first mark counts."""
        parts = (part.marks(context) for part in cast(Sequence[ScaleLayout], self.parts))
        rows = []
        for position, answers in enumerate(zip(*parts, strict=True)):
            row: dict[str, Mark] = {}
            for project, value in chain.from_iterable(a for a in answers if any(v is not None for _, v in a)):
                if row.get(project, (project, None))[1] is None:
                    row[project] = project, value
                elif value is not None:
                    context.findings.skip(self.table.at(position), f"A second mark for {some([project])} is left out.")
            rows.append(list(row.values()))
        return rows


def respondents(layout: Layout) -> set[int]:
    """The positions of the rows that answer it."""
    return {position for column in layout.columns for position, cell in enumerate(column.cells) if cell}


def branches_among(columns: Sequence[Column]) -> list[list[Column]]:
    """Cuts columns into runs that different students answered, for branches that share one wording."""
    runs: list[list[Column]] = []
    answered: set[int] = set()
    for column in columns:
        own = {position for position, cell in enumerate(column.cells) if cell}
        if not runs or (own and answered and answered.isdisjoint(own)):
            runs.append([])
            answered = set()
        runs[-1].append(column)
        answered |= own
    return runs


def can_join(parts: Sequence[Layout]) -> bool:
    return len({(part.direction or [None])[0] if isinstance(part, ScaleLayout) else "list" for part in parts}) == 1


def joined(parts: Sequence[Layout]) -> Layout:
    first = parts[0]
    if len(parts) == 1:
        return first
    if not can_join(parts):
        headings = some([part.heading for part in parts])
        raise InputError.at(first.table.place, f"{headings} are answered in different ways, and make no one list.")
    columns = [column for part in parts for column in part.columns]
    if not isinstance(first, ScaleLayout):
        return ListBranches(first.table, columns, first.heading, parts=parts)
    is_ordinal = all(isinstance(part, ScaleLayout) and part.is_ordinal for part in parts)
    return ScaleBranches(first.table, columns, first.heading, first.direction, is_ordinal, parts=parts)
