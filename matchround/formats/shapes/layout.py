"""What every shape has in common. A shape gives either ordered lists, or numbers on a scale."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import ClassVar, NamedTuple, TypeAlias

from matchround.formats.context import Context
from matchround.formats.tables.table import Column, Table

Ranking: TypeAlias = list[list[str]]
Mark: TypeAlias = tuple[str, Decimal | str | None]
"""A project with its number, with `refused` or `last`, or with None for a blank."""
Evidence: TypeAlias = tuple[str, str]


@dataclass(frozen=True)
class Layout(ABC):
    table: Table
    columns: Sequence[Column]
    heading: str
    """The question that these columns answer."""
    meaning: ClassVar[str] = "answer"
    """What each of its columns is, of `COLUMN_MEANINGS`."""

    @abstractmethod
    def describe(self) -> str: ...

    @abstractmethod
    def titles(self) -> Iterable[str]:
        """What it takes for projects' titles."""

    @property
    def uses(self) -> list[tuple[Column, str]]:
        return [(column, self.meaning) for column in self.columns]


@dataclass(frozen=True)
class ListLayout(Layout):
    @abstractmethod
    def rankings(self, context: Context) -> list[Ranking]:
        """One for each row."""


@dataclass(frozen=True)
class ScaleLayout(Layout):
    direction: Evidence | None = None
    """Which end the file itself says is best, and how it says so."""
    is_ordinal: bool = False
    """Whether the cells say '1st' and '2nd', which no flag can turn round."""

    @property
    def is_direction_certain(self) -> bool:
        """Whether the file proves its direction, where others only hint at it."""
        return False

    @abstractmethod
    def marks(self, context: Context) -> list[list[Mark]]:
        """One list for each row."""


class Survey(NamedTuple):
    table: Table
    """The real answers, under one header."""
    questions: Sequence[Layout] = ()
    """Those that have a column for each item."""
    bookkeeping: Sequence[Column] = ()
