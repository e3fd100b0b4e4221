"""Points that are added to the scores of one type, at one project or at all."""

from collections.abc import Iterator

from matchround.market import Bonus
from matchround.rules.kind import Effect, ListedKind, SheetLayout
from matchround.rules.reading import EntryReader


class Bonuses(ListedKind[None]):
    name, effect = "bonuses", Effect.OWN_METHODS
    sheet = SheetLayout("Bonuses", {"type": str, "points": int, "project": str}, optional=("project",))

    def read(self, reader: EntryReader) -> Iterator[Bonus]:
        for place, entry in reader.entries(self.name, ("type", "points"), Bonus._fields):
            yield Bonus(
                reader.text(entry["type"], f"{place}.type"),
                reader.score(entry["points"], f"{place}.points"),
                reader.optional_project(entry.get("project"), f"{place}.project"),
            )
