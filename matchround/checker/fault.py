"""What the checker reports."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from matchround.market import Rule

EXAMPLES = 20


class Fault(NamedTuple):
    """`rule` is named as in conflicts: `lower:bank`, `quota:ID`, `within-type-envy`."""

    rule: str
    message: str

    @classmethod
    def of(cls, kind: str, key: str, message: str) -> "Fault":
        return cls(str(Rule(kind, key)), message)

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


def examples(rule: str, messages: Iterable[str]) -> Iterator[Fault]:
    """The first few cases of one fault. Pairs can run to millions, and the metrics count them all."""
    remaining = iter(messages)
    for message in islice(remaining, EXAMPLES):
        yield Fault(rule, message)
    if next(remaining, None) is not None:
        yield Fault(rule, f"There are more such cases than these {EXAMPLES}.")
