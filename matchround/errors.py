"""What the engine raises."""

from collections.abc import Iterable
from typing import NamedTuple


class Problem(NamedTuple):
    """One fault of an input: where it is, and what is wrong there."""

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class InputError(ValueError):
    """A file, market, result or setting that cannot be used. It carries every fault that was found."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    @classmethod
    def at(cls, place: str, cause: str) -> "InputError":
        return cls([Problem(place, cause)])


class CheckFailedError(RuntimeError):
    """A method gave an answer that the checker rejects. This is a defect in Matchround, never in the input."""
