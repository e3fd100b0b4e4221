"""Reads the entries of a market's JSON, which may name its students and projects."""

from collections.abc import Collection, Container, Iterator, Mapping
from typing import Any

from matchround.json_values import ValueReader, repeats, show


class EntryReader(ValueReader):
    def __init__(self, document: Mapping[str, Any], student_ids: Container[str], project_ids: Container[str]) -> None:
        super().__init__()
        self.document = document
        self._ids = {"student": student_ids, "project": project_ids}

    def entries(
        self, key: str, required: Collection[str], known: Collection[str] = ()
    ) -> Iterator[tuple[str, Mapping[str, Any]]]:
        """The readable objects of one of the market's lists, each with its place."""
        if self.document.get(key) is None:
            return
        first_use: dict[str, str] = {}
        for place, entry in self.records(self.document[key], key, required, known or required):
            if "id" in required:
                entry_id = self.text(entry["id"], f"{place}.id")
                if entry_id and first_use.setdefault(entry_id, place) is not place:
                    self.fault(f"{place}.id", f"The id {show(entry_id)} is repeated: {first_use[entry_id]} has it too.")
            yield place, entry

    def reference(self, value: Any, place: str, kind: str) -> str:
        if not isinstance(value, str):
            self.fault(place, f"Expected a {kind}'s id in quotes, found {show(value)}.")
            return ""
        if value not in self._ids[kind]:
            self.fault(place, f"Unknown {kind} {show(value)}.")
        return value

    def optional_project(self, value: Any, place: str) -> str | None:
        return None if value is None else self.reference(value, place, "project")

    def references(self, value: Any, place: str, kind: str) -> tuple[str, ...]:
        ids = tuple(self.reference(item, f"{place}[{at}]", kind) for at, item in enumerate(self.items(value, place)))
        for repeated in repeats(filter(None, ids)):
            self.fault(place, f"The {kind} {show(repeated)} is listed twice.")
        return ids

    def project_set(self, value: Any, place: str) -> tuple[str, ...]:
        if value == []:
            self.fault(place, "Name at least one project.")
        return self.references(value, place, "project")

    def bounds(self, entry: Mapping[str, Any], place: str, *, needs_upper: bool) -> tuple[int, int | None]:
        faults_before = len(self.problems)
        lower = 0 if entry.get("lower") is None else self.count(entry["lower"], f"{place}.lower")
        if entry.get("upper") is None and not needs_upper:
            return lower, None
        upper = self.count(entry["upper"], f"{place}.upper")
        if lower > upper and len(self.problems) == faults_before:
            self.fault(place, f"Its lower, {lower}, is above its upper, {upper}.")
        return lower, upper
