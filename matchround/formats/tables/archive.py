"""The zip archive of a workbook, read in pieces. A few bytes of it can describe billions of cells."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from xml.parsers import expat

from matchround.errors import InputError
from matchround.formats.limits import (
    MAX_PACKING,
    MAX_PARTS,
    MAX_ROW_BYTES,
    MEGABYTE,
    check_extent,
    check_limit,
    check_unpacked,
)
from matchround.formats.source import Source

_ENTRY_SIGNATURE = b"PK\x01\x02"
_HARMLESS_BYTES = 16 * MEGABYTE
_ROOT_PREFIX = re.compile(rb"<(\w+:)?\w")


class Archive:
    def __init__(self, source: Source) -> None:
        self.place = source.name
        check_limit(self.place, source.content.count(_ENTRY_SIGNATURE), MAX_PARTS, "parts")
        self._zip = zipfile.ZipFile(io.BytesIO(source.content))
        entries = self._zip.infolist()
        self.parts = {entry.filename.replace("\\", "/").lower(): entry for entry in entries}
        if len(self.parts) < len(entries):
            raise zipfile.BadZipFile("Two parts have one name.")
        size = sum(entry.file_size for entry in entries)
        check_unpacked(self.place, size)
        if size > max(_HARMLESS_BYTES, MAX_PACKING * len(source.content)):
            cause = f"Unpacked, it is larger than the limit of {MAX_PACKING} times its size. Save the table as CSV."
            raise InputError.at(self.place, cause)

    def prefix(self, part: str) -> bytes:
        """What the part's tags start with, such as `x:`."""
        root = _ROOT_PREFIX.search(next(self._chunks(part), b""))
        return (root and root[1]) or b""

    def pieces(self, part: str, tag: bytes = b"row") -> Iterator[bytes]:
        """About a megabyte at a time, and never cut within a `tag` element."""
        opening = re.compile(rb"<%s(\s[^<>]*)?(?<!/)>" % tag)
        rest = b""
        for chunk in self._chunks(part):
            rest += chunk
            start = max(rest.rfind(b"<" + tag), 0)
            is_open = opening.match(rest, start) and rest.find(b"</%s>" % tag, start) < 0
            cut = start if is_open else rest.rfind(b">") + 1
            yield rest[:cut]
            rest = rest[cut:]
            check_limit(self.place, len(rest), MAX_ROW_BYTES, "bytes in one row or text")
        yield rest

    def count_values(self, place: str, part: str, row: bytes, markers: Sequence[bytes]) -> int:
        """Refuses a sheet with too many, in a small share of the time that reading it would take."""
        rows = widest = total = 0
        first, *others = markers
        for piece in self.pieces(part, row):
            for other in others:
                piece = piece.replace(other, first)
            widths = [text.count(first) for text in piece.split(b"</%s>" % row)]
            rows, widest, total = rows + len(widths) - widths.count(0), max(widest, *widths), total + sum(widths)
            check_extent(place, rows, widest)
        return total

    def elements(self, part: str) -> Iterator[tuple[str, dict[str, str]]]:
        """Each opening tag with its attributes, without their prefixes."""
        found: list[tuple[str, dict[str, str]]] = []
        parser = xml_parser()
        parser.StartElementHandler = lambda tag, attributes: found.append((tag, attributes))
        for piece in self.pieces(part):
            parser.Parse(piece)
            for tag, attributes in found:
                yield tag.rpartition(":")[2], {name.rpartition(":")[2]: value for name, value in attributes.items()}
            found.clear()

    def repacked(self, replaced: Mapping[str, bytes]) -> bytes:
        output = io.BytesIO()
        with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for part in self.parts:
                if part.endswith((".xml", ".rels")):
                    with archive.open(self.parts[part].filename, "w") as target:
                        target.writelines([replaced[part]] if part in replaced else self._chunks(part))
        return output.getvalue()

    def _chunks(self, part: str) -> Iterator[bytes]:
        with self._zip.open(self.parts[part]) as stream:
            yield from iter(partial(stream.read, MEGABYTE), b"")


def xml_parser() -> expat.XMLParserType:
    """One that expands no entities of the file's own."""

    def refuse(*_: object) -> None:
        raise expat.ExpatError("A workbook declares no entities.")

    parser = expat.ParserCreate()
    parser.EntityDeclHandler = refuse
    parser.buffer_text = True
    return parser
