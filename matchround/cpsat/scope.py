"""The part of a market that a model may change."""

from typing import NamedTuple

import numpy as np

from matchround.arrays import NONE, Arrays, AssignmentVector, Mask


class Scope(NamedTuple):
    allowed: Mask
    """The applications that may be held."""
    must_place: Mask
    """The students who must hold one."""

    @classmethod
    def whole(cls, arrays: Arrays) -> "Scope":
        return cls(np.ones(len(arrays), dtype=bool), np.zeros(len(arrays.students), dtype=bool))

    @classmethod
    def between(cls, arrays: Arrays, *assignments: AssignmentVector) -> "Scope":
        """Each student is placed as in one of these assignments."""
        allowed = np.zeros(len(arrays), dtype=bool)
        for held in assignments:
            allowed[held[held != NONE]] = True
        return cls(allowed, np.all([held != NONE for held in assignments], axis=0))

    def sure(self, arrays: Arrays) -> Mask:
        """The applications that must be held."""
        options = np.bincount(arrays.student[self.allowed], minlength=len(arrays.students))
        is_sure: Mask = self.allowed & (self.must_place & (options == 1))[arrays.student]
        return is_sure
