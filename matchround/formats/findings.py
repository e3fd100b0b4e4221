"""What reading turns up. Reading goes on past a fault or an open question, so that all are reported at once."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from matchround.errors import InputError, Problem
from matchround.formats.options import TOPICS, Options, flag_of

MAX_LISTED = 1000
_EXAMPLES = 5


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

    @property
    def flag(self) -> str:
        if self.option in TOPICS:
            return f"{flag_of(self.option)} {'|'.join(self.choices)}"
        key = "" if self.subject is None else f"{self.subject}="
        return " or ".join(f"{flag_of(self.option)} {shlex.quote(key + choice)}" for choice in self.choices)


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
        problems = list(self.problems)
        for question in self.open_questions:
            cause = f"{question.text} Answer with {question.flag}."
            problems += [Problem(place, cause) for place in dict.fromkeys(question.places)]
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


def quote(text: str) -> str:
    text = text if len(text) <= 80 else f"{text[:77]}..."
    return f"'{text}'" if text.isprintable() else repr(text)


def some(items: Sequence[str]) -> str:
    """The first few of a list, for a message."""
    more = f" and {len(items) - _EXAMPLES:,} more" if len(items) > _EXAMPLES else ""
    return ", ".join(map(quote, items[:_EXAMPLES])) + more
