"""What one cell says: its text, its number, the id in it."""

import re
import unicodedata
from decimal import Decimal

from matchround.json_values import SCORE_LIMIT, ValueReader
from matchround.market import Score

_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u2060\ufeff\ud800-\udfff]")
_NUMBER = re.compile(r"[+-]?(\d{1,15}([.,]\d{0,40})?|[.,]\d{1,40})(e[+-]?\d{1,2})?", re.IGNORECASE)
_WHOLE_WITH_POINT = re.compile(r"(\d+)[.,]0{1,2}")
_EMAIL = re.compile(r"[^@\s<>,;]+@[^@\s<>,;]+")
_TYPOGRAPHY = str.maketrans("‘’“”–—", "''\"\"--")
_SPREADSHEET_ERROR = re.compile(r"#(N/[AD]|NV|N/B|Н/Д|GETTING_DATA|[¡¿]?[A-ZÀ-ÞА-Я/0_]+[!?])|Err:[57]\d\d")

UNCOMPUTED = "#UNCOMPUTED!"
"""Stands for a formula whose value the workbook does not hold."""


def clean(text: str) -> str:
    """Without stray spaces and invisible characters, and with accents composed. Line breaks stay."""
    if text.isascii() and text.isprintable() and "  " not in text:
        return text.strip()
    lines = (" ".join(line.split()) for line in _INVISIBLE.sub("", text).splitlines())
    return unicodedata.normalize("NFC", "\n".join(filter(None, lines)))


def one_line(text: str) -> str:
    return text.replace("\n", " ")


def identifier(text: str) -> str:
    """An id as it was before a spreadsheet turned 12 into 12.0. Leading zeros stay."""
    whole = text[-1:] == "0" and _WHOLE_WITH_POINT.fullmatch(text)
    return whole[1] if whole else text.replace("\n", " ")


def fold(text: str) -> str:
    """The form in which two spellings of one title, name or id are equal."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    return identifier(text).casefold()


def number(text: str) -> Decimal | None:
    """With a decimal point or a decimal comma."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-").removesuffix("%").rstrip()
    value = Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None
    return value if value is not None and abs(value) < SCORE_LIMIT else None


def as_score(value: Decimal) -> Score:
    """Rounded as a market rounds it."""
    return ValueReader().score(value, "")


def is_email(text: str) -> bool:
    return "@" in text and bool(_EMAIL.fullmatch(text))


def is_error(text: str) -> bool:
    """Whether it is what a broken formula shows."""
    return text[:1] in "#E" and bool(_SPREADSHEET_ERROR.fullmatch(text))


def error_cause(text: str) -> str:
    if text == UNCOMPUTED:
        return "The cell has a formula that was never computed. Open the workbook, recalculate it and save it."
    return f"The cell shows the spreadsheet error {text}."


def as_error(shown: str) -> str:
    """An error cell's text, which `is_error` knows in any language."""
    return shown if is_error(shown) else "#ERROR!"


def number_text(value: float) -> str:
    return str(int(value)) if value.is_integer() else str(value)
