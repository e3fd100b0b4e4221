"""The lottery. Anyone can redo it from the published seed."""

from hashlib import sha256

from matchround.market import Student


def draw(seed: str, student: Student) -> bytes:
    """Lower draws win. Digests sort as their hex forms do."""
    return sha256(f"{seed}:{student.ticket or student.id}".encode()).digest()


def draw_for_choice(seed: str, student: Student, project_id: str) -> bytes:
    """Orders a tie in the student's own list."""
    return sha256(f"{seed}:{student.ticket or student.id}:{project_id}".encode()).digest()


def draw_for_project(seed: str, project_id: str) -> bytes:
    """Gives projects an order that owes nothing to their place in the file."""
    return sha256(f"{seed}::{project_id}".encode()).digest()
