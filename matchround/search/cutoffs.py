"""Neighbourhoods of cutoffs: scopes around an assignment, in which only some projects' cutoffs may move."""

import numpy as np

from matchround.arrays import NONE, UNRANKED, Arrays, AssignmentVector, Ints, Mask
from matchround.cpsat.scope import Scope


class Cutoffs:
    """An assignment's cutoffs, one for each pool: a project, or with `by_type` a project and a type.

    An applicant above a cutoff is sure of that project or better, one below it is out, and one on it is undecided.
    Cutoffs are counted in steps: the distinct scores of those who would take the project over their present place, or
    as gladly.
    """

    def __init__(self, arrays: Arrays, held: AssignmentVector, rng: np.random.Generator, *, by_type: bool) -> None:
        self._arrays = arrays
        self._held = held
        self._width = len(arrays.types) if by_type else 1
        self._pool = pool = arrays.project * self._width + (arrays.type_of[arrays.student] if by_type else 0)
        keys = pool * len(arrays.scale) + arrays.level
        interested = arrays.rank <= arrays.held_rank(held)[arrays.student]
        steps = np.unique(keys[interested])
        # In half steps, so that a score between two steps has a position too.
        self._position = np.searchsorted(steps, keys) + np.searchsorted(steps, keys, side="right")

        pools = np.arange(len(arrays.projects) * self._width)
        holders, wanted = held[held != NONE], arrays.wanted(held)
        best_wanter = 2 * np.searchsorted(steps, pools * len(arrays.scale)) - 1
        worst_holder = np.full(len(pools), UNRANKED)
        np.maximum.at(best_wanter, pool[wanted], self._position[wanted])
        np.minimum.at(worst_holder, pool[holders], self._position[holders])
        worst_holder = np.where(worst_holder == UNRANKED, best_wanter, worst_holder)
        # Any cutoff between the two fits the assignment. With envy they cross, and those below the cutoff may stay.
        self._low, self._high = np.minimum(best_wanter, worst_holder), np.maximum(best_wanter, worst_holder)
        self._still = np.where(rng.random(len(pools)) < 0.5, best_wanter, self._high)
        self._present = Scope.between(arrays, held)

    def neighbourhood(self, moving: Mask, reach: int, *, only_there: bool = False) -> Scope:
        """The `moving` projects' cutoffs may go `reach` steps down or up.

        With `only_there`, students who neither hold one of those projects nor could get into one keep their places.
        """
        arrays = self._arrays
        moves = np.repeat(moving, self._width)
        low = np.where(moves, self._low - 2 * reach, self._still)
        high = np.where(moves, self._high + 2 * reach, self._still)
        guaranteed = (self._position > high[self._pool]) & (arrays.rank > 0)
        worst_rank = np.full(len(self._held), UNRANKED)
        np.minimum.at(worst_rank, arrays.student[guaranteed], arrays.rank[guaranteed])
        allowed = (self._position >= low[self._pool]) | self._present.allowed
        allowed &= arrays.rank <= worst_rank[arrays.student]
        if not only_there:
            return Scope(allowed, worst_rank < UNRANKED)
        involved = np.zeros(len(self._held), dtype=bool)
        involved[arrays.student[allowed & moving[arrays.project]]] = True
        return Scope(
            np.where(involved[arrays.student], allowed, self._present.allowed),
            np.where(involved, worst_rank < UNRANKED, self._present.must_place),
        )

    def neighbours(self) -> tuple[Ints, Ints]:
        """Pairs of projects between which a student would move if cutoffs shifted a little."""
        arrays = self._arrays
        near = np.flatnonzero(self.neighbourhood(np.ones(len(arrays.projects), dtype=bool), 1).allowed)
        near = near[self._held[arrays.student[near]] != NONE]
        return arrays.project[self._held[arrays.student[near]]], arrays.project[near]
