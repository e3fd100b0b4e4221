"""What reading turns up. Reading goes on past a fault or an open question, so that all are reported at once."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from matchround.errors import InputError, Problem
from matchround.formats.options import TOPICS, Options, flag_of, written_flag

MAX_LISTED = 1000
_EXAMPLES = 5
_MOST_ALIKE = 10
_MANY_ALIKE = "So many suggest a wrong file, or a column taken for something else (see --column)."


@dataclass
class Question:
    """`option` names the field of `Options` that answers it; `subject` is the key, where that field is a mapping."""

    option: str
    text: str
    choices: Mapping[str, str]
    places: list[str]
    subject: str | None = None
    answer: str | None = None
    because: str = ""
    """Why it has this answer, where nobody gave one."""
    shows_outcomes: bool = False
    """Whether each choice's text shows where it leads, so that a terminal has to print them."""
    way_out: str = ""
    """For a terminal: what to do where the question rests on a wrong reading."""

    @property
    def flag(self) -> str:
        if self.option in TOPICS and not self.shows_outcomes:
            return f"{flag_of(self.option)} {'|'.join(self.choices)}"
        return " or ".join(written_flag(self.option, choice, self.subject) for choice in self.choices)

    def __str__(self) -> str:
        outcomes = [f" {text}." for text in self.choices.values()] if self.shows_outcomes else []
        return f"{self.text} Answer with {self.flag}.{''.join(outcomes)} {self.way_out}".rstrip()


class Note(NamedTuple):
    """`skipped` marks what the file holds and the market does not."""

    place: str
    text: str
    skipped: bool = False

    def __str__(self) -> str:
        return f"{self.place}: {self.text}" if self.place else self.text


class ColumnUse(NamedTuple):
    letter: str
    header: str
    example: str
    meaning: str
    names: Sequence[str] = ()
    """What `Options.column` may call it."""


class GridRow(NamedTuple):
    number: int
    """What `Options.header_row` calls it."""
    label: str
    """What a spreadsheet calls it: a letter, where the sheet is turned."""
    cells: list[str]


class Grid(NamedTuple):
    """The corner of a sheet, turned as it was read."""

    place: str
    direction: str
    header_row: int
    letters: list[str]
    rows: list[GridRow]


@dataclass
class Findings:
    options: Options = field(default_factory=Options)
    interactive: bool = False
    """Whether someone is there to answer, so that what the command line has a default for is asked too."""
    problems: list[Problem] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    columns: dict[str, list[ColumnUse]] = field(default_factory=dict)
    """By the role of the file."""
    questions: dict[tuple[str, str | None], Question] = field(default_factory=dict)
    grids: dict[str, Grid] = field(default_factory=dict)
    """By the role of the file."""
    sheets: dict[str, bool] = field(default_factory=dict)
    """The place of each sheet with content, and whether it was read."""
    heeded: set[tuple[str, str | None]] = field(default_factory=set)
    """The options that had an effect without a question, each with its key where it is a mapping."""

    def given(self, option: str, subject: str | None = None) -> Any:
        """An option's value, for a reader that acts on it. An option that nothing takes is named as unused."""
        self.heeded.add((option, subject))
        value = getattr(self.options, option)
        return value if subject is None else value.get(subject)

    def fault(self, place: str, cause: str) -> None:
        self.problems.append(Problem(place, cause))

    def note(self, place: str, text: str) -> None:
        self.notes.append(Note(place, text))

    def skip(self, place: str, text: str) -> None:
        self.notes.append(Note(place, text, skipped=True))

    def ask(self, question: Question) -> Question:
        """Record a question once, with every place that raises it."""
        first = self.questions.setdefault((question.option, question.subject), question)
        if first is not question:
            first.places += question.places
        return first

    def decide(
        self, option: str, place: str, evidence: tuple[str, str] | None = None, default: str | None = None
    ) -> str | None:
        """The answer given, else the file's `evidence` (an answer and why), else the default. None leaves it open."""
        answer, because = getattr(self.options, option), ""
        if answer is None and evidence:
            answer, because = evidence
        elif answer is None and default and not self.interactive:
            answer, because = default, "by default"
        topic = TOPICS[option]
        return self.ask(Question(option, topic.question, topic.answers, [place], None, answer, because)).answer

    @property
    def open_questions(self) -> list[Question]:
        return [question for question in self.questions.values() if question.answer is None]

    def raise_faults(self) -> None:
        """One message for each cause, however many cells it shows in."""
        places: dict[str, list[str]] = {}
        for place, cause in self.problems:
            places.setdefault(cause, []).append(place)
        problems = []
        for cause, at in places.items():
            problems += [_once(cause, at)] if len(at) > _EXAMPLES else [Problem(place, cause) for place in at]
        by_option: dict[str, list[Question]] = {}
        for question in self.open_questions:
            by_option.setdefault(question.option, []).append(question)
        for questions in by_option.values():
            shown = questions if len(questions) <= _MOST_ALIKE else questions[:1]
            problems += [_once(str(question), question.places) for question in shown]
            if others := [question.subject or "" for question in questions[len(shown) :]]:
                place, cause = problems.pop()
                problems.append(Problem(place, f"{cause} The same goes for {some(others)}. {_MANY_ALIKE}"))
        if len(problems) > MAX_LISTED:
            problems[MAX_LISTED:] = [Problem("", f"And {len(problems) - MAX_LISTED:,} more faults.")]
        if problems:
            raise InputError(problems)

    def lines(self) -> Iterator[str]:
        """How the files were read, for a terminal."""
        yield from map(str, self.notes[:MAX_LISTED])
        if len(self.notes) > MAX_LISTED:
            yield f"And {len(self.notes) - MAX_LISTED:,} more notes."
        for question in self.questions.values():
            if question.answer is not None and question.option in TOPICS:
                why = f"{question.because}; see " if question.because else ""
                yield f"{question.choices[question.answer]} ({why}{flag_of(question.option)})."


def _once(cause: str, places: Sequence[str]) -> Problem:
    first, *others = dict.fromkeys(places)
    if not others:
        return Problem(first, cause)
    more = f", and {len(others) - _EXAMPLES:,} more places" if len(others) > _EXAMPLES else ""
    return Problem(first, f"{cause} Also at {'; '.join(others[:_EXAMPLES])}{more}.")


def shortened(text: str) -> str:
    return text if len(text) <= 80 else f"{text[:77]}..."


def quote(text: str) -> str:
    text = shortened(text)
    return f"'{text}'" if text.isprintable() else repr(text)


def some(items: Sequence[str]) -> str:
    """The first few of a list, for a message."""
    more = f" and {len(items) - _EXAMPLES:,} more" if len(items) > _EXAMPLES else ""
    return ", ".join(map(quote, items[:_EXAMPLES])) + more
