"""Rows that stand in a table without being one of its entries. Each is left out, and named."""

import re
from collections.abc import Iterator, Sequence

from matchround.formats.findings import quote
from matchround.formats.tables.cells import clean, is_error, number
from matchround.formats.tables.vocabulary import is_total, meaning_of, plain

Rows = Sequence[Sequence[str]]

_COMMENT_SIGNS = ("#", "//")
_REMARK = re.compile(r"(%|;|\*+|--+) |(notes?|nb|n\.b\.):", re.IGNORECASE)
_REMARK_STARTS = frozenset("%;*-nN")
# Longer than most names, with a word that no name has.
_SENTENCE = re.compile(r"(?=(\S+\s+){3}\S).*(\d|:|\b([a-z]{4,}|on|by|at|is|are|as|to)\b)")
_NUMBERED = re.compile(r"#\s?\d+")
_CANVAS_ROWS = 3
_CANVAS_TEST_STUDENT = ("student test", "test student")


def stray_rows(header: Sequence[str], rows: Rows, numbers: Sequence[int], are_students: bool) -> dict[int, str]:
    """By position, why each is left out. `numbers` are those of the rows in their sheet."""
    starts = [next(filter(None, row)).lstrip() for row in rows]
    return dict(
        sorted(
            [
                *_comments(rows, starts, are_students),
                *(_remarks(header, rows, starts, numbers) if are_students else ()),
                *_totals(rows),
                *(_seats(rows) if are_students else ()),
                *_canvas_rows(rows, starts),
                *_repeated_headers(header, rows, starts, numbers),
            ]
        )
    )


def _comments(rows: Rows, starts: Sequence[str], are_students: bool) -> Iterator[tuple[int, str]]:
    signed = [at for at, text in enumerate(starts) if text.startswith(_COMMENT_SIGNS) and not is_error(text)]
    is_one_column = bool(signed) and all(len(_filled(row)) < 2 for row in rows[:100])
    for at in signed:
        text, is_alone = starts[at], len(_filled(rows[at])) == 1
        # '#12' is a number, '#MeToo in film' a title, and where every row starts so, it is how ids are written.
        is_comment = (is_alone and not is_one_column) or (are_students and len(signed) < len(rows))
        if not _NUMBERED.fullmatch(text) and (is_comment or not text.lstrip("#/")[:1].strip()):
            yield at, f"This comment is left out: {quote(clean(text))}."


def _remarks(
    header: Sequence[str], rows: Rows, starts: Sequence[str], numbers: Sequence[int]
) -> Iterator[tuple[int, str]]:
    """A row of one cell that no id or name begins or ends like, or a sentence that stands apart at the foot."""
    if len(_filled(header or (rows[0] if rows else ()))) < 2:
        return
    remarks = {at for at, text in enumerate(starts) if text[:1] in _REMARK_STARTS and _REMARK.match(text)}
    remarks.update(at for at, text in enumerate(starts) if text.endswith(":"))
    foot = len(rows)
    while foot > 1 and len(_filled(rows[foot - 1])) == 1 and _SENTENCE.match(starts[foot - 1]):
        foot -= 1
        if numbers[foot] > numbers[foot - 1] + 1:
            remarks.update(range(foot, len(rows)))
    for at in (at for at in remarks if len(_filled(rows[at])) == 1):
        yield at, f"This comment is left out: {quote(clean(starts[at]))}."


def _totals(rows: Rows) -> Iterator[tuple[int, str]]:
    """Only at the foot, since Total is also a company."""
    for at in range(len(rows) - 1, 0, -1):
        label, *figures = _filled(rows[at]) or [""]
        if not is_total(label) or any(number(cell) is None for cell in figures):
            return
        yield at, "This row of totals is left out."


def _seats(rows: Rows) -> Iterator[tuple[int, str]]:
    """A matrix may give the projects' capacities above or below the students. 'Max' alone is also a name."""
    for at in {0, 1, len(rows) - 1}.intersection(range(len(rows))):
        label, *figures = _filled(rows[at]) or [""]
        is_seats = meaning_of(label) in ("min", "max") and plain(label) not in ("max", "min", "maximo", "massimo")
        if is_seats and figures and all(number(cell) is not None for cell in figures):
            yield at, f"{quote(label)} is no student, and is left out. Seats belong in a list of the projects."


def _canvas_rows(rows: Rows, starts: Sequence[str]) -> Iterator[tuple[int, str]]:
    """A gradebook has rows about its assignments below the header, and a made-up student at its foot."""
    points = next((at for at, text in enumerate(starts[:_CANVAS_ROWS]) if plain(text) == "points possible"), None)
    if points is not None:
        about = [at for at in range(points) if not rows[at][0].strip()] + [points]
        made_up = [at for at, text in enumerate(starts) if plain(text) in _CANVAS_TEST_STUDENT]
        yield from ((at, f"{quote(clean(starts[at]))} is no student, and is left out.") for at in about + made_up)


def _repeated_headers(
    header: Sequence[str], rows: Rows, starts: Sequence[str], numbers: Sequence[int]
) -> Iterator[tuple[int, str]]:
    """Where two exports were joined. A lone cell between a gap and the header is the second one's title."""
    headings = _filled(header)
    for at in (at for at, text in enumerate(starts) if text == headings[0]) if len(headings) > 1 else ():
        if _filled(rows[at]) == headings:
            yield at, "This row repeats the header, and is left out."
            if at > 1 and len(_filled(rows[at - 1])) == 1 and numbers[at - 1] > numbers[at - 2] + 1:
                yield at - 1, f"This title is left out: {quote(clean(starts[at - 1]))}."


def _filled(row: Sequence[str]) -> list[str]:
    return list(filter(None, map(clean, filter(None, row))))
