"""What an xlsx workbook says about its sheets: where they are, and how their numbers are shown."""

import posixpath
import re
from collections.abc import Mapping
from typing import NamedTuple

from matchround.formats.tables.archive import Archive

_CODE_FORMAT = re.compile(r'(?:0|"[^"]*"|\\.|[-/ ])+')
_FORMAT_TOKEN = re.compile(r'(0)|"([^"]*)"|\\?(.)')
_LOCALE = re.compile(r"\[\$-[^\]]*\]")


class Worksheet(NamedTuple):
    name: str
    part: str
    is_hidden: bool


class Package(NamedTuple):
    worksheets: list[Worksheet]
    shared_strings: list[str]
    code_formats: Mapping[int, str]
    """By style, the formats that make a code of a number, such as 000000."""
    awaits_computing: bool
    """Whether a program that computes no formulas wrote it."""


def workbook_part(archive: Archive) -> str | None:
    return min((part for part in archive.parts if part.endswith("workbook.xml")), key=len, default=None)


def read_package(archive: Archive, workbook: str) -> Package:
    folder, name = posixpath.split(workbook)
    targets = {
        link["Id"]: posixpath.normpath(posixpath.join("/", folder, link["Target"].replace("\\", "/").lower()))[1:]
        for tag, link in archive.elements(posixpath.join(folder, "_rels", f"{name}.rels"))
        if tag == "Relationship" and link.get("Type", "").endswith("/worksheet")
    }
    worksheets, awaits_computing = [], False
    for tag, attributes in archive.elements(workbook):
        if tag == "sheet" and attributes["id"] in targets:
            is_hidden = attributes.get("state", "visible") != "visible"
            worksheets.append(Worksheet(attributes["name"], targets.pop(attributes["id"]), is_hidden))
        awaits_computing |= attributes.get("fullCalcOnLoad") in ("1", "true")
    if len({sheet.part for sheet in worksheets}) < len(worksheets):
        raise ValueError("Two sheets share one part.")
    shared_strings = [part for part in archive.parts if part.endswith("sharedstrings.xml")]
    return Package(worksheets, shared_strings, _code_formats(archive, f"{folder}/styles.xml"), awaits_computing)


def _code_formats(archive: Archive, styles: str) -> dict[int, str]:
    formats, by_style, style = {}, {}, None
    for tag, attributes in archive.elements(styles) if styles in archive.parts else ():
        if tag == "numFmt":
            code = _LOCALE.sub("", attributes.get("formatCode", "")[:255]).partition(";")[0]
            if _CODE_FORMAT.fullmatch(code) and code.count("0") > 2 and code.endswith("0"):
                formats[attributes.get("numFmtId")] = code
        elif tag == "cellXfs":
            style = 0
        elif tag == "xf" and style is not None:
            if attributes.get("numFmtId") in formats:
                by_style[style] = formats[attributes["numFmtId"]]
            style += 1
    return by_style


def as_code(digits: str, code_format: str) -> str:
    """123 as 000123 or S0123. Digits beyond the format's go in front, as in a spreadsheet."""
    tokens = _FORMAT_TOKEN.findall(code_format)
    places = sum(bool(zero) for zero, _, _ in tokens)
    digits = digits.zfill(places)
    filling = iter([digits[: len(digits) - places + 1], *digits[len(digits) - places + 1 :]])
    return "".join(next(filling) if zero else quoted + single for zero, quoted, single in tokens)
