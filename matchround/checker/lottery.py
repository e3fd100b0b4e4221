"""The lottery, redone from the published seed."""

from collections.abc import Iterable
from hashlib import sha256

from matchround.market import Student


def positions(students: Iterable[Student], seed: str) -> dict[str, int]:
    """Each student's place in the draw, from 1. Earlier wins."""
    draws = {student.id: _draw(f"{seed}:{student.ticket or student.id}") for student in students}
    return {student: position for position, student in enumerate(sorted(draws, key=draws.__getitem__), 1)}


def in_drawn_order(student: Student, tie: Iterable[str], seed: str) -> list[str]:
    """Projects that the student ranks alike, in the order that the lottery gives them."""
    return sorted(tie, key=lambda project: _draw(f"{seed}:{student.ticket or student.id}:{project}"))


def _draw(text: str) -> str:
    return sha256(text.encode()).hexdigest()
