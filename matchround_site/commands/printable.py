"""Users' text on its way to a terminal."""

from collections.abc import Iterable


def printable(lines: Iterable[str]) -> str:
    """A name must not be able to steer the terminal, or to pass for a line of ours."""
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)
