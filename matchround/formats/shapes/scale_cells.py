"""The cells of a rating or ranking, as numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

from matchround.formats.findings import Findings, Question, quote
from matchround.formats.tables.cells import error_cause, fold, is_error, number
from matchround.formats.tables.table import Column, Table
from matchround.formats.tables.vocabulary import label_rank, says_nothing

MAX_LABELS = 12

_EXPLAINED = re.compile(r"(\d{1,3}) ?[-–=:(] ?[^\W\d].*")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_REFUSALS = {"refused": "Not acceptable", "last": "Acceptable, but last"}


def is_ordinal(columns: Sequence[Column]) -> bool:
    used = [column for column in columns if column.counts]
    return bool(used) and sum(column.share(label_rank) for column in used) >= 0.3 * len(used)


def cell_value(text: str) -> Decimal | None:
    """The number in '3', '3,5', '3rd' or '3 - good'."""
    if (value := number(text)) is not None:
        return value
    if (rank := label_rank(text)) is not None:
        return Decimal(rank)
    return Decimal(explained[1]) if (explained := _EXPLAINED.fullmatch(text)) else None


def cell_values(table: Table, columns: Sequence[Column], findings: Findings) -> dict[str, Decimal | str | None]:
    """For each text in these columns: its number, `refused`, `last`, or None for a blank."""
    texts: Counter[str] = Counter()
    for column in columns:
        texts.update(column.counts)
    values: dict[str, Decimal | str | None] = {text: cell_value(text) for text in texts}
    words = {text for text, value in values.items() if value is None and not says_nothing(text)}
    doubtful = _doubtful_thousands(list(texts), values)
    told = {fold(word): meaning for word, meaning in findings.options.label.items()}
    choices = _REFUSALS
    if len(words) == len(values):
        choices = {str(rank): f"Rank {rank}" for rank in range(1, len(words) + 1)} | _REFUSALS
    for word in words:
        meaning = told.get(fold(word), "")
        values[word] = meaning if meaning in _REFUSALS else number(meaning)
    for column in columns if words or doubtful else ():
        for position, text in enumerate(column.cells):
            if text in doubtful:
                cause = f"{text} could be a decimal or a thousand. Write it with a point, or without the comma."
                findings.fault(table.at(position, column), cause)
            elif text in words and values[text] is None and is_error(text):
                findings.fault(table.at(position, column), error_cause(text))
            elif text in words and values[text] is None and len(words) > MAX_LABELS:
                findings.fault(table.at(position, column), f"Expected a number, found {quote(text)}.")
            elif text in words:
                answer = None if values[text] is None else told[fold(text)]
                asked = f"{quote(text)} is not a number. What does it mean?"
                findings.ask(Question("label", asked, choices, [table.at(position, column)], text, answer))
    # A word whose meaning is still open must not raise the question of blanks as well.
    return values | {word: "refused" for word in words if values[word] is None} | {"": None}


def _doubtful_thousands(texts: list[str], values: dict[str, Decimal | str | None]) -> set[str]:
    """'1,250' beside '980', with no other decimal comma to tell."""
    with_comma = {text for text in texts if "," in text and values[text] is not None}
    if all(map(_THOUSANDS.fullmatch, with_comma)) and any(len(text) == 3 and text.isdigit() for text in texts):
        return with_comma
    return set()
