"""Seats on which one type has priority. They are named, and dropped, all at once."""

from collections.abc import Iterator, Set

from matchround.json_values import show
from matchround.market import Market, Reserve
from matchround.phrases import Names
from matchround.rules.kind import Effect, ListedKind, SheetLayout
from matchround.rules.reading import EntryReader


class Reserves(ListedKind[None]):
    name = prefix = "reserves"
    effect = Effect.OWN_METHODS
    sheet = SheetLayout("Reserves", {"project": str, "type": str, "seats": int})

    def read(self, reader: EntryReader) -> Iterator[Reserve]:
        seen = set()
        for place, entry in reader.entries(self.name, Reserve._fields):
            project = reader.reference(entry["project"], f"{place}.project", "project")
            kind = reader.text(entry["type"], f"{place}.type")
            if (project, kind) in seen:
                reader.fault(place, f"{show(project)} already has a reserve for {show(kind)}.")
            seen.add((project, kind))
            yield Reserve(project, kind, reader.count(entry["seats"], f"{place}.seats"))

    def entries(self, market: Market) -> dict[str, None]:
        """Even without any: `reserved-seats` then takes its reserves from the quotas."""
        return {"": None}

    def describe(self, names: Names, entry: None) -> str:
        return "reserved seats"

    def without(self, market: Market, keys: Set[str]) -> Market:
        return self.replacing(market, ())
