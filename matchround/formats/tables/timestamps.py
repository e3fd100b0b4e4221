"""Times as surveys and spreadsheets write them. Only their order matters here."""

import re
from datetime import UTC, datetime, timedelta
from typing import TypeAlias

Moment: TypeAlias = tuple[int, ...]

_TIMESTAMP = re.compile(
    r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{2,4}|\d)\.?"
    r"(?:[ T,]+(\d{1,2})[:.](\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)?\s?([ap]\.? ?m\.?)?"
    r" ?(?:Z|[A-Z]{2,5})?(?:([+-])(\d{1,2}):?(\d\d)?)?)?",
    re.IGNORECASE,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_MONTH = re.compile(
    rf"(?:[a-z]{{3,9}}, )?(?:(\d\d?)[ -])?({'|'.join(_MONTHS)})[a-z]*\.?(?: (\d\d?),?)?[ -](\d{{4}})", re.IGNORECASE
)
# How spreadsheets count days.
_FIRST_DAY = datetime(1899, 12, 30, tzinfo=UTC)
_SERIAL = re.compile(r"[45]\d{4}([.,]\d+)?")


def _match(text: str) -> re.Match[str] | None:
    if named := _NAMED_MONTH.match(text):
        text = f"{named[4]}-{_MONTHS.index(named[2].lower()) + 1}-{named[1] or named[3]}{text[named.end() :]}"
    return _TIMESTAMP.fullmatch(text)


def is_timestamp(text: str) -> bool:
    match = _match(text)
    return bool(match and (match[5] or 4 in (len(match[1]), len(match[4]))))


def moment(text: str, day_first: bool) -> Moment | None:
    """Something that sorts as the time does. None if it is no time when read in this order."""
    if _SERIAL.fullmatch(text):
        text = f"{_FIRST_DAY + timedelta(days=float(text.replace(',', '.'))):%Y-%m-%d %H:%M:%S}"
    match = _match(text)
    if match is None:
        return None
    first, second, third = int(match[1]), int(match[3]), int(match[4])
    if len(match[1]) == 4:
        year, month, day = first, second, third
    else:
        year, month, day = (third, second, first) if day_first or match[2] == "." else (third, first, second)
    if not (1 <= month <= 12 and 1 <= day <= 31):
        return None
    hour, minute, seconds = (int(part or 0) for part in match.group(5, 6, 7))
    if match[8]:
        hour = hour % 12 + 12 * (match[8][0] in "pP")
    offset = (60 * int(match[10] or 0) + int(match[11] or 0)) * (-1 if match[9] == "-" else 1)
    return year % 100, month, (day * 24 + hour) * 60 + minute - offset, seconds
