"""When two names, addresses or titles are the same, and when one may be a slip for the other."""

import re
from difflib import SequenceMatcher

from matchround.formats.tables.vocabulary import plain

_LEAST_RATIO = 0.8
_SHORTEST_PART = 3


def name_key(name: str) -> str:
    """Equal for 'Zoë Roth' and 'ROTH, Zoe'."""
    return " ".join(sorted(plain(name.casefold()).split())) or name


def number_key(number: str) -> str:
    """Equal for 4217 and 004217."""
    return number.lstrip("0") or "0" if number.isdigit() else number.casefold()


def says_less(name: str, other: str) -> bool:
    """Whether it is the other name with words left out."""
    return _words(name) < _words(other)


def share_a_word(one: str, other: str) -> bool:
    return _digits(one) == _digits(other) and not _words(one).isdisjoint(_words(other))


def are_alike(one: str, other: str) -> bool:
    """Whether one name or title could be the other, misspelt or cut short."""
    if name_key(one) == name_key(other) or says_less(one, other) or says_less(other, one):
        return True
    short, long = sorted((plain(one.casefold()), plain(other.casefold())), key=len)
    if _digits(short) != _digits(long):
        return False
    matcher = SequenceMatcher(None, short, long)
    is_cut_short = len(short) >= _SHORTEST_PART and long.startswith(short)
    return is_cut_short or (matcher.quick_ratio() >= _LEAST_RATIO and matcher.ratio() >= _LEAST_RATIO)


def are_other_people(one: str, other: str) -> bool:
    """Whether two full names have nothing in common. One word alone may be a nickname."""
    if one == other or " " not in one or " " not in other:
        return False
    return _words(one).isdisjoint(_words(other)) and not are_alike(one, other)


def slips_of(text: str, shortest: int, in_digits: bool = False) -> set[str]:
    """The text, and itself less any one character. Two texts that are one slip apart have one of these in common.

    Unlike a comparison of every pair, that stays quick among tens of thousands.
    """
    if len(text) < shortest:
        return {text}
    return {text} | {text[:at] + text[at + 1 :] for at, sign in enumerate(text) if in_digits or not sign.isdigit()}


def _words(name: str) -> set[str]:
    return set(name_key(name).split())


def _digits(text: str) -> list[str]:
    return re.findall(r"\d+", text)
