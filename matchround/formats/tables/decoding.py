"""A table's bytes as text, in whatever encoding they were saved."""

import io
import re
from typing import TextIO

from matchround.errors import InputError
from matchround.formats.findings import Findings, Question
from matchround.formats.source import Source

UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be")
CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp874": "Thai",
    "cp932": "Japanese",
    "gbk": "Simplified Chinese",
    "cp949": "Korean",
    "cp950": "Traditional Chinese",
    "mac_roman": "Western, from a Mac",
    "cp850": "Western, from DOS",
}
_START = 20_000
_BINARY = re.compile("[\x00-\x08\x0e-\x19]")


def rough_text(source: Source) -> TextIO:
    """A stream in the encoding that the file's start suggests: good for its structure, but not for its accents."""
    encoding = _guess(source.content[:_START]) or "utf-8"
    return io.TextIOWrapper(io.BytesIO(source.content), encoding, errors="replace", newline="")


def decode(source: Source, findings: Findings) -> str:
    # The only accent of a long file may be in its last row.
    encoding = _guess(source.content)
    # One answer serves all the files of an import, so it leaves those in Unicode alone.
    if encoding not in UNICODE and (encoding := findings.options.encoding or encoding):
        findings.note(source.name, f"It is not UTF-8, and was read as {encoding}. Check its accents.")
        choices = {encoding: encoding} | {page: f"{script} ({page})" for page, script in CODE_PAGES.items()}
        findings.ask(Question("encoding", "Which alphabet is the file in?", choices, [source.name], None, encoding))
    # chardet has no answer for what looks binary, as does a table that starts with BMW.
    encoding = encoding or "utf-8"
    try:
        start = source.content[:2000].decode(encoding, errors="replace")
        if len(_BINARY.findall(start)) <= 1 + len(start) // 20 and not start.startswith("%PDF-"):
            return source.content.decode(encoding).removeprefix("\ufeff")
    except LookupError:
        raise InputError.at("encoding", f"{encoding!r} is not an encoding. Try cp1252 or cp1250.") from None
    except ValueError:
        raise InputError.at(source.name, f"It is not valid {encoding}. Save it as UTF-8, or give --encoding.") from None
    raise InputError.at(source.name, "This is no table. Give a CSV, TSV, xlsx or ods file.")


def _guess(content: bytes) -> str | None:
    import chardet

    known = (*UNICODE, *CODE_PAGES)
    return chardet.detect(content, max_bytes=len(content) or 1, include_encodings=known, compat_names=False)["encoding"]
