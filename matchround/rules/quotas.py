"""Bounds on the students of a type or tag in some projects. They never justify a rejection."""

from collections.abc import Iterator, Mapping

from matchround.market import Market, Quota
from matchround.rules.kind import Count, Effect, KeyedKind, SheetLayout
from matchround.rules.reading import EntryReader


class Quotas(KeyedKind[Quota]):
    name, prefix, effect = "quotas", "quota", Effect.COUNT
    sheet = SheetLayout(
        "Quotas",
        {"id": str, "who": str, "lower": int, "upper": int},
        optional=("who", "lower", "upper"),
        projects=SheetLayout("Quota projects", {"quota": str, "project": str}),
    )

    def read(self, reader: EntryReader) -> Iterator[Quota]:
        for place, entry in reader.entries(self.name, ("id",), Quota._fields):
            projects = entry.get("projects")
            yield Quota(
                entry["id"],
                None if projects is None else reader.project_set(projects, f"{place}.projects"),
                reader.optional_text(entry.get("who"), f"{place}.who"),
                *reader.bounds(entry, place, needs_upper=False),
            )

    def key(self, entry: Quota) -> str:
        return entry.id

    def count(self, entry: Quota) -> Count:
        return Count(entry.projects, entry.who, entry.lower, entry.upper)

    def with_minimums(self, market: Market, minimums: Mapping[str, int]) -> Market:
        return self.replacing(market, (q._replace(lower=minimums.get(q.id, q.lower)) for q in market.quotas))

    def with_maximums(self, market: Market, maximums: Mapping[str, int]) -> Market:
        return self.replacing(market, (q._replace(upper=maximums.get(q.id, q.upper)) for q in market.quotas))
