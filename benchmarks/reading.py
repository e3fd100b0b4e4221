"""Times the reading of large tables: `python -m benchmarks.reading [ROWS ...]`."""

import random
import sys
import time
from collections.abc import Callable, Iterator

import matchround
from matchround.formats.output.spreadsheets import Cell, csv_bytes, xlsx_bytes
from matchround.formats.source import Source

CHOICES = 5
TITLES = [f"Project {number}" for number in range(500)]

Rows = Iterator[list[Cell]]


def long(rows: int, draw: random.Random) -> Rows:
    yield ["student", "project", "rank"]
    for student in range(rows // CHOICES):
        for rank, title in enumerate(draw.sample(TITLES, CHOICES), 1):
            yield [f"{student:07}", title, rank]


def choice_columns(rows: int, draw: random.Random) -> Rows:
    yield ["Email", *(f"Choice {rank + 1}" for rank in range(CHOICES))]
    for student in range(rows):
        yield [f"s{student}@example.org", *draw.sample(TITLES, CHOICES)]


def one_cell(rows: int, draw: random.Random) -> Rows:
    yield ["Email", "Ranking"]
    for student in range(rows):
        yield [f"s{student}@example.org", ";".join(draw.sample(TITLES, CHOICES))]


def matrix(rows: int, draw: random.Random) -> Rows:
    yield ["Student ID", *TITLES[:CHOICES]]
    for student in range(rows):
        yield [f"{student:07}", *draw.sample(range(1, CHOICES + 1), CHOICES)]


def measure(shape: Callable[[int, random.Random], Rows], kind: str, rows: int) -> str:
    table = shape(rows, random.Random(0))
    source = Source(f"file.{kind}", csv_bytes(table) if kind == "csv" else xlsx_bytes({"Data": table}))
    wall, cpu = time.perf_counter(), time.process_time()
    market = matchround.read(source, best="lowest")
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    return f"| {shape.__name__} | {kind} | {rows:,} | {len(market.students):,} | {cpu:.1f} | {wall:.1f} |"


def main() -> None:
    print("| shape | file | rows | students | CPU s | wall s |\n| --- | --- | --- | --- | --- | --- |")
    for rows in map(int, sys.argv[1:] or ["100000"]):
        for shape in (long, choice_columns, one_cell, matrix):
            for kind in ("csv", "xlsx"):
                print(measure(shape, kind, rows), flush=True)


if __name__ == "__main__":
    main()
