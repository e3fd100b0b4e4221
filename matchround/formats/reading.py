"""Any supported file as a market."""

from collections.abc import Callable, Mapping
from typing import Any

from matchround.errors import InputError, Problem
from matchround.formats.collection import without_collection
from matchround.formats.options import ROLES, Options
from matchround.formats.source import File, Source, open_source, read_json_market
from matchround.market import Market


@without_collection()
def read(
    path: File,
    *,
    projects: File | None = None,
    scores: File | None = None,
    students: File | None = None,
    supervisors: File | None = None,
    resources: File | None = None,
    on_note: Callable[[str], object] | None = None,
    **options: Any,
) -> Market:
    """A market from JSON, a table of preferences in any known shape, PrefLib or Glasgow text.

    `options` answer what the files leave open, and are named as the flags of `matchround convert`, such as
    `best="highest"`. `on_note` is told how the files were read. Raises `InputError` with every fault.
    """
    files = dict(zip(ROLES, (path, projects, scores, students, supervisors, resources), strict=True))
    sources, answers = _open_all(files), Options(**options)
    if len(sources) == 1 and sources["preferences"].is_json and answers == Options():
        return read_json_market(sources["preferences"])
    # The other readers compile many patterns, which a market need not wait for.
    from matchround.formats.inspection import market_in

    return market_in(sources, answers, on_note)


def _open_all(files: Mapping[str, File | None]) -> dict[str, Source]:
    sources = {}
    problems: list[Problem] = []
    for role, file in files.items():
        try:
            if file is not None:
                sources[role] = open_source(file)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return sources
