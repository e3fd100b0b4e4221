"""A column with one mark for each student, which every project ranks them by."""

from collections.abc import Iterable, Iterator

from matchround.formats.directory import Person
from matchround.formats.findings import Findings, quote
from matchround.formats.tables.cells import as_score, fold, number
from matchround.formats.tables.table import Column, Table


def with_marks(people: Iterable[Person], table: Table, column: Column, findings: Findings) -> Iterator[Person]:
    """`people` has one for each row."""
    # In many countries 1 is the best grade.
    is_plain = column.meaning != "rank" and not any(word in fold(column.header) for word in ("grade", "nota"))
    evidence = ("highest", f"the column is headed {quote(column.header)}") if is_plain else None
    sign = -1 if findings.decide("scores_best", table.at_header(column), evidence) == "lowest" else 1
    for position, (person, text) in enumerate(zip(people, column.cells, strict=True)):
        score = number(text) if text else None
        if text and score is None:
            findings.fault(table.at(position, column), f"Expected a number, found {quote(text)}.")
        yield person if score is None else person._replace(score=as_score(sign * score))
