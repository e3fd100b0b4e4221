"""Lines whose cells only spaces part, such as `ana kiln loom`. Names hold spaces too, so it takes evidence."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

from matchround.formats.tables.cells import fold
from matchround.formats.tables.vocabulary import meaning_of

Rows = Sequence[Sequence[str]]
Share = Callable[[Iterable[str]], float]

_WORD = re.compile(r'"([^"]*)"|(\([^()]*\)|\S+)')
_SAMPLE = 500
_MOSTLY = 0.5


def as_lists(rows: Rows, share_known: Share) -> Rows | None:
    """A student and then their choices, if those are known projects, or recur as projects would."""
    lists = [words[1:] for words in _sample(rows)]
    choices = [fold(title) for words in lists for word in words for title in word.strip("()").split() or [word]]
    if not choices or not (share_known(choices) >= _MOSTLY or _recur_freely(lists, choices)):
        return None
    if any(word.startswith("(") for words in lists for word in words):
        return _split(rows, _as_one_list)
    return _split(rows, lambda words: [words[0].removesuffix(":"), *words[1:]])


def as_sized_entries(rows: Rows, share_mentioned: Share | None) -> Rows | None:
    """A name, a number and perhaps more. `share_mentioned` tells 'Kiln 2' from the title 'Apollo 13'."""
    lines = [words for words in _sample(rows) if not _is_header(words)]
    entries = list(map(_as_entry, lines))
    names = [entry[0] for entry in entries]
    if not entries or len(set(names)) < len(names) or not all(e[1:] and e[1].isdigit() for e in entries):
        return None
    if share_mentioned and share_mentioned(names) <= share_mentioned(map(" ".join, lines)):
        return None
    return _split(rows, lambda words: words if _is_header(words) else _as_entry(words))


def _sample(rows: Rows) -> list[list[str]]:
    """Nothing, unless the lines are unsplit."""
    lines = [row for row in rows[:_SAMPLE] if _is_entry(row)]
    return [_words(row[0]) for row in lines] if all(len(row) == 1 for row in lines) else []


def _split(rows: Rows, cells: Callable[[list[str]], list[str]]) -> Rows:
    return [cells(_words(" ".join(row))) if _is_entry(row) else row for row in rows]


def _is_entry(row: Sequence[str]) -> bool:
    return "".join(row).strip()[:1] not in "#"


def _words(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(line)]


def _is_header(words: Sequence[str]) -> bool:
    return len(words) > 1 and all(map(meaning_of, words))


def _recur_freely(lists: Sequence[Sequence[str]], choices: Sequence[str]) -> bool:
    """Surnames seldom recur, and the words of one title always stand together."""
    counts, pairs = Counter(word for words in lists for word in words), Counter(p for w in lists for p in pairwise(w))
    together = any(1 < count == counts[first] == counts[second] for (first, second), count in pairs.items())
    return len(set(choices)) <= 0.75 * len(choices) and not together


def _as_one_list(words: Sequence[str]) -> list[str]:
    ranks = (f"({'; '.join(word[1:-1].split())})" if word.startswith("(") else word for word in words[1:])
    return [words[0].removesuffix(":"), "; ".join(ranks)]


def _as_entry(words: Sequence[str]) -> list[str]:
    first = next((at for at, word in enumerate(words) if at and word.isdigit()), len(words))
    rest = next((at for at, word in enumerate(words) if at > first and not word.isdigit()), len(words))
    return list(filter(None, [" ".join(words[:first]).removesuffix(":"), *words[first:rest], " ".join(words[rest:])]))
