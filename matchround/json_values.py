"""Reads single values from loaded JSON, while collecting every fault with its place."""

import json
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from decimal import ROUND_HALF_EVEN, Decimal
from fractions import Fraction
from typing import Any

from matchround.errors import InputError, Problem
from matchround.market import Amount, Score

MAX_COUNT = 10**9
MAX_AMOUNT = 10**6
SCORE_LIMIT = 10**15
NOT_TEXT = "It holds a character that is not text."

_NINE_PLACES = Decimal("1e-9")
_DECIMAL_TEXT = re.compile(r"-?[0-9]{1,15}\.[0-9]{1,9}")
_FRACTION_TEXT = re.compile(r" *(?:[0-9]{1,9}(?: */ *(?:[1-9][0-9]{0,8}|1000000000))?|[0-9]{0,9}\.[0-9]{1,9}) *")
# Neither a database nor UTF-8 can hold these.
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def is_storable(text: str) -> bool:
    return text.isprintable() or not _UNSTORABLE.search(text)


def repeats(items: Iterable[str]) -> list[str]:
    return [item for item, count in Counter(items).items() if count > 1]


def show(value: Any) -> str:
    """A value as a message quotes it."""
    if isinstance(value, Mapping):
        return "an object"
    if isinstance(value, list | tuple):
        return "a list"
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


class ValueReader:
    """Each method returns the value, or notes the fault and returns a harmless stand-in so that reading goes on."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []

    def fault(self, place: str, cause: str) -> None:
        self.problems.append(Problem(_UNSTORABLE.sub("?", place), cause))

    def raise_faults(self) -> None:
        if self.problems:
            raise InputError(self.problems)

    def mapping(self, value: Any, place: str) -> Mapping[str, Any]:
        if type(value) is dict:
            return value
        if not isinstance(value, Mapping):
            self.fault(place, f"Expected an object, found {show(value)}.")
            return {}
        for key in getattr(value, "repeated", ()):
            self.fault(place, f"The key {show(key)} is given twice.")
        return value

    def record(
        self, value: Any, place: str, required: Collection[str], known: frozenset[str]
    ) -> Mapping[str, Any] | None:
        """An object with all `required` keys and none but `known` ones. None if it cannot be read on."""
        entry = self.mapping(value, place)
        if entry is not value:
            return None
        if not known.issuperset(entry):
            for key in entry:
                if key not in known:
                    self.fault(place, f"Unknown key {show(key)}. {_hint(key, known)}")
        complete = True
        for key in required:
            if key not in entry:
                self.fault(place, f"The key {key!r} is missing.")
                complete = False
        return entry if complete else None

    def records(
        self, value: Any, place: str, required: Collection[str], known: Iterable[str]
    ) -> Iterator[tuple[str, Mapping[str, Any]]]:
        """The readable objects of a list, each with its place, such as `students[3] (ana)`."""
        keys = frozenset(known)
        for index, item in enumerate(self.items(value, place)):
            label = item.get("id") if isinstance(item, dict) else None
            here = f"{place}[{index}] ({label[:60]})" if label and isinstance(label, str) else f"{place}[{index}]"
            if (entry := self.record(item, here, required, keys)) is not None:
                yield here, entry

    def items(self, value: Any, place: str) -> list[Any] | tuple[Any, ...]:
        if isinstance(value, list | tuple):
            return value
        self.fault(place, f"Expected a list, found {show(value)}.")
        return ()

    def text(self, value: Any, place: str) -> str:
        if not isinstance(value, str):
            self.fault(place, f"Expected text in quotes, found {show(value)}.")
            return ""
        if not value.strip():
            self.fault(place, "It must not be empty.")
        elif not is_storable(value):
            self.fault(place, NOT_TEXT)
        return value

    def optional_text(self, value: Any, place: str) -> str | None:
        return None if value is None or value == "" else self.text(value, place)

    def flag(self, value: Any, place: str) -> bool:
        if value is not None and not isinstance(value, bool):
            self.fault(place, f"Expected true or false, found {show(value)}.")
        return value is True

    def count(self, value: Any, place: str) -> int:
        number = _as_decimal(value)
        if number is None or number != number.to_integral_value():
            self.fault(place, f"Expected a whole number, found {show(value)}.")
        elif number < 0:
            self.fault(place, f"It must not be negative, but is {show(value)}.")
        elif number > MAX_COUNT:
            self.fault(place, f"It must be at most {MAX_COUNT:,}.")
        else:
            return int(number)
        return 0

    def score(self, value: Any, place: str) -> Score:
        is_exact_text = isinstance(value, str) and _DECIMAL_TEXT.fullmatch(value)
        number = Decimal(value) if is_exact_text else _as_decimal(value)
        if number is None:
            self.fault(place, f"Expected a number, found {show(value)}.")
        elif not -SCORE_LIMIT < number < SCORE_LIMIT:
            self.fault(place, "A score has at most 15 digits before the point.")
        else:
            rounded = number.quantize(_NINE_PLACES, ROUND_HALF_EVEN)
            return int(rounded) if rounded == int(rounded) else rounded.normalize()
        return 0

    def fraction(self, value: Any, place: str, default: int) -> Fraction:
        """A part of a whole: a number, rounded as a score is, or exact text such as "1/3"."""
        if value is None:
            return Fraction(default)
        if (exact := _as_fraction(value, most=1)) is not None:
            return exact
        self.fault(place, f'Expected a share from 0 to 1, such as 0.3 or "1/3", found {show(value)}.')
        return Fraction(default)

    def amount(self, value: Any, place: str) -> Amount:
        """Written as a fraction is, but it may exceed 1."""
        if (exact := _as_fraction(value, most=MAX_AMOUNT)) is None:
            self.fault(place, f'Expected a number from 0 to {MAX_AMOUNT:,}, such as 3 or "1/2", found {show(value)}.')
            return 0
        return int(exact) if exact.denominator == 1 else exact


def _as_fraction(value: Any, most: int) -> Fraction | None:
    if isinstance(value, str) and _FRACTION_TEXT.fullmatch(value):
        return exact if (exact := Fraction(value.replace(" ", ""))) <= most else None
    if (number := _as_decimal(value)) is not None and 0 <= number <= most:
        return Fraction(number.quantize(_NINE_PLACES, ROUND_HALF_EVEN))
    return None


def _hint(key: object, known: Collection[str]) -> str:
    from difflib import get_close_matches

    close = get_close_matches(str(key).lower(), known, n=1)
    return f"Did you mean {close[0]!r}?" if close else f"The keys are {', '.join(sorted(known))}."


def _as_decimal(value: Any) -> Decimal | None:
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        return None
    number = Decimal(str(value)) if isinstance(value, float) else Decimal(value)
    return number if number.is_finite() else None
