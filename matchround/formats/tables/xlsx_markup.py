"""Finds the cells in a worksheet's XML. What their values mean is left to calamine."""

import re
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from string import ascii_letters, digits

from matchround.formats.limits import MAX_CELLS, check_limit
from matchround.formats.tables.archive import Archive
from matchround.formats.tables.sheet import Area

_ANY_REFERENCE = re.compile(rb"""r\s*=\s*["']([A-Za-z]*\d+)""")
_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)["']""")
_MERGED = re.compile(rb"""mergeCell\s[^<>]*?ref\s*=\s*["']([A-Za-z]+)(\d+):([A-Za-z]+)(\d+)""")
_SHARED_USE = re.compile(rb"""t=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d{1,9})<""")


@dataclass
class Survey:
    """`rows` and `columns` are upper bounds, since they include cells that are only formatted."""

    rows: int = 1
    columns: int = 1
    has_references: bool = True
    has_formulas_or_errors: bool = False
    merged: list[Area] = field(default_factory=list)


class Markup:
    def __init__(self, archive: Archive, part: str) -> None:
        self.archive, self.part, self.prefix = archive, part, archive.prefix(part)

    def count_values(self, place: str) -> int:
        markers = [b"</%sv>" % self.prefix, b"</%sis>" % self.prefix]
        return self.archive.count_values(place, self.part, self.prefix + b"row", markers)

    def has_values(self) -> bool:
        return any(b"</%s%s>" % (self.prefix, tag) in piece for piece in self._pieces() for tag in (b"v", b"is"))

    def shared_size(self, lengths: Sequence[int]) -> int:
        """A text is stored once, but is unpacked for every cell that shows it."""
        uses = (Counter(map(int, _SHARED_USE.findall(piece))) for piece in self._pieces())
        return sum(lengths[at] * count for used in uses for at, count in used.items() if at < len(lengths))

    def survey(self) -> Survey:
        survey = Survey()
        signs = [b't="e"', b"t='e'", b"<%sf>" % self.prefix, b"<%sf " % self.prefix]
        for piece in self._pieces():
            references = b" ".join(_ANY_REFERENCE.findall(piece))
            letters, numbers = (references.translate(None, other.encode()).split() for other in (digits, ascii_letters))
            survey.columns = max([survey.columns, *(_column(name) + 1 for name in set(letters))])
            survey.rows = max(survey.rows, _row(max(set(numbers), key=float, default=b"1")) + 1)
            if len(letters) < piece.count(b"<%sc " % self.prefix) or b"<%sc>" % self.prefix in piece:
                survey.has_references = False
            survey.has_formulas_or_errors |= any(sign in piece for sign in signs)
            for left, top, right, bottom in _MERGED.findall(piece) if b"mergeCell" in piece else ():
                survey.merged.append(Area(_row(top), _column(left), _row(bottom), _column(right)))
        return survey

    def cells(self, has_references: bool) -> Iterator[tuple[int, int, bytes, bytes]]:
        """The row, column, other attributes and content of each cell that has any. Without a reference, it is next."""
        ending = rb"(?<!/)>(.*?)</%sc>" % self.prefix
        pattern = re.compile(
            rb"<%sc()(\s[^<>]*)%s" % (self.prefix, ending)
            if has_references
            else rb"<%s(?:c|(row))(\s[^<>]*?)?(?:/>|(?(1)>|%s))" % (self.prefix, ending),
            re.DOTALL,
        )
        row = column = -1
        for piece in self._pieces():
            for found in pattern.finditer(piece):
                is_row, attributes, content = found.groups(b"")
                if reference := _REFERENCE.search(attributes):
                    row, column = _row(reference[2]), _column(reference[1])
                    attributes = attributes.replace(reference[0], b"")
                else:
                    row, column = (row + 1, -1) if is_row else (row, column + 1)
                if content:
                    yield row, column, attributes, content

    def _pieces(self) -> Iterator[bytes]:
        return self.archive.pieces(self.part, self.prefix + b"row")


def shared_lengths(archive: Archive, part: str) -> Sequence[int]:
    lengths, tag = array("I"), archive.prefix(part) + b"si"
    for piece in archive.pieces(part, tag):
        lengths.extend(map(len, piece.split(b"</%s>" % tag)[:-1]))
        check_limit(archive.place, len(lengths), MAX_CELLS, "texts")
    return lengths


def _row(number: bytes) -> int:
    return max(int(number.lstrip(b"0")[:12] or 0) - 1, 0)


@lru_cache(maxsize=2**15)
def _column(letters: bytes) -> int:
    column = 0
    for letter in letters[:5].upper():
        column = column * 26 + letter - ord("A") + 1
    return column - 1
