"""Which encoding a file was saved in. Every reader of text asks here."""

from collections.abc import Iterable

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


def guess_encoding(content: bytes, code_pages: Iterable[str] = CODE_PAGES) -> str | None:
    """One of `UNICODE` or of `code_pages`. None for what looks binary, as does a table that starts with BMW."""
    import chardet

    # The only accent of a long file may be in its last row.
    every_byte = len(content) or 1
    candidates = (*UNICODE, *code_pages)
    return chardet.detect(content, max_bytes=every_byte, include_encodings=candidates, compat_names=False)["encoding"]
