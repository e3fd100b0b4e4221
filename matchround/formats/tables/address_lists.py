"""Addresses as a mail program lists them: `a@x, b@x`, or `Lee, Amy <amy@x>; Bob <bob@x>`."""

import re

_ENTRY = re.compile(
    r"""[\s,;]*(?:(?:"(?P<quoted>[^"\n]{1,300})" ?|(?P<name>[^<>@;"\d\t\r\n]{0,300}))<(?P<bracketed>[^<>\s]{1,300})>"""
    r"""|['"]?(?P<bare>[^<>@\s,;'"][^<>@\s,;"]{0,300}@[^<>@\s,;'"]{1,300})['"]?(?![^\s,;]))"""
)
_FIELD_NAME = re.compile(r"\s*(to|cc|bcc):", re.IGNORECASE)


def address_rows(text: str) -> list[list[str]] | None:
    """A row for each address, or None if the text is anything else, such as a table."""
    text = text[label.end() :] if (label := _FIELD_NAME.match(text)) else text
    text, rows, at = text.rstrip(" \t\r\n,;"), [], 0
    while at < len(text) and (entry := _ENTRY.match(text, at)):
        name = (entry["quoted"] or entry["name"] or "").strip(" '")
        address = entry["bracketed"] or entry["bare"]
        rows.append([f"{name} <{address}>" if name and "@" not in name else address])
        at = entry.end()
    if at == len(text):
        # One on each line is a table already, whose row numbers are those of its lines.
        return rows if "<" in text or any(line.count("@") > 1 for line in text.splitlines()) else None
    # A slip in one address must not turn the line into one student with many columns.
    is_one_line = "\n" not in text.strip() and "\t" not in text and text.count("@") > 1
    return [[part] for part in re.split("; ?" if ";" in text else ", ?", text)] if is_one_line else None
