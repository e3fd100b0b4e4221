"""Bounds on every bar that hold in all stable assignments: Lemmas 3 and 4, carried to a fixed point.

More demand never lowers a bar. So the students who surely demand a limit give a low bound, and those who possibly do a
high one. Each sweep drops what the bounds decide, which tightens both sets and makes the next sweep smaller.
"""

from itertools import count

import numpy as np

from matchround.arrays import Ints, Mask
from matchround.clock import Clock
from matchround.methods.stable.contest import EVERYONE, NOBODY, Contest, Entries, place_in_run, run_starts


class Narrowing:
    def __init__(self, contest: Contest, *, minimums_may_fall: bool = False) -> None:
        arrays = contest.arrays
        self.contest = contest
        self.low: Ints = np.full(len(contest.seats), EVERYONE)
        self.high: Ints = np.full(len(contest.seats), NOBODY)
        self.possible = contest.ranked
        """The applications that may be held: none fails for sure, and none comes after one that passes for sure."""
        self.entries = contest.entries
        """Those of the possible applications, at the limits that are still in doubt."""
        self.placed: Mask = np.zeros(len(arrays.students), dtype=bool)
        """The students who pass somewhere for sure."""
        self.may_open_or_close: Mask = np.zeros(len(contest.seats), dtype=bool)
        self.may_open_or_close[: len(arrays.projects)] = arrays.may_close
        self.closed: Mask = np.zeros(len(contest.seats), dtype=bool)
        self._blocking_size = np.array([max(1, limit.lower) for limit in arrays.limits], dtype=np.int64)
        leftovers = np.bincount(arrays.project[arrays.rank == 0], minlength=len(contest.seats))
        self._needed = (1 if minimums_may_fall else self._blocking_size) - leftovers

    def run(self, clock: Clock, most_sweeps: int | None = None) -> bool:
        """Whether the fixed point was reached."""
        for _ in count() if most_sweeps is None else range(most_sweeps):
            clock.check()
            if not self._sweep():
                return True
        return False

    def _sweep(self) -> bool:
        """Whether anything moved."""
        contest, entries = self.contest, self.entries
        undecided_before = self.may_open_or_close.sum()
        starts = contest.student_starts(entries)
        self.high = np.maximum(self.low, contest.bars_for(entries.where(starts)))
        priority = contest.priority[entries.application]
        in_doubt = (priority <= self.high[entries.limit]) | self.may_open_or_close[entries.limit]
        doubts = np.bincount(entries.application[in_doubt], minlength=len(contest.arrays))
        sure = self._sure_demand(starts, doubts[entries.application] == in_doubt)
        self.low = np.maximum(self.low, contest.bars_for(sure))
        self._decide_closing(sure)

        kept = self._still_possible(entries.application[priority <= self.low[entries.limit]], doubts == 0)
        is_in_doubt = np.zeros(len(self.low), dtype=bool)
        is_in_doubt[entries.limit[in_doubt]] = True
        self.entries = entries.where(kept[entries.application] & is_in_doubt[entries.limit])
        possible_before, self.possible = self.possible, np.flatnonzero(kept)
        return bool(
            len(self.possible) < len(possible_before)
            or len(self.entries.limit) < len(entries.limit)
            or self.may_open_or_close.sum() < undecided_before
        )

    def _sure_demand(self, starts: Mask, passes_elsewhere: Mask) -> Entries:
        """A student surely demands a limit if an application there passes the other limits, and all that they could
        still get in preference to it lies under the same limit."""
        preferred = np.zeros(len(self.contest.arrays), dtype=np.int64)
        preferred[self.possible] = place_in_run(run_starts(self.contest.arrays.student[self.possible]))
        sure = self.entries.where(passes_elsewhere & (preferred[self.entries.application] == place_in_run(starts)))
        return sure.where(self.contest.student_starts(sure))

    def _decide_closing(self, sure: Entries) -> None:
        """A project opens if it would block when closed, and closes if too few could ever come."""
        if not self.may_open_or_close.any():
            return
        contest, limits = self.contest, len(self.low)
        if contest.ties == "reject-all":
            sure = sure.where(contest.priority[sure.application] > self.high[sure.limit])
        takers = np.where(contest.seats > 0, np.bincount(sure.limit, minlength=limits), 0)
        self.closed |= self.may_open_or_close & (np.bincount(self.entries.limit, minlength=limits) < self._needed)
        self.may_open_or_close &= ~self.closed & (takers < self._blocking_size)
        self.low[self.closed] = NOBODY

    def _still_possible(self, failing: Ints, passes: Mask) -> Mask:
        student = self.contest.arrays.student
        passing = self.possible[passes[self.possible]]
        best_passing = passing[run_starts(student[passing])]
        self.placed[student[best_passing]] = True
        last = np.full(len(self.placed), len(student))
        last[student[best_passing]] = best_passing
        kept = np.zeros(len(student), dtype=bool)
        kept[self.possible] = self.possible <= last[student[self.possible]]
        kept[failing] = False
        return kept
