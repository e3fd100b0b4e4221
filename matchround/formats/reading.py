"""Any supported file as a market."""

from collections.abc import Callable, Mapping
from typing import Any

from matchround.errors import InputError, Problem
from matchround.formats.collection import without_collection
from matchround.formats.findings import count_of, quote
from matchround.formats.options import Options
from matchround.formats.source import File, Source, error_in_file, open_source, read_json_market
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
    files = {
        "preferences": path,
        "projects": projects,
        "scores": scores,
        "students": students,
        "supervisors": supervisors,
        "resources": resources,
    }
    sources, answers = _open_all(files), Options(**options)
    if len(sources) == 1 and sources["preferences"].is_json:
        return read_json_market(sources["preferences"])
    # The other readers compile many patterns, which a market need not wait for.
    from matchround.formats.inspection import inspect

    inspection = inspect(sources, answers)
    inspection.findings.raise_faults()
    name = sources["preferences"].name
    try:
        market = inspection.whole or inspection.draft.to_market()
    except InputError as error:
        raise error_in_file(name, error) from None
    if on_note:
        for line in inspection.findings.lines():
            on_note(line)
        if inspection.whole is None:
            on_note(f"{name}: {_summary(market)}")
    return market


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


def _summary(market: Market) -> str:
    seats = count_of(sum(project.upper for project in market.projects), "seat")
    text = f"{count_of(len(market.students), 'student')}, {count_of(len(market.projects), 'project')}, {seats}."
    if first := next((student for student in market.students if student.choices and not student.leftover), None):
        best = " or ".join(map(quote, first.choices[0][:4]))
        text += f" The first choice of {first.name or first.id} is {best}{' and others' * (len(first.choices[0]) > 4)}."
    return text
