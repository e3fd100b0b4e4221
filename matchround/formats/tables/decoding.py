"""Bytes as text, in whatever encoding they were saved."""

import codecs
import re
from collections.abc import Iterable
from itertools import islice

from matchround.errors import InputError
from matchround.formats.findings import Findings, Question
from matchround.formats.source import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = {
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
_BINARY = re.compile("[\x00-\x08\x0e-\x19]")
_FOREIGN_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
# What other code pages look like when read as Western: symbols within words, and runs of accents.
_NOT_WESTERN = re.compile(
    r"[£¥³¹¾¼][^\W\d_³¹¾¼]|[a-z][£¥¯¿³¹¾¼ƒ†‡ˆ‰˜¸][a-z]|[a-z][³¹¾¼]|[À-ÿ]{4}|[a-z][À-ÞŽŠŸŒ]|[šžŠŽýÝðþ]|[^\x00-\x7f]{5}"
    r"|[ìò][a-z]|\bÈ[a-z]|[aeiou]è[aeiou]|ø[áí]|[øù]í|[£¥¯][À-ÿ]"
)
_SAMPLE = 200_000


def decode(source: Source, findings: Findings, spellings: Iterable[str] = ()) -> str:
    """`spellings` are names and titles from other files. They settle which code page this one is in."""
    encoding = _unicode_encoding(source.content)
    if encoding is None:
        encoding = findings.options.encoding or _code_page(source.content[:_SAMPLE], spellings)
        findings.note(source.name, f"It is not UTF-8, and was read as {encoding}. Check its accents.")
        choices = {encoding: encoding} | {page: f"{script} ({page})" for page, script in _CODE_PAGES.items()}
        findings.ask(Question("encoding", "Which alphabet is the file in?", choices, [source.name], None, encoding))
    try:
        text = source.content.decode(encoding).removeprefix("\ufeff")
    except LookupError:
        raise InputError.at("encoding", f"{encoding!r} is not an encoding. Try cp1252 or cp1250.") from None
    except ValueError:
        raise InputError.at(source.name, f"It is not valid {encoding}. Save it as UTF-8, or give --encoding.") from None
    if len(_BINARY.findall(text[:2000])) > 1 + len(text[:2000]) // 20 or text.startswith("%PDF-"):
        raise InputError.at(source.name, "This is no table. Give a CSV, TSV, xlsx or ods file.")
    return text


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    for encoding, high, low in (("utf-16-le", start[1::2], start[::2]), ("utf-16-be", start[::2], start[1::2])):
        if high.count(0) > len(start) // 10 + 4 * low.count(0):
            return encoding
    try:
        content.decode()
    except UnicodeDecodeError:
        return "utf-8" if content.startswith(codecs.BOM_UTF8) else None
    return "utf-8"


def _code_page(sample: bytes, spellings: Iterable[str]) -> str:
    accented = list(islice((text.casefold() for text in spellings if not text.isascii()), 200))
    texts = {page: sample.decode(page, errors="replace") for page in _CODE_PAGES}
    hits = {page: sum(map(text.casefold().__contains__, accented)) for page, text in texts.items()}
    pages = [page for page in _CODE_PAGES if hits[page] == max(hits.values()) and "\ufffd" not in texts[page][:-1]]
    if not pages:
        return "latin-1"
    # Statistics need more text than a class list has, so the likeliest page stands unless the text speaks against it.
    if len(pages) == 1 or (pages[0] == "cp1252" and not _NOT_WESTERN.search(texts["cp1252"])):
        return pages[0]
    from charset_normalizer import from_bytes

    words = b" ".join(dict.fromkeys(_FOREIGN_WORD.findall(sample)))
    matches = list(from_bytes(words, cp_isolation=pages, threshold=0.5))
    if not matches:
        return pages[0]
    tidiest = [match for match in matches if match.chaos <= matches[0].chaos + 0.01]
    if "cp1250" in pages and not re.search(rb"[\x80-\xff]{4}", words):
        tidiest = [match for match in tidiest if "cp1250" in match.could_be_from_charset] or tidiest
    return tidiest[0].encoding
