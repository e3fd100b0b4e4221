"""Students who must stay together, or apart. A group's key is its number."""

from collections.abc import Iterator, Set

from matchround.market import Market
from matchround.phrases import Names, listing
from matchround.rules.kind import Effect, ListedKind, Row, SheetLayout
from matchround.rules.reading import EntryReader


class Groups(ListedKind[tuple[str, ...]]):
    effect = Effect.BUILT_IN

    def __init__(self, name: str) -> None:
        self.name = self.prefix = name
        self.sheet = SheetLayout(name.capitalize(), {"group": str, "student": str}, optional=("student",))

    def read(self, reader: EntryReader) -> Iterator[tuple[str, ...]]:
        if (groups := reader.document.get(self.name)) is not None:
            for at, group in enumerate(reader.items(groups, self.name)):
                yield reader.references(group, f"{self.name}[{at}]", "student")

    def to_json(self, market: Market) -> list[list[str]]:
        return [list(group) for group in getattr(market, self.name)]

    def to_rows(self, market: Market) -> list[Row]:
        groups = enumerate(getattr(market, self.name), 1)
        return [{"group": at, "student": student} for at, group in groups for student in group or (None,)]

    def from_rows(self, rows: list[Row]) -> list[list[str]]:
        groups: dict[str, list[str]] = {}
        for row in rows:
            groups.setdefault(row["group"], []).extend(filter(None, [row["student"]]))
        return list(groups.values())

    def entries(self, market: Market) -> dict[str, tuple[str, ...]]:
        return {str(number): group for number, group in enumerate(getattr(market, self.name))}

    def describe(self, names: Names, entry: tuple[str, ...]) -> str:
        return f"{listing([names.student(student) for student in entry])} must stay {self.name}"

    def droppable(self, market: Market) -> list[str]:
        return list(self.entries(market))

    def without(self, market: Market, keys: Set[str]) -> Market:
        """A group that is dropped becomes empty, so that the others keep their numbers."""
        return self.replacing(market, (() if key in keys else group for key, group in self.entries(market).items()))
