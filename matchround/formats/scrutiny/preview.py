"""The corner of each file and the first students' lists, for someone who says how the files are to be read."""

from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from matchround.formats.draft import Draft
from matchround.formats.findings import Findings, Grid
from matchround.formats.inspection import inspect
from matchround.formats.options import Options
from matchround.formats.shapes.layout import Ranking
from matchround.formats.source import Source


class FirstList(NamedTuple):
    student: str
    ranking: Ranking
    """Of titles."""


class Preview(NamedTuple):
    grids: Mapping[str, Grid]
    lists: list[FirstList]
    findings: Findings


def preview(sources: Mapping[str, Source], options: Options, known: Draft | None = None) -> Preview:
    """Faults and open questions are in `findings`, and are not raised."""
    inspection = inspect(sources, options, known, interactive=True)
    return Preview(inspection.findings.grids, first_lists(inspection.draft), inspection.findings)


def first_lists(draft: Draft, count: int = 5) -> list[FirstList]:
    return [
        FirstList(draft.people[id].name or id, [[draft.offers[p].name or p for p in tie] for tie in ranking])
        for id, ranking in islice(draft.rankings.items(), count)
    ]
