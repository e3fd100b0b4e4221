"""A weighted sum of the students, or of the teams, in some projects: a supervisor's workload."""

from collections.abc import Iterator, Mapping, Set
from fractions import Fraction
from typing import Any

from matchround.json_values import show
from matchround.market import Amount, Load, Market, amount_to_json
from matchround.phrases import Names, amount
from matchround.rules.kind import Effect, KeyedKind, Row, SheetLayout
from matchround.rules.reading import EntryReader

_LEVELS = ("lower", "target", "upper")
MOST_STEPS = 2**48
"""Loads are solved in whole steps, and sums of them must stay exact in a float."""


class Loads(KeyedKind[Load]):
    """Its bounds are side conditions, which closing does not waive. A load with only a target is no rule."""

    name, prefix, effect = "loads", "load", Effect.BUILT_IN
    sheet = SheetLayout(
        "Loads",
        {"id": str, "name": str, "per": str} | dict.fromkeys(_LEVELS, Fraction),
        optional=("name", "per", *_LEVELS),
        projects=SheetLayout("Load projects", {"load": str, "project": str, "weight": Fraction}, optional=("weight",)),
    )

    def read(self, reader: EntryReader) -> Iterator[Load]:
        for place, entry in reader.entries(self.name, ("id", "projects"), Load._fields):
            faults = len(reader.problems)
            levels = {key: reader.amount(entry[key], f"{place}.{key}") for key in _LEVELS if entry.get(key) is not None}
            for low, high in (("lower", "upper"), ("lower", "target"), ("target", "upper")):
                if len(reader.problems) == faults and low in levels and levels[low] > levels.get(high, levels[low]):
                    reader.fault(place, f"Its {low}, {levels[low]}, is above its {high}, {levels[high]}.")
            per: Any = "student" if entry.get("per") is None else entry["per"]
            if per not in ("student", "team"):
                reader.fault(f"{place}.per", f'Expected "student" or "team", found {show(per)}.')
            name = reader.optional_text(entry.get("name"), f"{place}.name")
            weights = _weights(reader, entry["projects"], f"{place}.projects")
            yield Load(entry["id"], weights, name, per, levels.get("lower", 0), *map(levels.get, _LEVELS[1:]))

    def cross_check(self, market: Market, reader: EntryReader) -> None:
        for load in market.loads:
            if load.unit * load.reach(len(market.students)) > MOST_STEPS:
                cause = 'Its numbers are too fine to add up exactly. Use fewer digits, or fractions such as "1/3".'
                reader.fault(f"{self.name} ({load.id})", cause)

    def binds(self, market: Market) -> bool:
        return any(load.is_bounded for load in market.loads)

    def key(self, entry: Load) -> str:
        return entry.id

    def describe(self, names: Names, entry: Load) -> str:
        if entry.upper is None:
            demand = f"needs a load of at least {amount(entry.lower)}"
        elif entry.lower == entry.upper:
            demand = f"{'needs' if entry.lower else 'takes'} a load of exactly {amount(entry.upper)}"
        elif entry.lower:
            demand = f"needs a load of {amount(entry.lower)} to {amount(entry.upper)}"
        else:
            demand = f"takes a load of at most {amount(entry.upper)}"
        return f"{entry.name or entry.id} {demand}{', counted in teams' if entry.per == 'team' else ''}"

    def minimums(self, market: Market) -> dict[str, Amount]:
        return {load.id: load.lower for load in market.loads if load.lower}

    def maximums(self, market: Market) -> dict[str, Amount]:
        return {load.id: load.upper for load in market.loads if load.upper is not None}

    def name_bound(self, names: Names, entry: Load) -> str:
        return f"the load of {entry.name or entry.id}"

    def droppable(self, market: Market) -> list[str]:
        return sorted(load.id for load in market.loads if load.is_bounded)

    def without(self, market: Market, keys: Set[str]) -> Market:
        """A target stays, since it is no rule."""
        loads = (load._replace(lower=0, upper=None) if load.id in keys else load for load in market.loads)
        return self.replacing(market, (load for load in loads if load.id not in keys or load.target is not None))

    def with_minimums(self, market: Market, minimums: Mapping[str, Amount]) -> Market:
        return self.replacing(market, (x._replace(lower=minimums.get(x.id, x.lower)) for x in market.loads))

    def with_maximums(self, market: Market, maximums: Mapping[str, Amount]) -> Market:
        return self.replacing(market, (x._replace(upper=maximums.get(x.id, x.upper)) for x in market.loads))

    def to_json(self, market: Market) -> list[Any]:
        entries = []
        for load, entry in zip(market.loads, super().to_json(market), strict=True):
            if set(load.projects.values()) - {1}:
                entry["projects"] = {project: amount_to_json(weight) for project, weight in load.projects.items()}
            entries.append(entry)
        return entries

    def to_rows(self, market: Market) -> list[Row]:
        return [load._asdict() | {"projects": list(load.projects.items())} for load in market.loads]

    def from_rows(self, rows: list[Row]) -> list[Row]:
        for row in rows:
            pairs = row.get("projects", ())
            weights = {project: 1 if weight is None else weight for project, weight in pairs}
            # As a list, a project that has two rows is refused by name.
            row["projects"] = weights if len(weights) == len(pairs) else [project for project, _ in pairs]
        return rows


def _weights(reader: EntryReader, value: Any, place: str) -> dict[str, Amount]:
    if not isinstance(value, Mapping):
        return dict.fromkeys(reader.references(value, place, "project"), 1)
    weights = {}
    for project, given in reader.mapping(value, place).items():
        faults = len(reader.problems)
        weights[reader.reference(project, place, "project")] = weight = reader.amount(given, f"{place}.{project}")
        if not weight and len(reader.problems) == faults:
            reader.fault(f"{place}.{project}", "A weight must be above 0.")
    return weights
