"""Rooms, machines and tutors. Each goes whole to one of its projects, and gives it seats."""

from collections.abc import Iterator

from matchround.market import Resource
from matchround.rules.kind import Effect, ListedKind, Row, SheetLayout
from matchround.rules.reading import EntryReader


class Resources(ListedKind[None]):
    name, effect = "resources", Effect.OWN_METHODS
    sheet = SheetLayout(
        "Resources",
        {"id": str, "seats": int},
        projects=SheetLayout("Resource projects", {"resource": str, "project": str}),
    )

    def read(self, reader: EntryReader) -> Iterator[Resource]:
        for place, entry in reader.entries(self.name, Resource._fields):
            projects = reader.project_set(entry["projects"], f"{place}.projects")
            yield Resource(entry["id"], reader.count(entry["seats"], f"{place}.seats"), projects)

    def from_rows(self, rows: list[Row]) -> list[Row]:
        return [{"projects": []} | row for row in rows]
