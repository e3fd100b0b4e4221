"""A column for each choice, with titles in the cells."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

from matchround.errors import InputError
from matchround.formats.context import Context
from matchround.formats.findings import quote, some
from matchround.formats.shapes.branches import branches_among
from matchround.formats.shapes.layout import ListLayout, Ranking
from matchround.formats.shapes.scale_cells import is_ordinal
from matchround.formats.tables.cells import fold
from matchround.formats.tables.table import Column, Table
from matchround.formats.tables.vocabulary import (
    header_ordinal,
    is_remark,
    is_reserve,
    meaning_of,
    says_nothing,
    speaks_of_choice,
)


@dataclass(frozen=True)
class ChoiceColumns(ListLayout):
    is_ordered: bool = True
    """Whether the headers gave the order in which `columns` stand."""
    meaning = "choice"

    def describe(self) -> str:
        return f"Read as a column for each choice: {some([column.label for column in self.columns])}."

    def titles(self) -> Iterable[str]:
        return chain.from_iterable(column.counts for column in self.columns)

    def rankings(self, context: Context) -> list[Ranking]:
        columns = self.columns
        if not self.is_ordered:
            findings, is_bare = context.findings, not self.table.header_row
            if is_bare and columns[0].is_numeric and findings.options.list_order is None:
                cause = "There is no header, so the numbers could be ranks or projects. Add one, or say that they are "
                raise InputError.at(self.table.place, f"{cause}projects. Answer with --shape choices.")
            default = "best-first" if is_bare else None
            if findings.decide("list_order", self.table.at_header(columns[0]), default=default) == "best-last":
                columns = columns[::-1]
        blanks = {"", *(text for text in self.titles() if says_nothing(text) and not context.catalogue.knows(text))}
        rankings = []
        for position, row in enumerate(zip(*(column.cells for column in columns), strict=True)):
            # Most rows hold nothing but titles that earlier rows have had.
            if all(seen := list(map(context.catalogue.cached, row))) and blanks.isdisjoint(row):
                rankings.append([[project] for project in seen if project])
                continue
            projects = [
                context.project(title, self.table, position, column)
                for title, column in zip(row, columns, strict=True)
                if title not in blanks
            ]
            if not blanks.isdisjoint(row[: len(projects)]):
                context.findings.note(self.table.at(position), "A choice is blank, so the later ones move up.")
            rankings.append([[project] for project in projects if project])
        return rankings


def find_choice_columns(table: Table, columns: Sequence[Column], context: Context) -> list[ChoiceColumns]:
    """Numbered headers that share their wording make one question; so do columns that draw on the same titles."""
    groups: defaultdict[str, list[tuple[int, Column]]] = defaultdict(list)
    for column in columns:
        ordinal = header_ordinal(column.header)
        if ordinal and not (column.is_title or is_remark(column.header) or context.catalogue.knows(column.header)):
            holds_titles = not (column.is_numeric or is_ordinal([column]))
            holds_titles |= _holds_numbered_projects(column, columns, context)
            # Over numbers, 'First Aid' is a project, and '1st' and 'First project' are choices.
            is_bare = ordinal.spelled and (not ordinal.template or meaning_of(ordinal.template) == "project")
            if holds_titles or is_bare or (speaks_of_choice(column.header) and not is_ordinal([column])):
                groups[ordinal.template].append((ordinal.rank, column))
    questions: list[list[tuple[int, Column]]] = []
    for group in sorted(groups.values(), key=len, reverse=True)[:50]:
        if joined := next((question for question in questions if _belong_together(question, group)), None):
            joined += group
        else:
            questions.append(group)
    numbered = {column for group in groups.values() for _, column in group}
    unnumbered = {column.index: column for column in columns if column not in numbered}
    return [
        _layout(table, _with_unnumbered(branch, unnumbered, context), context)
        for question in questions
        if len(question) > 1 and any(column.counts for _, column in question)
        for branch in _branches(question, context)
    ]


def find_unlabelled_choices(table: Table, columns: Sequence[Column], context: Context) -> ChoiceColumns | None:
    """Columns whose headers give no order, found by the titles in them."""
    texts = [column for column in columns if column.counts and not is_remark(column.header)]
    chosen = [column for column in texts if context.catalogue.share_known(column.counts) > 0.5]
    texts = [column for column in texts[:50] if not column.is_numeric or not table.header_row]
    if not chosen:
        chosen = [c for c in texts if _overlap([c], [other for other in texts if other is not c]) >= 0.5]
    if not chosen:
        named = [c for c in texts if speaks_of_choice(c.header) or c.meaning == "project" or not table.header_row]
        chosen = named if len(named) == 1 or not table.header_row else []
    return ChoiceColumns(table, chosen, chosen[0].label, is_ordered=len(chosen) == 1) if chosen else None


def stated_choices(table: Table, columns: Sequence[Column], context: Context) -> ChoiceColumns:
    """Columns that are known to hold choices: in the order of their headings' numbers, else from left to right."""
    ranks = {ordinal.rank: column for column in columns if (ordinal := header_ordinal(column.header))}
    if len(ranks) == len(columns):
        columns = [ranks[rank] for rank in sorted(ranks)]
    elif context.findings.given("list_order") == "best-last":
        columns = columns[::-1]
    return ChoiceColumns(table, columns, columns[0].label)


def _branches(question: list[tuple[int, Column]], context: Context) -> list[list[tuple[int, Column]]]:
    """Branches of a form may repeat 'Choice 1'. Forms also numbers a repeated heading, over cells that are lists."""
    ranks = {column: rank for rank, column in question}
    is_repeated = len(set(ranks.values())) < len(ranks)
    are_lists = all(c.share(lambda t: ";" in t and not context.catalogue.knows(t)) > 0.8 for c in ranks if c.counts)
    runs = branches_among(list(ranks)) if is_repeated or are_lists else []
    if are_lists and len(runs) == sum(bool(column.counts) for column in ranks) > 1:
        return []
    if is_repeated and all(1 < len(run) == len({ranks[column] for column in run}) for run in runs):
        return [[(ranks[column], column) for column in run] for run in runs]
    return [question]


def _with_unnumbered(
    question: list[tuple[int, Column]], unnumbered: Mapping[int, Column], context: Context
) -> list[tuple[int, Column]]:
    """With a 'Favourite' that stands before the second choice, and a 'Reserve' after the last."""
    ranks, columns = [rank for rank, _ in question], [column for _, column in question]

    def holds_choices(column: Column) -> bool:
        is_alike = _overlap([column], columns) >= 0.5 or context.catalogue.share_known(column.counts) > 0.5
        return is_alike and not is_remark(column.header)

    before = unnumbered.get(min(column.index for column in columns) - 1)
    if before and min(ranks) == 2 and holds_choices(before):
        question = [(1, before), *question]
    after = unnumbered.get(max(column.index for column in columns) + 1)
    if after and is_reserve(after.header) and holds_choices(after):
        question = [*question, (max(ranks) + 1, after)]
    return question


def _holds_numbered_projects(column: Column, columns: Sequence[Column], context: Context) -> bool:
    """'Project 1' over listed ids is a choice, where there are too few columns to give each project one."""
    catalogue = context.catalogue
    return len(columns) < len(catalogue.offers) and catalogue.share_known(column.counts) == 1


def _layout(table: Table, question: list[tuple[int, Column]], context: Context) -> ChoiceColumns:
    ordered = sorted(question, key=lambda entry: entry[0])
    ranks = [rank for rank, _ in ordered]
    if len(set(ranks)) < len(ranks):
        return ChoiceColumns(table, [column for _, column in question], question[0][1].label, is_ordered=False)
    if speaks_of_choice(ordered[0][1].header) and (missing := set(range(1, ranks[-1])) - set(ranks)):
        cause = f"There is {quote(ordered[-1][1].label)}, but no column for choice {min(missing)}."
        context.findings.note(table.place, cause)
    return ChoiceColumns(table, [column for _, column in ordered], ordered[0][1].label)


def _belong_together(one: list[tuple[int, Column]], other: list[tuple[int, Column]]) -> bool:
    if not {rank for rank, _ in one}.isdisjoint(rank for rank, _ in other):
        return False
    if speaks_of_choice(one[0][1].header) and speaks_of_choice(other[0][1].header):
        return True
    return _overlap([column for _, column in other], [column for _, column in one]) >= 0.5


def _overlap(columns: Sequence[Column], others: Sequence[Column]) -> float:
    own, pool = ({fold(text) for c in group for text in list(c.counts)[:500]} for group in (columns, others))
    return len(own & pool) / (len(own) or 1)
