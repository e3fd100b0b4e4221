"""How much a table may hold. Below these, time and memory are linear in the size of the file."""

from matchround.errors import InputError

MEGABYTE = 2**20
MAX_FILE_BYTES = 100 * MEGABYTE
MAX_UNPACKED_BYTES = 500 * MEGABYTE
MAX_ROWS = 1_000_000
MAX_COLUMNS = 10_000
MAX_CELLS = 20_000_000


def check_extent(place: str, rows: int, columns: int) -> None:
    _check(place, rows, MAX_ROWS, "rows")
    _check(place, columns, MAX_COLUMNS, "columns")
    check_cells(place, rows * columns)


def check_cells(place: str, cells: int) -> None:
    _check(place, cells, MAX_CELLS, "cells (rows times columns)")


def _check(place: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError.at(place, f"It has more than the limit of {limit:,} {what}.")
