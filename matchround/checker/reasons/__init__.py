"""Confirms why a student did not get a project. `explain` proposes the claims, and words only those that hold."""

from matchround.checker.reasons.confirmation import holds
from matchround.checker.reasons.scene import Scene

__all__ = ["Scene", "holds"]
