"""A first guess at where a table's header is. `scrutiny` weighs it against the others."""

import re

from matchround.formats.tables.cells import fold, is_email, number
from matchround.formats.tables.vocabulary import meaning_of, plain

_NAMING = ("id", "email", "name", "first-name", "last-name", "alias", "student", "project", "project-id")
_CAPTION = re.compile(r"\b(roster|students|participants|(class)?list)\b")


def first_of_table(top: list[list[str]], is_headless: bool = False) -> int:
    """The first row that is no title: it is about as wide as the table, or its words are those of the rows below."""
    widths = [sum(map(bool, row)) for row in top]
    typical = sorted(widths)[len(widths) * 3 // 4]
    wide = (position for position, width in enumerate(widths) if width >= min(2, typical) and 2 * width > typical)
    start = next((position for position in wide if not _is_remark(top[position], top[-1])), 0)
    below = {cell for row in top[start + 1 :] for cell in row[1:] if cell and (is_headless or number(cell) is None)}
    while start and widths[start - 1] > 1 and below.intersection(top[start - 1][1:]):
        start -= 1
    return start


def _is_remark(row: list[str], last: list[str]) -> bool:
    """A comment, or a label and its value, such as 'Exported:' and a date."""
    label, *values = list(filter(None, row)) or [""]
    is_labelled = label.endswith(":") and len(values) == 1 and not (values[0].endswith(":") or last[0].endswith(":"))
    return row[0].startswith("# ") or (is_labelled and not meaning_of(label))


def header_position(top: list[list[str]], numbers: list[int]) -> int:
    """The first row that is about as wide as the table, unless a later one is plainly the header."""
    if (marker := next((at for at, row in enumerate(top) if '"importid"' in fold("".join(row))), 0)) > 1:
        return marker - 2  # Qualtrics has three header rows.
    widths = [sum(map(bool, row)) for row in top]
    start = first_of_table(top)
    for later in range(start + 1, min(start + 12, len(top) - 1)):
        known = _known(top[later]) - _known(top[start])
        after_gap = numbers[later] > numbers[later - 1] + 1
        wider = widths[later] > max(widths[start:later]) + (not top[start][0])
        only_words = all(number(cell) is None for cell in top[later])
        if _known(top[start]):
            is_header = known > 0 and (after_gap or wider)
        else:
            is_header = (known > 1 and only_words) or (known > 0) + after_gap + wider > 1
        is_header |= only_words and _names_students(top[later]) and not _names_students(top[start])
        if is_header and widths[later] >= widths[start]:
            start = later
    return start


def _known(row: list[str]) -> int:
    """How many cells are words that headers use."""
    words = {cell for cell in row[:30] if not cell.endswith(":") and not any(map(str.isdigit, cell))}
    return 0 if any(map(is_email, row)) else sum(meaning_of(word) not in (None, "ignore") for word in words)


def _names_students(row: list[str]) -> bool:
    return any(meaning_of(cell) in ("id", "email", "student") for cell in row[:30] if not cell.endswith(":"))


def _is_plain_list(rows: list[list[str]]) -> bool:
    """Names or titles and nothing else, so that nothing sets the first line apart as a heading."""
    is_heading = _known([cell.rstrip(":").removesuffix("s") for cell in rows[0]]) or "".join(rows[0]).endswith(":")
    return not is_heading and not any("@" in cell or number(cell) is not None for row in rows for cell in row)


def _heads_one_column(first: str, below: list[str], role: str) -> bool:
    """Mark, Progress and Age head columns too, but never the only one."""
    if first.endswith(":") or any(meaning_of(word) in _NAMING for word in (first, first.removesuffix("s"))):
        return not is_email(first)
    if "@" in first or number(first) is not None:
        return False
    are_unlike = bool(below) and all("@" in cell or number(cell) is not None for cell in below)
    return are_unlike or (role == "students" and bool(_CAPTION.search(plain(first))))


def holds_values(rows: list[list[str]], role: str) -> bool:
    """Whether the first row is no header, but already one of the table's own."""
    first, below = rows[0], rows[1:]
    if role in ("students", "projects") and all(sum(map(bool, row)) <= 1 for row in rows):
        return not _heads_one_column("".join(first), ["".join(row) for row in below], role)
    if _known(first):
        return False
    # The header of a matrix may hold numbers and addresses: they name projects or students.
    telling = (
        first[:1] if role == "scores" else first if role != "preferences" else [first[0], *filter(is_email, first)]
    )
    if any("@" in cell or number(cell) is not None for cell in telling):
        return True
    if role in ("students", "projects") and _is_plain_list(rows):
        return True
    words = {fold(cell) for cell in first if cell and number(cell) is None}
    recurring = words & {fold(cell) for row in below for cell in row}
    has_numbers = any(number(cell) is not None for row in below for cell in row[1:])
    return bool(recurring) and (2 * len(recurring) >= len(words) or not has_numbers)
