"""Names each sheet and each option that reading did not use. `Context` does the same for columns and rows."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from itertools import chain

from matchround.formats.findings import Findings
from matchround.formats.options import COLUMN_MEANINGS, SHAPES, written_flag
from matchround.formats.tables.cells import fold

# The meanings that a column can be read under once it has been given another, because they come to the same.
_ALIKE = (
    {"answer", "score", *SHAPES},
    {"id", "alias"},
    {"name", "first-name", "last-name"},
    {"name", "id", "project", "supervisor", "resource"},
)


def name_what_is_unused(findings: Findings) -> None:
    for place, is_read in findings.sheets.items():
        if not is_read:
            findings.skip(place, "This sheet is not used.")
    _check_columns(findings)
    # A page offers only the answers that matter, and keeps those of earlier files.
    if not findings.interactive and (flags := list(_idle_flags(findings))):
        findings.note("", f"Not used, since nothing in the files calls for it: {', '.join(flags)}.")


def _idle_flags(findings: Findings) -> Iterator[str]:
    used = {(option, subject and fold(subject)) for option, subject in (*findings.heeded, *findings.questions)}
    for option in (field.name for field in fields(findings.options) if field.name != "column"):
        given = getattr(findings.options, option)
        if isinstance(given, Mapping):
            yield from (written_flag(option, given[key], key) for key in given if (option, fold(key)) not in used)
        elif given is not None and (option, None) not in used:
            values = findings.options.questions if option == "question" else [given]
            yield from (written_flag(option, value) for value in values)


def _check_columns(findings: Findings) -> None:
    taken_for: dict[str, set[str]] = {}
    for use in chain.from_iterable(findings.columns.values()):
        for name in use.names:
            taken_for.setdefault(name, set()).add(use.meaning)
    for name, meaning in findings.options.column.items():
        meanings = taken_for.get(fold(name), set())
        if meanings & {meaning}.union(*(alike for alike in _ALIKE if meaning in alike)):
            continue
        if meanings:
            findings.skip("", f"The column {name!r} could not be used as: {COLUMN_MEANINGS[meaning]}.")
        elif not findings.interactive:
            say = findings.fault if taken_for else findings.note
            say("--column", f"No file has a column {name!r}.")
