"""Which of a table's questions holds the lists, and whether its numbers are ratings or projects."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import islice

from matchround.errors import InputError
from matchround.formats.context import Context
from matchround.formats.findings import Question, quote, some
from matchround.formats.options import ALL, TOPICS
from matchround.formats.scrutiny.numbers import ratings_or_choices
from matchround.formats.scrutiny.trial import try_layout
from matchround.formats.shapes.applicants import applicant_columns, unfold
from matchround.formats.shapes.branches import can_join, joined, respondents
from matchround.formats.shapes.choice_columns import ChoiceColumns
from matchround.formats.shapes.layout import Layout
from matchround.formats.shapes.matrix import Matrix
from matchround.formats.shapes.number_columns import share_of_rankings
from matchround.formats.shapes.one_cell import OneCell
from matchround.formats.shapes.recognition import recognise
from matchround.formats.sheets.identity import Identity
from matchround.formats.tables.cells import fold
from matchround.formats.tables.table import Column, Table
from matchround.formats.tables.vocabulary import plain, speaks_of_choice

_SAMPLE = 200
_MOST_OFFERED = 12


def choose_layout(role: str, table: Table, context: Context) -> tuple[Identity, Layout]:
    if columns := applicant_columns(role, table, context):
        return _applicants(role, table, columns, context)
    identity, found, shape = recognise(role, table, context)
    table = identity.table
    if not found and role == "preferences":
        if lists := [column for column in identity.rest if column.share(lambda text: ";" in text or ">" in text)]:
            raise context.which_column(role, table, "list", "No ranking was found. Is it a list in one cell?", lists)
        found = _unanswered(identity, context)
    if not found:
        raise InputError.at(
            table.place,
            f"No rankings or ratings were found among the columns {some([c.label for c in table.columns])}. "
            "Expected a column for each choice, a column for each project, a list in one cell, or a row for each "
            "student and project. Say how to read it (see --header-row, --direction, --shape and --column).",
        )
    told = context.told(role, table)
    is_stated = bool(shape) and all(column in told for layout in found for column in layout.columns)
    layout = joined(found if is_stated else _questions_to_read(identity, _by_name(found), context))
    if role == "preferences" and shape is None:
        layout = ratings_or_choices(identity, layout, context)
    identity.fall_back(layout.columns)
    if identity.key is None:
        text = "No column says which student a row is. It needs their email address, number or name."
        others = [column for column in table.columns if column.counts and column not in layout.columns]
        raise context.which_column(role, table, "id", text, others)
    _refuse_tables_side_by_side(identity.key, layout)
    context.record_columns(role, table, [*identity.uses, *layout.uses])
    return identity, layout


def _applicants(role: str, table: Table, columns: Sequence[Column], context: Context) -> tuple[Identity, Layout]:
    identity, layout = unfold(role, table, columns, context)
    projects = next(column for column in table.columns if column.index == layout.columns[0].index)
    context.record_columns(role, table, [(projects, "project"), *((column, "id") for column in columns)])
    if role == "preferences" and not context.findings.given("shape"):
        choices = {"applicants": f"{try_layout(identity, layout).example}. {layout.order.rstrip('.')}"}
        if not context.catalogue.share_known(projects.counts):
            choices["choices" if len(columns) > 1 else "list"] = f"{quote(projects.cells[0])} is a student"
        text = (
            "The table seems to name each project's applicants. If it is how the projects rank them, give it as the "
            "scores instead. Are the students' lists to be made from it?"
        )
        context.findings.ask(Question("shape", text, choices, [table.place], shows_outcomes=True))
        raise InputError([])
    return identity, layout


def _unanswered(identity: Identity, context: Context) -> list[Layout]:
    """The columns that ask for choices, where nobody has filled in any."""
    table, findings = identity.table, context.findings
    asking = [c for c in identity.rest if speaks_of_choice(c.header) or c.meaning in ("project", "project-id")]
    if not asking or any(column.counts for column in asking):
        return []
    empty = f"Nobody has a list: there is nothing under {some([column.label for column in asking])}."
    findings.note(table.place, empty)
    if not findings.interactive and not findings.options.no_list:
        topic = TOPICS["no_list"]
        findings.ask(Question("no_list", f"{empty} {topic.question}", topic.answers, [table.place]))
        raise InputError([])
    return [ChoiceColumns(table, asking, asking[0].label)]


def _refuse_tables_side_by_side(key: Column, layout: Layout) -> None:
    """Or the second table's choices would go to the first one's students."""
    first, last = min(c.index for c in layout.columns), max(c.index for c in layout.columns)
    for column in layout.table.columns if key.header and key.index < first else ():
        pairs = zip(key.cells, column.cells, strict=True)
        if first < column.index < last and column.header == key.header and any(a and b and a != b for a, b in pairs):
            cause = f"A second table starts here, with its own {quote(key.header)}. Move its rows below the first."
            raise InputError.at(layout.table.at_header(column), cause)


def _by_name(found: Sequence[Layout]) -> dict[str, Layout]:
    counts = Counter(layout.heading for layout in found)
    return {f.heading if counts[f.heading] == 1 else f"{f.heading} ({f.columns[0].letter})": f for f in found}


def _questions_to_read(identity: Identity, found: Mapping[str, Layout], context: Context) -> list[Layout]:
    wanted = context.findings.options.questions
    matches = [_matching(words, found) for words in wanted]
    if len(found) == 1:
        if wanted and all(matches):
            context.findings.given("question")
        return list(found.values())
    likely = _likely(found, context)
    offered = likely if len(likely) > 1 else list(found)
    because = ""
    if ALL in wanted:
        chosen = offered
    elif wanted:
        chosen = list(dict.fromkeys(names[0] for names in matches)) if all(len(m) == 1 for m in matches) else []
    elif len(branches := _branches(likely, found, context)) > 1:
        chosen, because = branches, "nobody answered more than one of them"
        offered = branches
    else:
        chosen, because = likely if len(likely) == 1 else [], "it looks most like a ranking of projects"
    choices = {name: name for name in found}
    if not chosen:
        shown = dict.fromkeys([*likely, *found])
        choices = {
            name: f"{name}: {try_layout(identity, found[name]).example}" for name in islice(shown, _MOST_OFFERED)
        }
    if can_join([found[name] for name in offered]) and (len(chosen) > 1 or _seldom_both(offered, found)):
        choices[ALL] = f"One list from {some(chosen if len(chosen) > 1 else offered)}"
    answer = ALL if len(chosen) > 1 else next(iter(chosen), None)
    text = "Several questions could hold the ranking. Which is it?"
    context.findings.ask(Question("question", text, choices, [identity.table.place], None, answer, because, True))
    if not chosen:
        raise InputError([])
    return [found[name] for name in chosen]


def _matching(words: str, found: Mapping[str, Layout]) -> list[str]:
    """The questions that have these words as their heading or their code, else within their heading."""
    if words in found:
        return [words]
    wanted = plain(words)
    exact = [
        n for n, f in found.items() if wanted == plain(n) or f"{plain(f.columns[0].code)} ".startswith(f"{wanted} ")
    ]
    return exact or [name for name in found if wanted in plain(name)]


def _likely(found: Mapping[str, Layout], context: Context) -> list[str]:
    known = [name for name, layout in found.items() if context.catalogue.share_known(layout.titles()) > 0.3]
    return known if len(known) == 1 else [name for name in known or found if _looks_like_ranking(found[name])]


def _looks_like_ranking(layout: Layout) -> bool:
    """By its heading, or because students put the same things in different orders."""
    if speaks_of_choice(layout.heading):
        return True
    if isinstance(layout, Matrix):
        return len(layout.columns) > 2 or layout.is_ordinal or share_of_rankings(layout.columns, full=True) == 1
    if isinstance(layout, OneCell):
        return layout.varies_in_order or layout.orders_the_same_things
    first, *others = ({fold(text) for text in islice(column.counts, _SAMPLE)} for column in layout.columns)
    return (
        isinstance(layout, ChoiceColumns) and layout.is_ordered and 2 * len(first & set().union(*others)) > len(first)
    )


def _branches(likely: Sequence[str], found: Mapping[str, Layout], context: Context) -> list[str]:
    """The likely questions and their like, if no student answered two of them."""
    model, catalogue = found[likely[0] if likely else next(iter(found))], context.catalogue
    names = [
        name
        for name, layout in found.items()
        if name in likely
        or (type(layout) is type(model) and (not catalogue.offers or catalogue.share_known(layout.titles()) > 0.3))
    ]
    for group in (names, list(likely)):
        if len(group) > 1 and can_join([found[name] for name in group]) and not _share_of_both(group, found):
            return group
    return []


def _seldom_both(names: Sequence[str], found: Mapping[str, Layout]) -> bool:
    return _share_of_both(names, found) < 0.5


def _share_of_both(names: Sequence[str], found: Mapping[str, Layout]) -> float:
    answered = Counter(position for name in names for position in respondents(found[name]))
    return sum(count > 1 for count in answered.values()) / (len(answered) or 1)
