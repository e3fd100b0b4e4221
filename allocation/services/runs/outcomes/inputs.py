"""Whether two runs had the same inputs. Checksums say where to look, and only then are their markets read."""

from collections.abc import Set
from functools import cached_property
from typing import Any, NamedTuple
from zlib import crc32

from allocation.models import Run
from allocation.rule_kinds.table import RULE_KINDS
from allocation.services.runs.aftermath import declines_in
from allocation.services.runs.changes import without_students
from allocation.services.runs.outcomes.omissions import GivenLists
from matchround import Market


def checksum(value: object) -> int:
    return crc32(repr(value).encode())


def rule_checksums(market: Market) -> dict[str, int]:
    """Of those parts of a market that no row holds."""
    parts: dict[str, Any] = {"may_close": [project.id for project in market.projects if project.may_close]}
    for kind in RULE_KINDS.values():
        parts |= kind.compared(market)
    return {key: checksum(sorted(map(repr, entries))) for key, entries in parts.items()}


class StudentInputs(NamedTuple):
    details: object
    """Their list as they gave it, their type, tags and mark."""
    promise: str | None


class SharedInputs:
    """One run's inputs, as far as they concern the students and projects that another run has too.

    Whoever leaves takes their scores and rules along, and a project leaves every list. None of that is a change.
    """

    def __init__(self, run: Run, students: Set[str], projects: Set[str]) -> None:
        self._run, self._students, self._projects = run, students, projects

    @cached_property
    def _market(self) -> Market:
        market = self._run.job.market
        leaving = {student.id for student in market.students} - self._students
        return without_students(market, leaving) if leaving else market

    @cached_property
    def rules(self) -> dict[str, int]:
        may_close = [p.id for p in self._market.projects if p.may_close and p.id in self._projects]
        return rule_checksums(self._market) | {"may_close": checksum(sorted(map(repr, may_close)))}

    @cached_property
    def opinions(self) -> dict[str, Any]:
        """Each project's scores and refusals. A market also has a declined place as a refusal."""
        declined = set(declines_in(self._run.round).values_list("student__ticket", "project__key"))
        return {p.id: (p.scores, {s for s in p.refuses if (s, p.id) not in declined}) for p in self._market.projects}

    @cached_property
    def students(self) -> dict[str, StudentInputs]:
        lists, existing = GivenLists(self._run), set(self._run.round.projects.values_list("key", flat=True))
        entries = {}
        for s in self._market.students:
            listed = {key: rank for rank, tie in enumerate(lists.of(s), 1) for key in tie if key in existing}
            # One whose whole list is withdrawn can become a leftover, through no change of theirs.
            open_to = {key for tie in s.choices for key in tie} & self._projects if s.leftover and not listed else None
            entries[s.id] = StudentInputs((listed, open_to, s.type, s.tags, s.score), s.at_least)
        return entries
