"""The lists of the research formats: numbers, best first, with brackets around a tie."""

import re

from matchround.formats.findings import quote
from matchround.formats.shapes.layout import Ranking
from matchround.json_values import repeats

_TOKEN = re.compile(r"[(){}]|[^\s,(){}]+")


def parse_list(text: str) -> Ranking:
    """Raises ValueError with the cause."""
    ties: Ranking = []
    in_tie = False
    for token in _TOKEN.findall(text):
        if token in "({":
            if in_tie:
                raise ValueError("A bracket is opened inside another.")
            in_tie = True
            ties.append([])
        elif token in ")}":
            if not in_tie:
                raise ValueError("A bracket is closed that was not opened.")
            in_tie = False
        elif in_tie:
            ties[-1].append(str(parse_count(token)))
        else:
            ties.append([str(parse_count(token))])
    if in_tie:
        raise ValueError("A bracket is opened and not closed.")
    if repeated := repeats(entry for tie in ties for entry in tie):
        raise ValueError(f"{repeated[0]} is listed twice.")
    return list(filter(None, ties))


def parse_count(text: str) -> int:
    if not re.fullmatch(r"\d{1,9}", text.strip()):
        raise ValueError(f"Expected a whole number, found {quote(text.strip())}.")
    return int(text)
