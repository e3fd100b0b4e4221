"""Students or projects that are typed as a list, in which a comma does not begin another column."""

import re

from matchround.formats.tables.cells import number
from matchround.formats.tables.vocabulary import meaning_of

_ENTRY = re.compile(
    r"""[\s,;]*(?:(?:"(?P<quoted>[^"\n]{1,300})" ?|(?P<name>[^<>@;"\d\t\r\n]{0,300}))<(?P<bracketed>[^<>\s]{1,300})>"""
    r"""|['"]?(?P<bare>[^<>@\s,;'"][^<>@\s,;"]{0,300}@[^<>@\s,;'"]{1,300})['"]?(?![^\s,;]))"""
)
_FIELD_NAME = re.compile(r"^ *(to|cc|bcc):", re.IGNORECASE | re.MULTILINE)
_MARKER = re.compile(r"^ *(\d{1,4}[.)]|[-*•–])[ \t]+(?=\S)", re.MULTILINE)
_LONGEST_TYPED = 100_000


def without_markers(text: str, role: str) -> str:
    """A list of students in which every line has a bullet or a count, which is no part of a name."""
    if role != "students" or len(text) > _LONGEST_TYPED:
        return text
    return _MARKER.sub("", text) if all(map(_MARKER.match, filter(str.strip, text.splitlines()))) else text


def plain_rows(text: str, role: str) -> list[list[str]] | None:
    """A row for each entry, or None if the text is anything else, such as a table."""
    if role == "students" and "@" in text:
        return _addresses(text)
    if role not in ("students", "projects") or len(text) > _LONGEST_TYPED or re.search('[\t"|]', text):
        return None
    lines = list(filter(str.strip, text.splitlines()))
    if not lines or any(map(meaning_of, re.split("[,;]", lines[0]))):
        return None
    if len(lines) == 1:
        return _in_one_line(lines[0], role)
    return [[line] for line in text.splitlines()] if role == "projects" and _are_titles(lines) else None


def _in_one_line(line: str, role: str) -> list[list[str]] | None:
    """Entries are all of one kind, which the cells of a row are not. Two could be a surname and a first name."""
    separator = ";" if ";" in line else ","
    parts = list(filter(None, map(str.strip, line.split(separator))))
    if role == "projects":
        are_alike = all(part[0].isupper() for part in parts)
    else:
        are_alike = len({(number(part) is None, " " in part, part[0].isupper()) for part in parts}) == 1
    return [[part] for part in parts] if are_alike and len(parts) > (1 if separator == ";" else 2) else None


def _are_titles(lines: list[str]) -> bool:
    """Whether only a few lines hold commas, and those as prose does."""
    split = [line.split(",") for line in lines if "," in line]
    is_prose = all(
        part[:1] == " " and number(part.strip()) is None and not meaning_of(part)
        for parts in split
        for part in parts[1:]
    )
    return is_prose and 0 < 2 * len(split) <= len(lines) and not any(";" in line for line in lines)


def _addresses(text: str) -> list[list[str]] | None:
    """As a mail program lists them: `a@x, b@x`, or `Lee, Amy <amy@x>; Bob <bob@x>`."""
    text, rows, at = _FIELD_NAME.sub("", text).rstrip(" \t\r\n,;"), [], 0
    while at < len(text) and (entry := _ENTRY.match(text, at)):
        name = (entry["quoted"] or entry["name"] or "").strip(" '")
        address = entry["bracketed"] or entry["bare"]
        rows.append([f"{name} <{address}>" if name and "@" not in name else address])
        at = entry.end()
    if at == len(text):
        # One on each line is a table already, whose row numbers are those of its lines.
        return rows if "<" in text or any(line.count("@") > 1 for line in text.splitlines()) else None
    # A slip in one address must not turn the line into one student with many columns.
    is_one_line = len(text.strip().splitlines()) == 1 and "\t" not in text and text.count("@") > 1
    return [[part] for part in re.split("; ?" if ";" in text else ", ?", text)] if is_one_line else None
