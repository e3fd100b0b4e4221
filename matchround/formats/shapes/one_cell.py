"""A whole list in one cell, best first, with brackets around a tie. Microsoft Forms saves a ranking this way."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, combinations, islice, pairwise
from operator import methodcaller

from matchround.formats.context import Context
from matchround.formats.findings import quote
from matchround.formats.shapes.layout import Evidence, ListLayout, Ranking
from matchround.formats.tables.table import Column, Table
from matchround.formats.tables.vocabulary import is_remark, says_nothing, speaks_of_choice, speaks_of_order

_SEPARATORS = ("\n", ";", ">", "|", ",", " ")
_CLOSING = {"(": ")", "{": "}"}
_NUMBERING = re.compile(r"^\d{1,2}[.)] ")
_MOST_PIECES = 6


@dataclass(frozen=True)
class OneCell(ListLayout):
    separator: str = ";"
    meaning = "list"

    def describe(self) -> str:
        return f"Read as a list in one cell ({quote(self.heading)}), split at {self.separator!r}."

    def titles(self) -> Iterable[str]:
        return _pieces(self.columns[0], self.separator)

    def rankings(self, context: Context) -> list[Ranking]:
        column, catalogue = self.columns[0], context.catalogue
        is_known = cache(catalogue.knows) if catalogue.is_complete else None
        rankings = []
        for position, text in enumerate(column.cells):
            # Most cells hold nothing but titles that earlier rows have had.
            seen = [catalogue.cached(piece.strip()) for piece in text.split(self.separator) if piece]
            if all(seen) and self.separator not in ", ":
                rankings.append([[project] for project in seen if project])
                continue
            if (ties := _split(text, self.separator, is_known)) is None:
                context.findings.fault(self.table.at(position, column), "A bracket is opened and not closed.")
            found = ([context.project(title, self.table, position, column) for title in tie] for tie in ties or ())
            rankings.append([known for tie in found if (known := list(filter(None, tie)))])
        place = self.table.at_header(column)
        if self.separator == "," and is_known is None and (halves := _inseparable(rankings)):
            cause = f"{quote(', '.join(halves))} may be one title or two. Give the projects too, with --projects."
            context.findings.fault(place, cause)
        if context.findings.decide("lists", place, self._order_matters(rankings)) == "tied":
            return [[list(chain.from_iterable(ranking))] if ranking else [] for ranking in rankings]
        return rankings

    @property
    def varies_in_order(self) -> bool:
        return _orders_differ(self._sample())

    @property
    def orders_the_same_things(self) -> bool:
        """A ranking question gives every item in every answer, which tick boxes seldom do."""
        items, *others = set(map(frozenset, self._sample())) or [frozenset()]
        return len(items) > 2 and not others and self.columns[0].counts.total() > 1

    def _sample(self) -> Iterator[list[str]]:
        cells = islice(self.columns[0].counts, 500)
        return (list(filter(None, map(str.strip, text.split(self.separator)))) for text in cells)

    def _order_matters(self, rankings: list[Ranking]) -> Evidence | None:
        if self.separator == ">" or any(len(tie) > 1 for ranking in rankings for tie in ranking):
            return "ranked", "the cells mark ranks and ties"
        if _orders_differ([tie[0] for tie in ranking] for ranking in rankings[:500]):
            return "ranked", "students put the same projects in different orders"
        if speaks_of_order(self.heading):
            return "ranked", "the header says so"
        return None


def find_one_cell(table: Table, columns: Sequence[Column], context: Context, is_told: bool = False) -> list[OneCell]:
    found = []
    for column in columns:
        if not column.counts:
            continue
        catalogue = context.catalogue
        if not column.is_numeric and column.share(catalogue.knows) > 0.9:
            continue
        separator = _separator(column, context)
        if separator is None:
            continue
        pieces = _pieces(column, separator)
        is_asked = speaks_of_choice(column.header) or speaks_of_order(column.header)
        is_named = is_told or (is_asked and not is_remark(column.header))
        layout = OneCell(table, [column], column.label, separator)
        # Commas also stand in names and sentences.
        recur = len(pieces) <= 0.6 * pieces.total() and (
            separator != "," or (not column.meaning and layout.varies_in_order)
        )
        are_decimals = column.is_numeric and separator == ","
        if is_named or (not are_decimals and (recur or catalogue.share_known(pieces) > 0.3)):
            found.append(layout)
    return found


def stated_list(table: Table, column: Column, context: Context) -> OneCell:
    return OneCell(table, [column], column.label, _separator(column, context) or ";")


def _orders_differ(lists: Iterable[list[str]]) -> bool:
    """Tick boxes always come out in the order of the form."""
    pairs = {pair for titles in lists for pair in combinations(titles[:20], 2)}
    return any((second, first) in pairs for first, second in pairs)


def _separator(column: Column, context: Context) -> str | None:
    present = [mark for mark in _SEPARATORS if column.share(methodcaller("count", mark)) >= 0.2]
    if " " in present and not all(any(map(str.isdigit, piece)) for piece in _pieces(column, " ")):
        present = present if context.catalogue.share_known(_pieces(column, " ")) > 0.9 else present[:-1]
    if column.is_numeric and column.share(lambda text: text.count(",") > 1) == 0:
        present = [mark for mark in present if mark in ";>|"]
    return max(present, key=lambda mark: context.catalogue.share_known(_pieces(column, mark)) > 0.5, default=None)


def _pieces(column: Column, separator: str) -> Counter[str]:
    pieces = (
        piece.strip(" (){}") for text in islice(filter(None, column.cells), 300) for piece in text.split(separator)
    )
    return Counter(filter(None, pieces))


def _split(text: str, separator: str, is_known: Callable[[str], bool] | None) -> Ranking | None:
    """None if a tie is never closed."""
    if says_nothing(text):
        return []
    ties: Ranking = []
    closing = ""
    for item in _items(text.split(separator), separator, is_known):
        if not (is_known and is_known(item)):
            item = _NUMBERING.sub("", item)
        opens = not closing and _opens_tie(item, is_known)
        if opens:
            closing, item = _CLOSING[item[0]], item[1:].strip()
        if opens or not closing:
            ties.append([])
        if closing and item.endswith(closing) and item.count(")") + item.count("}") > item.count("(") + item.count("{"):
            closing, item = "", item[:-1].strip()
        equals = item.split("=") if separator == ">" and not (is_known and is_known(item)) else [item]
        ties[-1] += filter(None, map(str.strip, equals))
    return None if closing else ties


def _opens_tie(item: str, is_known: Callable[[str], bool] | None) -> bool:
    """Whether the bracket at its start is not part of a title, as it is in '(Bio)sensors'."""
    if item[0] not in _CLOSING or (is_known and is_known(item)):
        return False
    depth = 0
    for character in item[:-1]:
        depth += (character == item[0]) - (character == _CLOSING[item[0]])
        if depth == 0:
            return False
    return True


def _items(pieces: list[str], separator: str, is_known: Callable[[str], bool] | None) -> Iterator[str]:
    """The pieces, joined again where a known title holds the separator."""
    start = 0
    while start < len(pieces):
        end = start + 1
        for longer in range(min(start + _MOST_PIECES, len(pieces)), end, -1) if is_known else ():
            joined = separator.join(pieces[start:longer]).strip()
            if is_known and pieces[longer - 1] and (is_known(joined) or is_known(joined.strip("(){} "))):
                end = longer
                break
        if item := separator.join(pieces[start:end]).strip():
            yield item
        start = end


def _inseparable(rankings: list[Ranking]) -> tuple[str, str] | None:
    """Two pieces that only ever stand side by side, as the halves of a title with a comma do."""
    lists = [list(chain.from_iterable(ranking)) for ranking in rankings]
    uses = Counter(chain.from_iterable(lists))
    followers = Counter(chain.from_iterable(map(pairwise, lists)))
    halves = (pair for pair, count in followers.items() if 3 < count == uses[pair[0]] == uses[pair[1]])
    return next((pair for pair in halves if not pair[1].isdigit()), None)
